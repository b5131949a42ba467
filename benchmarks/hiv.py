"""The HIV drug resistance benchmark of Barber and Candes (2015), for docs/validation.md.

For each of 16 drugs, select mutations that explain log resistance (Stanford HIV database; Rhee and
others, 2006). Count the selected positions on and off Rhee's list of those that treatment selects,
which comes from separate data. The list is incomplete, so the unconfirmed share exceeds the FSR.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from studies import hiv_drugs

from pseudofsr import FSRWarning, estimate_fsr, rank_variables

TARGET = 0.2


def selections(X: np.ndarray, y: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    yield "findings' members", rank_variables(X, y, seed=1).model_columns("groups", TARGET)
    for rotation in ("shuffle", "haar"):
        yield f"lasso, {rotation}", estimate_fsr(X, y, seed=1, rotation=rotation).select(TARGET)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds HIV_data.RData and hiv_positions.json")
    warnings.simplefilter("ignore", FSRWarning)
    rows = []
    for drug, positions, listed in hiv_drugs(parser.parse_args().folder):
        for method, selected in selections(drug.X, drug.y):
            found = set(positions[selected].tolist())
            rows.append((method, len(found & listed), len(found - listed) / max(len(found), 1)))
            print(drug.name, drug.X.shape, *rows[-1], flush=True)
    table = pd.DataFrame(rows, columns=["method", "confirmed", "unconfirmed share"])
    print(table.groupby("method", sort=False).mean().to_markdown(floatfmt=".2f"))


if __name__ == "__main__":
    main()
