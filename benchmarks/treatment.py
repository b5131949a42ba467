"""What the study's preset `modifiers` does not measure of a trial.

warning    how often the arms are said not to be randomised, in each of that preset's designs
subgroups  how often a subgroup's interval holds its true effect, beside a fit of it alone
"""

from typing import Any

import numpy as np
import pandas as pd
from runs import run_parts

import pseudofsr
from pseudofsr.inference.randomisation import not_randomised
from pseudofsr.model.model import Model
from pseudofsr.prediction.effects import Z
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate
from pseudofsr.study.outcomes import draw_outcome
from pseudofsr.study.presets import modifiers

TRIALS = 100
# The lasso plays no part here.
QUICK: dict[str, Any] = {
    "screenings": {"one": {"method": "permutation", "repeats": 1}},
    "replicates": 1,
}


def warning() -> None:
    real = pseudofsr.read_dataset("data/gbsg2.csv", time="time", event="cens").X
    for cell in modifiers():
        own = cell.scenario
        if own.family == "gaussian" and not own.modifiers and own.design != "riboflavin":
            trials = (simulate(own, 1, at, real if own.dataset else None) for at in range(500))
            models = (Model.from_arrays(d.X, d.y, own.family, **d.design) for d in trials)
            print(cell.sweep, np.mean([bool(not_randomised(each)) for each in models]))


def subgroups() -> None:
    """400 patients and 10 normal variables, of which the first modifies the effect."""
    for family, size in [("gaussian", 0.25), ("gaussian", 0.6), ("cox", 0.3)]:
        rows = []
        for rng in map(np.random.default_rng, range(TRIALS)):
            X, arm = rng.normal(size=(400, 10)), rng.permutation(400) % 2
            effect = -0.5 + size * X[:, 0]
            y = draw_outcome(Scenario(family), X, X[:, :3].sum(axis=1) / 2 + arm * effect, rng)
            table = pd.DataFrame(X).add_prefix("x").assign(arm=arm)
            outcome = {"time": y[:, 0], "event": y[:, 1]} if family == "cox" else {"response": y}
            analysis = pseudofsr.fit(
                table.assign(**outcome), **{key: key for key in outcome}, treatment="arm",
                ranking_replicates=20, n_lambdas=5, progress=False, **QUICK,
            )  # fmt: skip
            for name, found in analysis.subgroups(0.2).groupby("variable"):
                quartile = pd.qcut(table[name], 4, labels=False).to_numpy()
                ends = found[["low", "high"]].to_numpy()
                for at, (low, high) in enumerate(np.log(ends) if family == "cox" else ends):
                    own = quartile == at
                    truth, (alone, error) = effect[own].mean(), _alone(X[own, :3], arm[own], y[own])
                    rows.append(
                        [name == "x0", low <= truth <= high, abs(alone - truth) < Z * error]
                    )
        covered = pd.DataFrame(rows, columns=["true modifier", "ours", "alone"])
        print(family, size, covered[["ours", "alone"]].mean().round(2).to_dict())
        print(covered.groupby("true modifier").agg(["mean", "size"]).round(2), flush=True)


def _alone(X: np.ndarray, arm: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The treatment's coefficient and standard error, beside the true prognostic variables."""
    if y.ndim == 2:
        from lifelines import CoxPHFitter

        table = pd.DataFrame(X).add_prefix("x").assign(arm=arm, time=y[:, 0], event=y[:, 1])
        fitted = CoxPHFitter().fit(table, "time", "event")
        return fitted.params_["arm"], fitted.standard_errors_["arm"]
    terms = np.column_stack([arm, X, np.ones(arm.size)])
    slopes, squares, *_ = np.linalg.lstsq(terms, y)
    return slopes[0], np.sqrt(np.linalg.inv(terms.T @ terms)[0, 0] * squares[0] / (arm.size - 5))


if __name__ == "__main__":
    run_parts(__doc__, warning, subgroups)
