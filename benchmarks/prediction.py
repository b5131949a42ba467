"""The figures of docs/prediction.md: `PYTHONPATH=tests python benchmarks/prediction.py NAME`."""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

from pseudofsr import FSRWarning, estimate_fsr, validate_selection
from pseudofsr.model.families import make_response
from pseudofsr.prediction.training import Predictor
from reference import simulate

QUICK: dict[str, Any] = {
    "replicates": 10,
    "screening": {"repeats": 2},
    "n_lambdas": 20,
    "lambda_min_ratio": 0.5,
}


def deviance(model: Predictor, X: np.ndarray, y: np.ndarray) -> float:
    eta = X[:, model.positions] @ model.coefficients + model.intercepts[0]
    if model.training.family == "gaussian":
        return float(((y - eta) ** 2).sum())
    return float(make_response(y, model.training.family).loss.evaluate(eta[None])[0][0])


def refit() -> None:
    """The lasso's own coefficients against a refit, in 1,000 new samples."""
    for n, p, signals, size in [(100, 500, 5, 1.0), (200, 50, 5, 0.4), (150, 200, 15, 0.4)]:
        for family in ("gaussian", "binomial", "cox"):
            explained = []
            for seed in range(100, 120):
                X, y = simulate(family, n + 1000, p, seed, signals=signals, size=size)
                estimate = estimate_fsr(X[:n], y[:n], family, 20, screening={"repeats": 2})
                training, chosen = estimate.training, estimate.choose(0.2).coefficients
                assert training is not None
                models = training.with_coefficients(chosen), training.refit(chosen)
                left = np.array([deviance(model, X[n:], y[n:]) for model in models])
                explained.append(1 - left / deviance(training.refit([]), X[n:], y[n:]))
            gain = np.diff(explained)
            print(n, p, signals, size, family, np.mean(explained, axis=0).round(3), end=" ")
            print(f"s.e. of the difference {gain.std(ddof=1) / np.sqrt(gain.size):.3f}")


def noise() -> None:
    """Validation of 100 samples by 2,000 columns of noise. The slower ranking runs on five."""
    for family, metric in [("binomial", "auc"), ("cox", "c_index")]:
        tables = []
        for seed in range(100):
            X, y = simulate(family, 100, 2000, seed, signals=0)
            targets = [0.2, 0.9, 1]
            tables.append(validate_selection(X, y, family, targets, ranking=seed < 5, **QUICK))
        table = pd.concat(tables).query(f"metric == {metric!r}")
        table["missed"] = abs(table.value - 0.5) > 2 * table.se
        summary = {"value": ["mean", "std"], "se": "mean", "missed": "mean", "n_selected": "mean"}
        print(family, table.groupby(["model", "target"], dropna=False).agg(summary).round(3))


if __name__ == "__main__":
    warnings.simplefilter("ignore", FSRWarning)
    {"refit": refit, "noise": noise}[sys.argv[1]]()
