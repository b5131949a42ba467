"""A working directory in which tests run the real Snakemake."""

import re
import shutil
from pathlib import Path

import pandas as pd
import yaml

from forked import SNAKEMAKE, run_snakemake
from pseudofsr.cli.project import plan_config, write_config

ROOT = Path(__file__).parents[1]


class Project:
    def __init__(self, folder, config):
        self.folder, self.config, self.snakefile = folder, config, ROOT / "Snakefile"
        self.results = folder / "results"
        folder.mkdir(parents=True, exist_ok=True)

    def arguments(self, *arguments, cores=2):
        file = self.folder / "settings.yaml"
        file.write_text(yaml.safe_dump(self.config, sort_keys=False))
        place = ["--snakefile", self.snakefile, "--directory", self.folder]
        return [*arguments, *place, "--configfile", file, "--cores", str(cores)]

    def command(self, *arguments):
        return [*SNAKEMAKE, *self.arguments(*arguments)]

    def run(self, *arguments, cores=2, succeeds=True):
        code, output = run_snakemake(self.arguments(*arguments, cores=cores))
        assert (code == 0) == succeeds, output
        return output

    def jobs(self, *arguments, **options):
        """Run, and return the jobs that ran, named by their logs, such as "tall/cv/screen"."""
        return set(re.findall(r"log: logs/(\S+)\.log", self.run(*arguments, **options)))

    def planned(self, *arguments):
        """The jobs that a run would start."""
        return self.jobs(*arguments, "--dry-run")

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Project(folder, yaml.safe_load(yaml.safe_dump(self.config, sort_keys=False)))

    def table(self, name):
        return pd.read_parquet(self.results / f"{name}.parquet")

    def counts(self, screening):
        files = (self.results / screening / "counts").glob("*.parquet")
        rows = pd.concat(map(pd.read_parquet, files)).sort_values(["replicate", "with_block"])
        return [[str(value) for value in row] for row in rows.itertuples(index=False)]

    def assert_same_results(self, other):
        for name in ("tall/ranking", "tall/groups"):
            pd.testing.assert_frame_equal(self.table(name), other.table(name), check_exact=True)
        for name in ("tall/cv", "tall/perm", "wide/cv"):
            assert self.counts(name) == other.counts(name)
            for table in ("fsr", "selected", "screened", "cv"):
                pd.testing.assert_frame_equal(
                    self.table(f"{name}/{table}"), other.table(f"{name}/{table}"), check_exact=True
                )


def update_config(folder, data, flags):
    paths = data if isinstance(data, list) else [data]
    write_config(folder, plan_config(folder, paths, flags))
