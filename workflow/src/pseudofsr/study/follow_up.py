"""Simulated follow-up, in which a subject's outcome decides how many rows it has."""

from collections.abc import Callable

import numpy as np

from pseudofsr.model.families import FAMILIES

PERIODS = 8  # of the longest follow-up, each with a visit at its start
_HAZARD = 0.15  # in one period, without signals
_RECURRENCES, _FRAILTY = 0.2, 0.7  # events per period, and the deviation of its log by subject
_MOST_RECURRENCES = 3  # in one period
# For each row, subject * PERIODS + period; and the rows' outcomes.
Course = tuple[np.ndarray, np.ndarray]


def _observed(n: int, rng: np.random.Generator) -> np.ndarray:
    """A mask of subjects by periods. About a third of the subjects leave early."""
    periods = np.minimum(rng.integers(1, 3 * PERIODS, n), PERIODS)
    return np.arange(PERIODS) < periods[:, None]


def _until_the_event(happens: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.flatnonzero(_observed(len(happens), rng) & (happens.cumsum(axis=1) == happens))


def _split(eta: np.ndarray, rng: np.random.Generator) -> Course:
    wait = rng.exponential(np.exp(-eta) / _HAZARD) + 1e-6
    rows = _until_the_event(wait < 1, rng)
    start, wait = rows % PERIODS, wait.ravel()[rows]
    return rows, np.column_stack([start, start + np.minimum(wait, 1), wait < 1])


def _periods(eta: np.ndarray, rng: np.random.Generator) -> Course:
    happens = rng.random(eta.shape) < FAMILIES["binomial"].mean(eta + np.log(_HAZARD))
    rows = _until_the_event(happens, rng)
    return rows, 1.0 * happens.ravel()[rows]


def _recurrent(eta: np.ndarray, rng: np.random.Generator) -> Course:
    """Recurrent events. Each event splits its period, and each subject has a rate of its own."""
    rate = _RECURRENCES * np.exp(eta + _FRAILTY * rng.standard_normal((len(eta), 1)))
    waits = rng.exponential(1 / rate[..., None], (*eta.shape, _MOST_RECURRENCES)) + 1e-6
    stop = waits.cumsum(axis=-1)
    start = np.concatenate([np.zeros((*eta.shape, 1)), stop[..., :-1]], axis=-1)
    rows = np.flatnonzero((start < 1) & _observed(len(eta), rng)[..., None])
    start, stop, visit = start.ravel()[rows], stop.ravel()[rows], rows // _MOST_RECURRENCES
    period = visit % PERIODS
    return visit, np.column_stack([period + start, period + np.minimum(stop, 1), stop < 1])


# Each takes the linear predictor as subjects by periods.
COURSES: dict[str, Callable[[np.ndarray, np.random.Generator], Course]] = {
    "split": _split,
    "periods": _periods,
    "recurrent": _recurrent,
}
