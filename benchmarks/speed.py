"""Time pseudofsr beside R's glmnet, on one thread and the same lambda grid. Run `make bench`.

Times are processor seconds. glmnet runs at its default threshold, which is its fastest usual
setting and less accurate than ours; the table gives both KKT violations. For replicates it is
handed ready-standardised columns, which is its fair best. PyPI's glmstar, which wraps a newer
glmnet, is timed in the same way if it is installed.
"""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pseudofsr import estimate_fsr, lasso_path, read_dataset
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.lasso.cv import assign_folds, cross_validate
from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model
from r_glmnet import running_glmnet
from reference import path_violation, simulate

ROOT = Path(__file__).parents[1]
LEUKEMIA = (ROOT / "downloads/Golub_Merge.rda", ROOT.parent / "shared/data/Golub_Merge.rda")
REPEATS = 3  # of our side, and of glmnet's single paths; the median counts
PATIENCE = 20  # seconds; after these, the peers' other replicates count as the mean so far


def cases() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    if file := next((file for file in LEUKEMIA if file.exists()), None):
        data = read_dataset(file, response="ALL.AML", positive="AML", transform="normal_scores")
        yield "binomial", data.X, data.y
    else:
        print("Skipping the leukemia rows: run `snakemake paper` to get the file.", file=sys.stderr)
    for family, n, p in (("gaussian", 200, 530), ("cox", 200, 1000), ("gaussian", 10_000, 200)):
        X, y = simulate(family, n, p)
        yield family, X, y
    for family in ("poisson", "multinomial"):
        X, y = simulate(family, 200, 1000)
        yield family, X, y


def glmstar_seconds(X: np.ndarray, y: np.ndarray, family: str, grid: Any, **options: Any) -> float:
    """NaN if it is not installed."""
    if not find_spec("glmnet"):
        return math.nan
    import glmnet as glmstar
    import pandas as pd

    kind = {
        "gaussian": glmstar.GaussNet,
        "binomial": glmstar.LogNet,
        "cox": glmstar.CoxNet,
        "poisson": glmstar.FishNet,
        "multinomial": glmstar.MultiClassNet,
    }[family]
    X, response = (
        np.asfortranarray(X),
        pd.DataFrame(y, columns=["event", "status"]) if family == "cox" else y,
    )
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        kind(lambda_values=grid.copy(), **options).fit(X, response)
    return time.process_time() - started


def seconds(work: Callable[[], object], times: int = 1) -> float:
    spent = []
    for _ in range(REPEATS):
        started = time.process_time()
        for _ in range(times):
            work()
        spent.append((time.process_time() - started) / times)
    return float(np.median(spent))


def compare(glmnet: Any, family: str, X: np.ndarray, y: np.ndarray, replicates: int) -> None:
    model, path = Model.from_arrays(X, y, family), lasso_path(X, y, family)
    grid, rng = path.lambdas, np.random.default_rng(0)
    folds = assign_folds(model.response, 10, rng)
    (curve,) = cross_validate(model, grid, [folds])
    screened = np.flatnonzero(path.effects[curve.step("1se")])
    screened = path.used[screened]
    case = f"{family}, {X.shape[0]:,} x {X.shape[1]:,}"

    def row(work: str, peers: Any, ours: float, accuracy: str = "") -> None:
        cells = [
            "|" if math.isnan(theirs) else f"{theirs * 1e3:,.0f} | {theirs / ours:.1f}x"
            for theirs in peers
        ]
        print(
            f"| {case} | {work} | {ours * 1e3:,.1f} | {' | '.join(cells)} | {accuracy} |",
            flush=True,
        )

    def by_peers(columns: np.ndarray, **options: Any) -> tuple[float, float]:
        theirs = glmnet(columns, y, family, grid, **options).seconds
        return theirs, glmstar_seconds(columns, y, family, grid, **options)

    fixed = {"method": "fixed", "variables": screened}
    drawn = PseudoVariables(model, 0).replicates([screened], range(replicates))
    timed: list[tuple[float, float]] = []
    for each in drawn:
        timed.append(by_peers(each.columns().T, standardize=False))
        if np.nansum(timed) > PATIENCE:
            break
    row(
        f"{replicates} replicates, {screened.size} screened",
        replicates * np.mean(timed, axis=0),
        seconds(lambda: estimate_fsr(X, y, family, replicates, 0, grid, fixed)),
    )
    theirs = glmnet(X, y, family, grid)
    row(
        "one path",
        np.median([by_peers(X) for _ in range(REPEATS)], axis=0),
        seconds(lambda: lasso_path(X, y, family, grid), times=3),
        f"{path_violation(X, y, theirs):.0e} / {path_violation(X, y, path):.0e}",
    )

    def cross_validation() -> None:
        fresh = Model.from_arrays(X, y, family)
        observed_path(fresh, grid)  # cv.glmnet fits the whole data too
        list(cross_validate(fresh, grid, [folds]))

    peers = glmnet(X, y, family, grid, folds).seconds, math.nan
    row("10-fold CV", peers, seconds(cross_validation))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    replicates = parser.parse_args().replicates
    peers = "glmnet, ms | ratio | glmstar, ms | ratio"
    print(f"| data | work | pseudofsr, ms | {peers} | KKT violation / lambda |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    with threadpool_limits(1), running_glmnet() as glmnet:
        for family, X, y in cases():
            compare(glmnet, family, X, y, replicates)


if __name__ == "__main__":
    main()
