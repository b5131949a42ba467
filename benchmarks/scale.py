"""Run large data through the whole workflow, and see how time grows with size."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from runs import job_costs, timed_run
from speed import seconds
from threadpoolctl import threadpool_limits

from pseudofsr import estimate_fsr
from reference import simulate

LARGE = {"binomial": (500, 100_000), "gaussian": (100_000, 200), "cox": (1_000, 20_000)}
# A family, then (n, p, replicates) before and after one of them grows tenfold.
GROWTH = [
    ("binomial", (200, 10_000, 20), (200, 100_000, 20)),
    ("gaussian", (10_000, 200, 20), (100_000, 200, 20)),
    ("binomial", (2_000, 50, 20), (20_000, 50, 20)),
    ("cox", (200, 1_000, 20), (200, 1_000, 200)),
]


def through_the_workflow(family: str, replicates: int, repeats: int) -> None:
    n, p = LARGE[family]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        X, y = simulate(family, n, p)
        outcome = {"time": y[:, 0], "event": y[:, 1]} if family == "cox" else {"response": y}
        table = pd.concat([pd.DataFrame(outcome), pd.DataFrame(X).add_prefix("v")], axis=1)
        table.to_parquet(folder / "data.parquet", use_dictionary=False, write_statistics=False)
        del X, table
        config = {
            "replicates": replicates,
            "screenings": {"cv": {"method": "cv", "repeats": repeats}},
            "datasets": {"large": {"path": "data.parquet", **{key: key for key in outcome}}},
        }
        (folder / "config").mkdir()
        (folder / "config/config.yaml").write_text(yaml.safe_dump(config))
        wall, costs = timed_run(folder), job_costs(folder)
        print(f"\n{family}, {n:,} x {p:,}: {wall:.0f} s; limit {4 * 8 * n * p / 1e6 + 500:.0f} MB")
        for rule, (spent, memory) in costs.items():
            print(f"  {rule}: {spent:.1f} processor seconds, {memory:.0f} MB")
        models = pd.read_parquet(folder / "results/large/cv/models.parquet")
        print(*models.summary, sep="\n", flush=True)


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
    parser.add_argument("parts", nargs="+", choices=[*LARGE, "growth"])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=20, help="of the cv screening")
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part == "growth":
            with threadpool_limits(1):
                growth()
        else:
            through_the_workflow(part, arguments.replicates, arguments.repeats)


if __name__ == "__main__":
    main()
