"""Predictions of samples that no fitted step saw, and what they show."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.model.families import FAMILIES
from pseudofsr.model.rows import Rows
from pseudofsr.prediction import agreement
from pseudofsr.prediction.metrics import MEASURES, NOT_MEASURED, Measured

if TYPE_CHECKING:
    import pandas as pd

CROSS_VALIDATION, OUTSIDE = "cross_validation", "outside"
MODELS = ("average", "groups", "ranking", "lasso", "cv_lasso", "baseline")

Key = tuple[str, float | None]  # a model and its target


@dataclass(frozen=True, eq=False)
class Predictions:
    """One model's predictions for one fold, or for an outside cohort."""

    model: str
    target: float | None
    fold: int
    variables: Sequence[str]  # the selected variables, without those in `always`
    rows: np.ndarray
    values: np.ndarray  # with several classes, rows by classes
    cuts: np.ndarray  # the tertiles of a Cox model's risk scores in the training data
    time: float | None = None  # for a Cox model, the stated time
    survival: np.ndarray | None = None  # and each row's chance not to have the event by then
    people: np.ndarray | None = None  # how many of each row were held out, if rows have frequencies


@dataclass(frozen=True, eq=False)
class Validation:
    cohort: str
    family: str
    y: np.ndarray
    rows: Rows | None  # None if they have no strata, subjects, weights or offset
    predictions: Sequence[Predictions]
    notes: Sequence[str] = ()
    classes: Sequence[str] | None = None  # the names of the classes that y numbers

    @cached_property
    def by_model(self) -> dict[Key, list[Predictions]]:
        grouped: dict[Key, list[Predictions]] = {}
        for each in sorted(
            self.predictions, key=lambda p: (MODELS.index(p.model), p.target or 0, p.fold)
        ):
            grouped.setdefault((each.model, each.target), []).append(each)
        return grouped

    @property
    def all_rows(self) -> Rows:
        return self.rows or Rows(np.arange(len(self.y)))

    @property
    def n_people(self) -> int:
        return int(self.all_rows.people.sum())

    @property
    def folds(self) -> int:
        return len({each.fold for each in self.predictions})

    @property
    def widening(self) -> float:
        """Nadeau and Bengio's (2003) factor on standard errors, as folds share training rows."""
        return math.sqrt(1 + self.folds / (self.folds - 1)) if self.folds > 1 else 1.0

    @cached_property
    def metrics(self) -> list[dict[str, Any]]:
        """One row per model, target and metric, each with the model's calibration."""
        return [
            {
                "cohort": self.cohort,
                "model": model,
                "target": target,
                "metric": metric,
                "value": float(value),
                "se": float(se * self.widening),
                "n_selected": float(np.mean([len(each.variables) for each in folds])),
                **calibration,
            }
            for (model, target), folds in self.by_model.items()
            for calibration in [self._calibration(folds)]
            for metric, (value, se) in self._measure(folds).items()
        ]

    @cached_property
    def frequency(self) -> list[dict[str, Any]]:
        """For each model and each variable that it ever selected, the share of folds that did."""
        return [
            {"model": model, "target": target, "variable": name, "share": times / len(folds)}
            for (model, target), folds in self.by_model.items()
            if model != "average"  # it selects nothing
            for name, times in Counter(n for each in folds for n in each.variables).most_common()
        ]

    def together(self, folds: list[Predictions]) -> tuple[np.ndarray, np.ndarray, Rows, np.ndarray]:
        """The folds' outcomes, predictions, rows and fold numbers. Successes become shares."""
        at = _rows_of(folds)
        values = np.concatenate([each.values for each in folds])
        fold = np.repeat(np.arange(len(folds)), [len(each.rows) for each in folds])
        rows = self.all_rows.take(at)
        if people := [each.people for each in folds if each.people is not None]:
            rows = rows.of_people(np.concatenate(people))
        return self.y[at] if rows.trials is None else self.y[at] / rows.trials, values, rows, fold

    def _measure(self, folds: list[Predictions]) -> dict[str, Measured]:
        kind, (y, values, rows, fold) = FAMILIES[self.family], self.together(folds)
        if kind.has_competing and folds[0].time and np.isfinite(spared := survival_of(folds)).all():
            values = 1 - spared  # the risk score leaves out what the competing events do
        return {name: MEASURES[name](y, values, rows, fold) for name in kind.measures}

    def _calibration(self, folds: list[Predictions]) -> dict[str, float | None]:
        """A model's calibration measures with their errors. One that does not apply is None."""
        kind, (y, values, rows, fold) = FAMILIES[self.family], self.together(folds)
        slope = agreement.calibration_slope(kind, self.y[_rows_of(folds)], values, rows, fold)
        ratio, brier, time = NOT_MEASURED, NOT_MEASURED, folds[0].time
        if time is not None:
            ratio, brier = agreement.survival_measures(y, survival_of(folds), time, rows)
        elif values.ndim == 1 and not (kind.is_linear or kind.has_times):
            ratio = agreement.observed_over_expected(y, values, rows)
        cells = {"time": time}
        for name, (value, se) in zip(agreement.MEASURES, (slope, ratio, brier), strict=True):
            cells[name] = float(value) if math.isfinite(value) else None
            cells[f"{name}_se"] = float(se * self.widening) if math.isfinite(value + se) else None
        return cells


def _rows_of(folds: Sequence[Predictions]) -> np.ndarray:
    return np.concatenate([each.rows for each in folds])


def survival_of(folds: Sequence[Predictions]) -> np.ndarray:
    return np.concatenate([each.survival for each in folds if each.survival is not None])


def metrics_frame(metrics: Iterable[Mapping[str, Any]]) -> "pd.DataFrame":
    """The rows of `Validation.metrics`, with NaN for what does not apply."""
    import pandas as pd

    table = pd.DataFrame(list(metrics))
    numbers = table.columns.difference(["cohort", "model", "metric"])
    return table.astype(dict.fromkeys(numbers, float))
