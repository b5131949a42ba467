"""Refit any choice of variables to the training data, and predict new rows."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_same_order
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.prediction.fitting import centred, fit_intercepts, fit_slopes, probability
from pseudofsr.prediction.hazard import RiskSets
from pseudofsr.prediction.new_rows import as_text, find_columns, find_strata, number_strata
from pseudofsr.wording import quoted

if TYPE_CHECKING:
    from pseudofsr.model.model import Model


@dataclass(frozen=True, repr=False, eq=False)
class Training:
    """The outcome, and the columns from which a model can be chosen."""

    X: np.ndarray  # on their own scale
    positions: np.ndarray  # of X's columns among all the variables, sorted
    n_variables: int
    y: np.ndarray  # numbers, 0/1, or the columns time and event
    family: str
    ties: str = "breslow"
    names: Sequence[str] | None = None  # of all the variables
    strata: Any = None  # one label per sample

    @classmethod
    def from_model(cls, model: "Model", positions: Iterable[int]) -> "Training":
        design, response = model.design, model.response
        kept = np.union1d(np.fromiter(positions, np.int64), model.always)
        X = design.columns[kept].T * design.scale[kept] + design.mean[kept]
        time, efron = getattr(response, "time", None), getattr(response, "efron", False)
        y = response.y if time is None else np.column_stack([time, response.y])
        ties = "efron" if efron else "breslow"
        strata = None if model.strata is None else np.array(model.strata_labels)[model.strata]
        return cls(X, kept, design.p, y, response.family, ties, model.names, strata)

    @cached_property
    def levels(self) -> list[str]:
        """The distinct strata. Without any, all samples share one that has no name."""
        return [""] if self.strata is None else list(dict.fromkeys(as_text(self.strata).tolist()))

    @cached_property
    def stratum(self) -> np.ndarray:
        """Each sample's place in `levels`."""
        return number_strata(self.strata, len(self.y))

    def columns(self, positions: np.ndarray) -> np.ndarray:
        if not np.isin(positions, self.positions).all():
            raise LookupError("The training data of some of these variables were not kept.")
        return self.X[:, np.searchsorted(self.positions, positions)]

    def correlations(self, positions: np.ndarray) -> np.ndarray:
        """Within strata."""
        within = centred(self.columns(positions), self.stratum)
        return np.atleast_2d(np.corrcoef(within, rowvar=False))

    def refit(self, positions: Iterable[int]) -> "Predictor":
        chosen = np.unique(np.fromiter(positions, np.int64))
        slopes = fit_slopes(self.columns(chosen), self.y, self.stratum, self.family, self.ties)
        return self.with_coefficients(dict(zip(chosen.tolist(), slopes, strict=True)))

    def with_coefficients(self, coefficients: Mapping[int, float]) -> "Predictor":
        """The model with these coefficients, by position. Only its baseline is fitted."""
        positions = np.fromiter(coefficients, np.int64)
        slopes = np.fromiter(coefficients.values(), np.float64)
        eta = self.columns(positions) @ slopes
        intercepts = fit_intercepts(eta, self.y, self.stratum, self.family)
        return Predictor(self, positions, slopes, intercepts)

    def predict(
        self, positions: Iterable[int], X: Any, strata: Any = None, times: Any = None
    ) -> np.ndarray:
        return self.refit(positions).predict(X, strata, times)


@dataclass(frozen=True, repr=False, eq=False)
class Predictor:
    """One fitted model."""

    training: Training
    positions: np.ndarray
    coefficients: np.ndarray
    intercepts: np.ndarray  # one for each of the training data's `levels`

    @property
    def names(self) -> list[str]:
        names = self.training.names
        return [f"x{at}" if names is None else names[at] for at in self.positions]

    @cached_property
    def fitted(self) -> np.ndarray:
        """The linear predictor of each training sample."""
        return self._eta(self.training.columns(self.positions), self.training.stratum)

    def predict(self, X: Any, strata: Any = None, times: Any = None) -> np.ndarray:
        """A mean, a probability or a risk score for each row of X.

        With `times`, a Cox model gives the probabilities of surviving them, as rows by times.
        """
        training, columns = self.training, self.columns_of(X)
        if times is not None and training.family != "cox":
            raise InputError(f"`times` is for Cox models, and this one is {training.family}.")
        # A risk score is the same in every stratum.
        if training.strata is None or (training.family == "cox" and times is None):
            stratum = np.zeros(len(columns), np.int64)
        else:
            check_same_order(X, strata, "strata")
            stratum = self._known_strata(strata, len(columns))
        values = self.values(columns, stratum)
        return values if times is None else self._survival(values, stratum, _checked_times(times))

    def columns_of(self, X: Any) -> np.ndarray:
        return find_columns(X, self.positions, self.training.names, self.training.n_variables)

    def values(self, columns: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        """Predict from checked data. Stratum -1 is a new one, which gets the average intercept."""
        eta = self._eta(columns, stratum)
        return probability(eta) if self.training.family == "binomial" else eta

    def _eta(self, columns: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        intercepts = np.append(self.intercepts, self.intercepts[self.training.stratum].mean())
        # Unlike a matrix product, this gives equal rows the same last bit, so that they tie.
        return sum(columns.T * self.coefficients[:, None], intercepts[stratum])

    def _known_strata(self, strata: Any, n: int) -> np.ndarray:
        known = self.training.levels
        if strata is None:
            raise InputError(
                f"The model has a baseline for each stratum ({quoted(known)}), so it needs "
                "`strata`: one label for each new row."
            )
        stratum = find_strata(strata, known, n)
        if (stratum < 0).any():
            unseen = np.unique(as_text(strata)[stratum < 0]).tolist()
            raise InputError(
                f"The training data had no stratum {quoted(unseen)}, so the model has no baseline "
                f"for it. They had {quoted(known)}."
            )
        return stratum

    def _survival(self, risk: np.ndarray, stratum: np.ndarray, times: np.ndarray) -> np.ndarray:
        training, hazard = self.training, np.empty((risk.size, times.size))
        followed = np.inf
        for each in np.unique(stratum):
            rows = training.stratum == each
            sets = RiskSets(training.y[rows], training.ties)
            steps = np.append(0, sets.cumulative_hazard(self.fitted[rows]))
            hazard[stratum == each] = steps[np.searchsorted(sets.times, times, "right")]
            followed = min(followed, training.y[rows, 0].max())
        if times.max() > followed:
            where = "" if training.strata is None else " of one stratum"
            warnings.warn(
                f"The training data{where} end at time {followed:g}. Survival at a later time is "
                "given as it was then, which is too high.",
                FSRWarning,
                stacklevel=2,
            )
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(-np.exp(np.log(hazard) + risk[:, None]))


def _checked_times(times: Any) -> np.ndarray:
    try:
        checked = np.atleast_1d(np.asarray(times, np.float64))
    except (TypeError, ValueError):
        checked = np.empty(0)
    if checked.ndim != 1 or not checked.size or not (np.isfinite(checked) & (checked >= 0)).all():
        raise InputError(f"`times` must be a list of numbers from 0 up, not {times!r}.")
    return checked
