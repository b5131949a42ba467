"""Time pseudofsr beside R's glmnet, on one thread and the same lambda grid. Run `make bench`.

Times are processor seconds. glmnet runs at its default threshold, which is its fastest usual
setting and less accurate than ours; the table gives both KKT violations. For replicates it is
handed ready-standardised columns, which is its fair best.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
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


def cases() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    if file := next((file for file in LEUKEMIA if file.exists()), None):
        data = read_dataset(file, response="ALL.AML", positive="AML", transform="normal_scores")
        yield "binomial", data.X, data.y
    else:
        print("Skipping the leukemia rows: run `snakemake paper` to get the file.", file=sys.stderr)
    for family, n, p in (("gaussian", 200, 530), ("cox", 200, 1000), ("gaussian", 10_000, 200)):
        X, y = simulate(family, n, p)
        yield family, X, y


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
    screened = np.flatnonzero(path.values[curve.step("1se")])
    screened = path.used[screened]
    case = f"{family}, {X.shape[0]:,} x {X.shape[1]:,}"

    def row(work: str, theirs: float, ours: float, accuracy: str = "") -> None:
        print(
            f"| {case} | {work} | {theirs * 1e3:,.0f} | {ours * 1e3:,.1f} | "
            f"{theirs / ours:.1f}x | {accuracy} |",
            flush=True,
        )

    fixed = {"method": "fixed", "variables": screened}
    drawn = PseudoVariables(model, 0).replicates([screened], range(replicates))
    row(
        f"{replicates} replicates, {screened.size} screened",
        sum(glmnet(each.columns().T, y, family, grid, standardize=False).seconds for each in drawn),
        seconds(lambda: estimate_fsr(X, y, family, replicates, 0, grid, fixed)),
    )
    theirs = [glmnet(X, y, family, grid, times=3) for _ in range(REPEATS)]
    row(
        "one path",
        float(np.median([fit.seconds for fit in theirs])),
        seconds(lambda: lasso_path(X, y, family, grid), times=3),
        f"{path_violation(X, y, theirs[0]):.0e} / {path_violation(X, y, path):.0e}",
    )

    def cross_validation() -> None:
        fresh = Model.from_arrays(X, y, family)
        observed_path(fresh, grid)  # cv.glmnet fits the whole data too
        list(cross_validate(fresh, grid, [folds]))

    row("10-fold CV", glmnet(X, y, family, grid, folds).seconds, seconds(cross_validation))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    replicates = parser.parse_args().replicates
    print("| data | work | glmnet, ms | pseudofsr, ms | ratio | KKT violation / lambda |")
    print("|---|---|--:|--:|--:|---|")
    with threadpool_limits(1), running_glmnet() as glmnet:
        for family, X, y in cases():
            compare(glmnet, family, X, y, replicates)


if __name__ == "__main__":
    main()
