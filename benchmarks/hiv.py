"""The HIV drug resistance benchmark of Barber and Candes (2015), for docs/validation.md.

For each of 16 drugs, select mutations that explain log resistance (Stanford HIV database; Rhee and
others, 2006). Count the selected positions on and off Rhee's list of those that treatment selects,
which comes from separate data. The list is incomplete, so the unconfirmed share exceeds the FSR.
"""

import argparse
import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from pseudofsr import FSRWarning, estimate_fsr, rank_variables
from pseudofsr.study.generate import FEWEST_CARRIERS
from pseudofsr.study.sources import read_source

TARGET = 0.2


def drugs(folder: Path) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray, set[int]]]:
    """Each drug with its mutations, log resistance, the columns' positions, and the listed ones."""
    listed = json.loads((folder / "hiv_positions.json").read_text())
    for kind, data in read_source("mutations", folder).items():
        names = data["X"].coords[data["X"].dims[1]].values
        positions = np.array([int(re.findall(r"\d+", name)[0]) for name in names])
        for at, drug in enumerate(data["Y"]):
            y = data["Y"][drug].to_numpy(float, na_value=np.nan)
            X = np.asarray(data["X"], float)[np.isfinite(y)]
            _, pattern, copies = np.unique(X, axis=1, return_inverse=True, return_counts=True)
            kept = (X.sum(axis=0) >= FEWEST_CARRIERS) & (copies[pattern] == 1)
            yield (
                drug,
                X[:, kept],
                np.log(y[np.isfinite(y)]),
                positions[kept],
                set(listed[kind][at]),
            )


def selections(X: np.ndarray, y: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    for rotation in ("haar", "shuffle"):
        yield f"lasso, {rotation}", estimate_fsr(X, y, seed=1, rotation=rotation).select(TARGET)
    ranking = rank_variables(X, y, seed=1)
    yield "ranked list", ranking.select(TARGET)
    members = [at for group in ranking.groups(TARGET) for at in group.positions]
    yield "groups' members", np.array(members, np.int64)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds HIV_data.RData and hiv_positions.json")
    warnings.simplefilter("ignore", FSRWarning)
    rows = []
    for drug, X, y, positions, listed in drugs(parser.parse_args().folder):
        for method, selected in selections(X, y):
            found = set(positions[selected].tolist())
            rows.append((method, len(found & listed), len(found - listed) / max(len(found), 1)))
            print(drug, X.shape, *rows[-1], flush=True)
    table = pd.DataFrame(rows, columns=["method", "confirmed", "unconfirmed share"])
    print(table.groupby("method", sort=False).mean().to_markdown(floatfmt=".2f"))


if __name__ == "__main__":
    main()
