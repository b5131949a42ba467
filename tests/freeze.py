"""Freeze a small run in tests/stored/NAME, for the tests that compare today's results with it."""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from projects import ROOT, Project
from pseudofsr.project.revisions import REVISIONS
from reference import simulate

SETTINGS = {
    "replicates": 4,
    "n_lambdas": 20,
    "lambda_min_ratio": 0.05,
    "calibration_trials": 10,
    "screenings": {"cv": {"method": "cv", "repeats": 2}},
}
ROWS = np.arange(90)
# Each dataset's family, its further columns, and its settings.
DATASETS = {
    "linear": (
        "gaussian",
        {"patient": ROWS // 2, "site": np.array(list("abc"))[ROWS % 3]},
        {"subject": "patient", "chains_per_job": 2},
    ),
    "logistic": ("binomial", {}, {"calibrate": True, "ranking": False}),
    "cox": (
        "cox",
        {"centre": ROWS % 2},
        {"strata": "centre", "screenings": {"posterior": {"method": "posterior", "repeats": 4}}},
    ),
    "counts": (
        "poisson",
        {"exposure": np.sin(ROWS) / 2, "weight": 1 + ROWS % 4},
        {"offset": "exposure", "weights": "weight", "ranking": False},
    ),
    "trial": ("gaussian", {"arm": np.array(["drug", "placebo"])[ROWS % 2]}, {"treatment": "arm"}),
    "classes": ("multinomial", {}, {"validate": True, "validation_folds": 2}),
}


def freeze(target):
    with tempfile.TemporaryDirectory() as scratch:
        project = Project(Path(scratch), SETTINGS | {"datasets": {}})
        for name, (family, columns, settings) in DATASETS.items():
            X, y = simulate(family, ROWS.size, 5, signals=2)
            outcome = {"time": y[:, 0], "event": y[:, 1]} if family == "cox" else {"response": y}
            table = pd.DataFrame(X).add_prefix("v").assign(**outcome, **columns)
            table.to_csv(project.folder / f"{name}.csv", index=False)
            reading = {"path": f"{name}.csv", "family": family, **{key: key for key in outcome}}
            project.config["datasets"][name] = reading | settings
        project.run()
        shutil.rmtree(target, ignore_errors=True)
        for file in project.results.rglob("*.parquet"):
            copy = target / file.relative_to(project.results)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    (target / "revisions.json").write_text(json.dumps(REVISIONS, indent=2) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="latest", help="or format-N, for a new format")
    target = ROOT / "tests/stored" / parser.parse_args().name
    if target.exists() and target.name != "latest":
        parser.error(f"{target} stands for results on users' disks, and must stay as it is.")
    freeze(target)
