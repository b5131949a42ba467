"""The workflow as a part of another, as docs/cluster.md shows it."""

import re
import subprocess
import sys

import pandas as pd
import yaml

from projects import ROOT

HOST = """
rule everything:
    input:
        "fsr/results/index.html",
    default_target: True


rule prepare:
    output:
        "made/tall.csv",
    shell:
        "cp {source} {{output}}"
"""


def test_a_host_with_its_own_config_a_prefix_and_a_rule_that_makes_the_data(finished, tmp_path):
    (example,) = re.findall(r"```snakemake\n(.*?)```", (ROOT / "docs/cluster.md").read_text(), re.S)
    (tmp_path / "Snakefile").write_text(example + HOST.format(source=finished.folder / "tall.csv"))
    tall = finished.config["datasets"]["tall"] | {"path": "made/tall.csv", "ranking": False}
    own = finished.config | {"datasets": {"tall": tall}}
    own["screenings"] = {"cv": own["screenings"]["cv"]}
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(yaml.safe_dump({"genome": 38, "pseudofsr": own}))

    def run():
        command = [sys.executable, "-m", "snakemake", "--cores", "2", "--scheduler", "greedy"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    run()
    curve = pd.read_parquet(tmp_path / "fsr/results/tall/cv/fsr.parquet")
    pd.testing.assert_frame_equal(curve, finished.table("tall/cv/fsr"), check_exact=True)
    assert not (tmp_path / "results").exists()
    assert "Nothing to be done" in run()
