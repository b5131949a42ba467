import subprocess
import sys

from projects import ROOT

RULES = ROOT / "workflow/rules"
SNAKEFILE = """
import sys, threading
from pathlib import Path

include: {rules!r}

rule all:
    input: expand("{{number}}.txt", number=range(12))

rule one:
    output: touch("{{number}}.txt")

onsuccess:
    timers = [each for each in threading.enumerate() if isinstance(each, threading.Timer)]
    Path("timers").write_text(str(sum(not each.finished.is_set() for each in timers)))
"""


def test_timers_do_not_pile_up_and_a_rate_limit_still_lets_every_job_run(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE.format(rules=str(RULES / "local_jobs.smk")))
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--scheduler", "greedy"]
    subprocess.run([*command, "--max-jobs-per-timespan", "8/1s"], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("*.txt"))) == 12
    assert int((tmp_path / "timers").read_text()) <= 1
