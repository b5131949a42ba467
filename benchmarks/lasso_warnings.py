"""Is the user warned, in the study's cells where the lasso's label is too low?

    python benchmarks/lasso_warnings.py FOLDER [--datasets N] [--only PATTERN]

Each data set gets the default lasso analysis. In the last cell, the paper's, the label is right.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from studies import leukemia
from threadpoolctl import threadpool_limits

import pseudofsr
from pseudofsr.report.cautions import leading_warnings
from pseudofsr.study import presets
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import Simulated, simulate
from pseudofsr.study.sources import SOURCES, source_matrix

TARGET, SEED = 0.2, 1
CELLS = [
    ("gaussian", "genes"),
    ("poisson", "genes"),
    ("gaussian", "genotypes_skewed"),
    ("gaussian", "genotypes_heavy"),
    ("binomial", "genotypes_rare_class"),
    ("cox", "genotypes_few_events"),
    ("binomial", "counts_rare_class"),
    ("cox", "counts_few_events"),
    ("gaussian", "constant"),
    ("binomial", "constant_classes"),
    ("gaussian", "normal_wide"),
    ("binomial", "normal_wide"),
    ("gaussian", "normal_base"),
]


def real_matrix(scenario: Scenario, folder: Path) -> np.ndarray | None:
    if scenario.dataset:
        return leukemia(folder).X
    return source_matrix(scenario.design, folder) if scenario.design in SOURCES else None


def analysed(data: Simulated, family: str) -> tuple[bool, float]:
    """Whether a warning says that the label may be too low, and the false share of the model."""
    frame = pd.DataFrame(data.X).add_prefix("x")
    if family == "cox":
        frame["time"], frame["event"] = data.y.T
        outcome = {"time": "time", "event": "event"}
    else:
        frame["y"], outcome = data.y, {"response": "y", "family": family}
    if "subject" in data.design:
        frame["who"], outcome["subject"] = data.design["subject"], "who"
    analysis = pseudofsr.fit(frame, ranking=False, progress=False, **outcome)
    said = " ".join(leading_warnings(analysis, [TARGET]))
    chosen = [int(analysis.lasso.path.name(at)[1:]) for at in analysis.lasso.select(TARGET)]
    is_warned = bool(re.search("labels? may (then )?be too low", said))
    return is_warned, float(np.mean(~data.true[chosen])) if chosen else 0.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the study's real matrices")
    parser.add_argument("--datasets", type=int, default=40)
    parser.add_argument("--only", default="", help="a pattern that the cells' names must match")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    every = (*presets.ranking(), *presets.skewed(), *presets.families(), *presets.designs())
    scenarios = {(each.scenario.family, each.sweep): each.scenario for each in every if each.value}
    print("| model | cell | warned | realised FSR if warned | if not |\n|---|---|--:|--:|--:|")
    for family, name in (cell for cell in CELLS if re.search(given.only, cell[1])):
        scenario = scenarios[family, name]
        real = real_matrix(scenario, given.folder)
        datasets = (simulate(scenario, SEED, number, real) for number in range(given.datasets))
        is_warned, false = map(
            np.array, zip(*(analysed(each, family) for each in datasets), strict=True)
        )
        figures = (is_warned.mean(), false[is_warned].mean(), false[~is_warned].mean())
        print(f"| {family} | {name} | {' | '.join(f'{x:.2f}' for x in figures)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
