"""Decide whether a likelihood has a finite maximum (Albert and Anderson 1984).

Each family gives a matrix of contrasts. The likelihood rises for ever along a direction b if and
only if `contrasts @ b` has no negative entry and some positive one.
"""

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.model.strata import members

SUSPICIOUS_SPREAD = 10  # of a linear predictor; a coefficient that diverges gets well past it
_TOLERANCE = 1e-7  # for standardised columns and a direction within the unit cube


def logistic_contrasts(
    X: np.ndarray, y: np.ndarray, strata: np.ndarray | None = None
) -> np.ndarray:
    """Each sample must lie on its own class's side of the boundary."""
    intercepts = np.ones(len(X)) if strata is None else strata[:, None] == np.unique(strata)
    return np.column_stack([intercepts, X]) * (2 * y - 1)[:, None]


def cox_contrasts(X: np.ndarray, spells: FollowUp, strata: np.ndarray | None = None) -> np.ndarray:
    """Each event must have the highest risk of all in its stratum who are at risk then.

    Without delayed entry that order is transitive, so a chain through one event per time stands for
    all n^2 pairs.
    """
    if strata is not None:
        return np.vstack([cox_contrasts(X[rows], spells.take(rows)) for rows in members(strata)])
    start, time, events = spells.start, spells.time, np.flatnonzero(spells.event)
    moments, first = np.unique(time[events], return_index=True)
    leaders = events[first]
    latest = np.searchsorted(moments, time, side="right") - 1
    if start is not None:
        moment, at_risk = np.nonzero((start < moments[:, None]) & (moments[:, None] <= time))
        higher = np.concatenate([leaders[moment], events])
        lower = np.concatenate([at_risk, leaders[latest[events]]])
    else:
        at_risk = np.flatnonzero(latest >= 0)
        higher = np.concatenate([leaders[:-1], leaders[latest[at_risk]], events])
        lower = np.concatenate([leaders[1:], at_risk, leaders[latest[events]]])
    distinct = higher != lower
    return X[higher[distinct]] - X[lower[distinct]]


def separates_classes(x: np.ndarray, classes: np.ndarray, strata: np.ndarray) -> bool:
    """The same question for one variable, without a solver. Classes and strata count from 0.

    If class a has a value above one of class b in some stratum, a direction of ascent needs
    slope(a) >= slope(b). There is none if these inequalities make all slopes equal.
    """
    cells = strata, classes.astype(np.intp)
    lowest = np.full((cells[0].max() + 1, cells[1].max() + 1), np.inf)
    highest = -lowest
    np.minimum.at(lowest, cells, x)
    np.maximum.at(highest, cells, x)
    at_least = np.asarray((highest[:, :, None] > lowest[:, None, :]).any(axis=0))
    for between in range(len(at_least)):  # Warshall's transitive closure
        at_least |= at_least[:, [between]] & at_least[between]
    return bool((at_least != at_least.T).any())


def is_separated(contrasts: np.ndarray) -> bool:
    """Maximise the sum of the contrasts, keeping each at least 0. Quasi-separation counts too."""
    from scipy.optimize import linprog

    # Few constraints bind, so they are added as they are broken: 100,000 at once would be slow.
    gain, batch = contrasts.sum(axis=0), 50 + 3 * contrasts.shape[1]
    enforced = np.zeros(len(contrasts), bool)
    while True:
        rows = contrasts[enforced]
        solution = linprog(-gain, A_ub=-rows, b_ub=np.zeros(len(rows)), bounds=(-1, 1))
        if not solution.success:
            return False
        margins = contrasts @ solution.x
        broken = np.flatnonzero((margins < -_TOLERANCE) & ~enforced)
        if not broken.size:
            return bool(margins.max() > 100 * _TOLERANCE)
        enforced[broken[np.argsort(margins[broken])[:batch]]] = True
