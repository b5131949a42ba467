"""Run large data through the whole workflow, and see how time grows with size."""

import argparse
import resource
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from runs import ANALYSES, compile_kernels, print_costs, simulated_project, timed_run
from speed import seconds
from threadpoolctl import threadpool_limits

from pseudofsr import estimate_fsr, load_ranking
from reference import simulate

LARGE = {"binomial": (500, 100_000), "gaussian": (100_000, 200), "cox": (1_000, 20_000)}
# A family, then (n, p, replicates) before and after one of them grows tenfold.
GROWTH = [
    ("binomial", (200, 10_000, 20), (200, 100_000, 20)),
    ("gaussian", (10_000, 200, 20), (100_000, 200, 20)),
    ("binomial", (2_000, 50, 20), (20_000, 50, 20)),
    ("cox", (200, 1_000, 20), (200, 1_000, 200)),
]


def through_the_workflow(family: str, ranking: bool, shrink: int) -> None:
    n, p = (size // shrink for size in LARGE[family])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        simulated_project(folder, family, n, p, ANALYSES[ranking])
        wall, limit = timed_run(folder), 4 * 8 * n * p / 1e6 + 500
        kind = "with the ranking" if ranking else "without the ranking"
        print(f"\n{family}, {n:,} x {p:,}, {kind}: {wall:.0f} s; limit {limit:.0f} MB")
        print_costs(folder)
        models = pd.read_parquet(folder / "results/large/cv/models.parquet")
        print(*models.summary, sep="\n", flush=True)
        if ranking:
            print(load_ranking(folder / "results/large"), flush=True)


def tall() -> None:
    """The default workflow on logistic tables of 20 columns, as they grow tenfold."""
    spent = []
    for n in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as scratch:
            simulated_project(Path(scratch), "binomial", n, 20, {})
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            timed_run(Path(scratch), cores=1)
            spent.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
            print(f"{n:,} rows: {spent[-1]:.1f} processor seconds, with Snakemake's own")
            print_costs(Path(scratch))
    print(f"ratio: {spent[1] / spent[0]:.1f}")


def growth() -> None:
    print("| family | n x p, replicates | s | tenfold | s | ratio |\n|---|---|--:|---|--:|--:|")
    for family, *sizes in GROWTH:
        cells, times = [], []
        for n, p, replicates in sizes:
            X, y = simulate(family, n, p)
            fixed = {"method": "fixed", "variables": np.arange(5) * (p // 5)}
            times.append(seconds(partial(estimate_fsr, X, y, family, replicates, screening=fixed)))
            cells.append(f"{n:,} x {p:,}, {replicates} | {times[-1]:.2f}")
        print(f"| {family} | {' | '.join(cells)} | {times[1] / times[0]:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=[*LARGE, "tall", "growth"])
    parser.add_argument("--ranking", action=argparse.BooleanOptionalAction, help="default: both")
    parser.add_argument("--shrink", type=int, default=1, help="divides n and p, for a trial")
    arguments = parser.parse_args()
    compile_kernels()
    for part in arguments.parts:
        if part not in LARGE:
            with threadpool_limits(1):
                {"tall": tall, "growth": growth}[part]()
            continue
        for ranking in (False, True) if arguments.ranking is None else (arguments.ranking,):
            through_the_workflow(part, ranking, arguments.shrink)


if __name__ == "__main__":
    main()
