"""The three kinds of response, and how each is laid out for the kernels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.data.vocabulary import REVERSED_EVENT_NAME
from pseudofsr.errors import InputError
from pseudofsr.kernels import losses
from pseudofsr.model.strata import centred_within, means_within

_NO_DEATHS = np.empty(0)


@dataclass(frozen=True)
class Loss:
    """A family's loss on some rows, in the order that the kernels need them: stratum by stratum.

    A stratum with one class, or without events, fits perfectly whatever the coefficients are, and
    its rows are left out.
    """

    code: int
    rows: np.ndarray
    ends: np.ndarray  # where each stratum ends in `rows`
    y: np.ndarray
    deaths: np.ndarray  # see `kernels.cox`
    saturated: float = 0.0  # the lowest summed loss that any predictor could approach

    def evaluate(self, etas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The deviance of each row of linear predictors, and the last one's residuals."""
        values, arranged = np.empty(len(etas)), np.empty(self.rows.size)
        own = np.ascontiguousarray(etas[:, self.rows])
        losses.evaluate_each(self.code, self.y, self.deaths, own, values, arranged)
        residual = np.zeros(etas.shape[1])
        residual[self.rows] = arranged
        return 2 * (values - self.saturated), residual


class Response(ABC):
    """A checked response. `y` holds the number, the 0/1 class or the 0/1 event."""

    family: str
    y: np.ndarray
    strata: np.ndarray | None = None  # each sample's stratum, numbered from 0
    saturation = 0.999  # the share of deviance explained at which an observed path stops

    @abstractmethod
    def loss_on(self, rows: np.ndarray) -> Loss: ...

    @cached_property
    def loss(self) -> Loss:
        return self.loss_on(np.arange(self.y.size))

    @property
    def codes(self) -> np.ndarray:
        """`strata`, where samples without strata make up a single one."""
        return np.zeros(self.y.size, np.int64) if self.strata is None else self.strata

    @property
    def classes(self) -> np.ndarray:
        """The outcomes that cross-validation spreads evenly over its folds."""
        return self.y.astype(np.int64)

    def _by_stratum(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These rows, stratum by stratum and otherwise in their order, and where each ends."""
        if self.strata is None:
            return rows, np.array([rows.size])
        sizes = np.bincount(self.strata[rows])
        return rows[np.argsort(self.strata[rows], kind="stable")], np.cumsum(sizes[sizes > 0])

    def _stratum_mean(self, rows: np.ndarray) -> np.ndarray:
        """For each of these rows, the mean of y over those of them that share its stratum."""
        codes = self.codes[rows]
        return means_within(self.y[rows], codes)[codes]


class Gaussian(Response):
    family = "gaussian"

    def __init__(self, y: Any, strata: np.ndarray | None = None) -> None:
        self.y, self.strata = _finite_vector(y, "y"), strata
        if np.ptp(self.y) == 0:
            raise InputError("The response is constant, so there is nothing to explain.")

    def loss_on(self, rows: np.ndarray) -> Loss:
        # The columns are centred within strata too, which takes care of the intercepts.
        rows, ends = self._by_stratum(rows)
        y = centred_within(self.y[rows], None if self.strata is None else self.strata[rows])
        return Loss(losses.GAUSSIAN, rows, ends, y, _NO_DEATHS)

    @property
    def classes(self) -> np.ndarray:
        return np.zeros(self.y.size, np.int64)


class Binomial(Response):
    """Two classes. The one that sorts last (1, True, "yes") is the positive class."""

    family = "binomial"

    def __init__(self, y: Any, strata: np.ndarray | None = None) -> None:
        labels = _vector(y, "y")
        try:
            classes, codes = np.unique(labels, return_inverse=True)
            complete = all(label is not None and label == label for label in classes)
        except TypeError:
            complete = False
        if not complete:
            raise InputError("y has missing or mixed labels. Drop or mend those samples first.")
        if classes.size != 2:
            raise InputError(
                f"The binomial family needs exactly two classes, and y has {classes.size}: "
                f"{', '.join(map(str, classes[:5]))}{', ...' if classes.size > 5 else ''}."
            )
        self.y, self.strata = codes.astype(np.float64), strata
        self.positive = str(classes[1]) if isinstance(classes[1], str) else None

    def loss_on(self, rows: np.ndarray) -> Loss:
        if self.strata is not None:
            share = self._stratum_mean(rows)
            rows = rows[(share > 0) & (share < 1)]
        rows, ends = self._by_stratum(rows)
        return Loss(losses.BINOMIAL, rows, ends, self.y[rows], _NO_DEATHS)


class Cox(Response):
    family = "cox"
    saturation = 0.99

    def __init__(self, y: Any, ties: str = "breslow", strata: np.ndarray | None = None) -> None:
        time, event = _time_and_event(y)
        self.time, self.y = _finite_vector(time, "time"), _finite_vector(event, "event")
        self.efron, self.strata = ties == "efron", strata
        if not np.isin(self.y, (0, 1)).all():
            raise InputError(
                "y must have the columns time, event, in that order, with the event coded "
                f"1 (happened) or 0 (censored). It holds {np.setdiff1d(self.y, (0, 1))[0]:g}."
            )
        if self.time.min() < 0:
            raise InputError(f"The time in row {self.time.argmin()} (from 0) is negative.")
        if not self.y.any():
            raise InputError("There are no events, so a Cox model cannot be fitted.")

    def loss_on(self, rows: np.ndarray) -> Loss:
        if self.strata is not None:
            rows = rows[self._stratum_mean(rows) > 0]
        rows, ends = self._by_stratum(rows[np.lexsort((self.y[rows], -self.time[rows]))])
        event, last_of_time = self.y[rows], np.append(np.diff(self.time[rows]) != 0, True)
        last_of_time[ends - 1] = True
        deaths = np.concatenate([np.zeros(rows.size), ends])
        counts = np.diff(np.cumsum(event)[last_of_time], prepend=0).astype(np.int64)
        deaths[np.flatnonzero(last_of_time)] = counts
        counts = counts[counts > 0]
        if self.efron:
            log_factorial = np.cumsum(np.log(np.arange(1, counts.max(initial=1) + 1)))
            code, saturated = losses.COX_EFRON, log_factorial[counts - 1].sum()
        else:
            code, saturated = losses.COX_BRESLOW, (counts * np.log(counts)).sum()
        return Loss(code, rows, ends, event, deaths, saturated)


def make_response(
    y: Any, family: str, ties: str = "breslow", strata: np.ndarray | None = None
) -> Response:
    if ties not in ("breslow", "efron"):
        raise InputError(f"`ties` must be 'breslow' or 'efron', not {ties!r}.")
    if family == "gaussian":
        return Gaussian(y, strata)
    if family == "binomial":
        return Binomial(y, strata)
    if family == "cox":
        return Cox(y, ties, strata)
    raise InputError(f"`family` must be 'gaussian', 'binomial' or 'cox', not {family!r}.")


def _time_and_event(y: Any) -> tuple[Any, Any]:
    """Named columns are found by name, and others by position."""
    fields = getattr(getattr(y, "dtype", None), "names", None)
    names = list(y) if isinstance(y, dict) else list(fields or getattr(y, "columns", ()))
    by_name = {str(name).lower(): name for name in names}
    if {"time", "event"} <= by_name.keys():
        return y[by_name["time"]], y[by_name["event"]]
    if len(names) == 2:
        first, second = (y[name] for name in names)
        # scikit-survival's records put a boolean event first, and some of its own call it censor.
        event_first = np.asarray(first).dtype == bool
        if fields and event_first and str(names[0]).lower() == "censor":
            return second, first
        if doubtful := [name for name in names if REVERSED_EVENT_NAME.search(str(name))]:
            raise InputError(
                f"In y's column {doubtful[0]!r}, 1 may mean that the event did not happen. Name "
                "the columns time and event, with the event coded 1 (happened) or 0 (censored)."
            )
        return (second, first) if event_first else (first, second)
    table = np.asarray(y)
    if table.ndim != 2 or table.shape[1] != 2:
        raise InputError(
            f"For the Cox family y needs the two columns time and event, not shape {table.shape}."
        )
    return table[:, 0], table[:, 1]


def _vector(values: Any, name: str) -> np.ndarray:
    vector = np.asarray(values)
    if vector.ndim == 2 and vector.shape[1] == 1:
        vector = vector[:, 0]
    if vector.ndim != 1 or vector.size == 0:
        raise InputError(f"{name} must hold one value per sample, not shape {vector.shape}.")
    return vector


def _finite_vector(values: Any, name: str) -> np.ndarray:
    vector = _vector(values, name)
    try:
        vector = vector.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers for this family ({error}).") from error
    if not np.isfinite(vector).all():
        row = np.flatnonzero(~np.isfinite(vector))[0]
        raise InputError(f"{name} is {vector[row]} in row {row} (from 0). Drop that sample first.")
    return vector
