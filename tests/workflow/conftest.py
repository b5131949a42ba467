import pandas as pd
import pytest

from projects import Project
from reference import simulate


def small_project(folder):
    """Two datasets that between them use both screenings, both shapes and the overrides."""
    project = Project(
        folder,
        {
            "seed": 4,
            "replicates": 6,
            "screenings": {
                "cv": {"method": "cv", "repeats": 3},
                "perm": {"method": "permutation", "repeats": 2, "permutations": 5},
            },
            "datasets": {
                "tall": {"path": "tall.csv", "response": "y"},
                "wide": {
                    "path": "wide.csv",
                    "response": "y",
                    "always": ["v1"],
                    "l1_ratio": 0.9,
                    "permutation": "max",
                    "ranking": False,
                    "replicates_per_job": 4,
                    "screenings": {"cv": {"method": "cv", "repeats": 2}},
                },
            },
        },
    )
    for name, family, n, p in (("tall", "gaussian", 80, 10), ("wide", "binomial", 40, 200)):
        X, y = simulate(family, n, p, signals=2, size=2)
        pd.DataFrame(X).add_prefix("v").assign(y=y).to_csv(folder / f"{name}.csv", index=False)
    return project


@pytest.fixture
def fresh(tmp_path):
    return small_project(tmp_path / "fresh")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """An undisturbed run. Tests must not change it."""
    project = small_project(tmp_path_factory.mktemp("finished"))
    project.output = project.run()
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "copy")
