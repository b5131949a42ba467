"""The public studies that the benchmarks read from a folder; see docs/validation.md."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudofsr import read_dataset
from pseudofsr.study.designs import FEWEST_CARRIERS
from pseudofsr.study.sources import read_source


class Study(NamedTuple):
    name: str
    X: np.ndarray
    y: np.ndarray
    family: str
    subject: np.ndarray | None = None


def leukemia(folder: Path) -> Study:
    data = read_dataset(folder / "Golub_Merge.rda", response="ALL.AML", transform="normal_scores")
    return Study("leukemia", data.X, data.y, "binomial")


def omics(folder: Path) -> Iterator[Study]:
    data = read_dataset(folder / "riboflavin.RData", response="y")
    yield Study("riboflavin", data.X, data.y, "gaussian")
    yield leukemia(folder)
    X, y = _joined(folder / "covid", "proteomics", "severity")
    yield Study("covid", X, y[:, 0], "binomial")
    X, y, subject = _joined(folder / "labor", "proteomics", "days", "patients")
    yield Study("labour", X, y[:, 0], "gaussian")
    yield Study("labour by patient", X, y[:, 0], "gaussian", subject[:, 0])


def _joined(folder: Path, *names: str) -> list[np.ndarray]:
    tables = [pd.read_csv(folder / f"{name}.csv.gz", index_col=0) for name in names]
    tables[0] = tables[0].fillna(tables[0].median())
    return [table.loc[tables[0].index].to_numpy() for table in tables]


def hiv_drugs(folder: Path) -> Iterator[tuple[Study, np.ndarray, set[int]]]:
    """Each drug's mutations and log resistance, the columns' positions, and the listed ones."""
    listed = json.loads((folder / "hiv_positions.json").read_text())
    for kind, data in read_source("mutations", folder).items():
        names = data["X"].coords[data["X"].dims[1]].values
        positions = np.array([int(re.findall(r"\d+", name)[0]) for name in names])
        for at, drug in enumerate(data["Y"]):
            y = data["Y"][drug].to_numpy(float, na_value=np.nan)
            X = np.asarray(data["X"], float)[np.isfinite(y)]
            _, pattern, copies = np.unique(X, axis=1, return_inverse=True, return_counts=True)
            kept = (X.sum(axis=0) >= FEWEST_CARRIERS) & (copies[pattern] == 1)
            study = Study(drug, X[:, kept], np.log(y[np.isfinite(y)]), "gaussian")
            yield study, positions[kept], set(listed[kind][at])
