"""The figures of docs/prediction.md: `PYTHONPATH=tests python benchmarks/prediction.py NAME`.

`average FOLDER` needs riboflavin.RData (CRAN's hdi), Golub_Merge.rda (Bioconductor's golubEsets),
and covid/proteomics.csv.gz and covid/severity.csv.gz (the COVID-19 study of Stabl's sample data).
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from pseudofsr import FSRWarning, estimate_fsr, read_dataset, validate_selection
from pseudofsr.data.dataset import Dataset
from pseudofsr.model.families import make_response
from pseudofsr.model.rows import Rows
from pseudofsr.prediction.folds import assign_rows
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.validation import Validation
from pseudofsr.validate import predict_fold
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


def studies(folder: Path) -> Iterator[tuple[str, Dataset]]:
    yield "riboflavin", read_dataset(folder / "riboflavin.RData", response="y")
    golub = {"response": "ALL.AML", "positive": "AML", "transform": "normal_scores"}
    yield "Golub", read_dataset(folder / "Golub_Merge.rda", **golub)
    yield "gbsg2", read_dataset("data/gbsg2.csv", time="time", event="cens")
    sheet = {"samples": folder / "covid/severity.csv.gz", "response": "Mild&ModVsSevere"}
    yield "covid", read_dataset(folder / "covid/proteomics.csv.gz", **sheet)


def average(folder: str) -> None:
    """The posterior's models against the cross-validated lasso, on real studies."""
    rng = np.random.default_rng(0)
    for name, data in studies(Path(folder)):
        validation = _validated(name, data)
        print(pd.DataFrame(validation.metrics).round(3).to_string(index=False))
        with patch("pseudofsr.rank.dense_part", return_value=None):
            alone = pd.DataFrame(_validated(name, data).metrics).query("model == 'average'")
        print("its draws alone:", alone.set_index("metric").value.round(3).to_dict())

        # The same samples score both models, so their difference has an error of its own.
        gains = []
        for weights in rng.exponential(size=(300, len(data.y))):
            resampled = replace(validation, rows=Rows.from_arrays(len(data.y), weights=weights))
            by_model = pd.DataFrame(resampled.metrics).pivot(index="metric", columns="model")
            gains.append(by_model["value", "average"] - by_model["value", "cv_lasso"])
        errors = pd.DataFrame(gains).std() * validation.widening
        print("s.e. of the average less cv_lasso:", errors.round(3).to_dict(), flush=True)


def _validated(name: str, data: Dataset) -> Validation:
    response = make_response(data.y, data.family)
    if name == "Golub":
        splits = [np.array(data.samples, int) > 38]
    else:
        splits = list(assign_rows(response, 5, seed=0) == np.arange(5)[:, None])
    options: dict[str, Any] = {"targets": [0.2], "replicates": 20, "terms": data.terms}
    predictions = [
        each
        for fold, out in enumerate(splits)
        for each in predict_fold(fold, out, data.X[~out], data.X[out], response, **options)
    ]
    return Validation(name, data.family, data.y, None, predictions)


if __name__ == "__main__":
    warnings.simplefilter("ignore", FSRWarning)
    commands: dict[str, Any] = {"average": average, "refit": refit, "noise": noise}
    commands[sys.argv[1]](*sys.argv[2:])
