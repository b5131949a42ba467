"""Missing values in a simulated data set, filled as those of a file would be."""

import numpy as np
from scipy.special import expit

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.data.prepare.grouping import Grouping
from pseudofsr.data.prepare.impute import Imputer

SHARE = 0.3  # of the samples, in each variable that has gaps
_SLOPE = 3.0  # on the log odds of a gap, from the driver's lowest rank to its highest
_INTERCEPT = -0.985  # with that slope, it gives SHARE


def with_gaps(
    X: np.ndarray,
    y: np.ndarray,
    true: np.ndarray,
    terms: np.ndarray | None,
    kind: str,
    rng: np.random.Generator,
) -> np.ndarray:
    """A copy of X with gaps in the signals and in every third variable.

    By `kind`, they are at "random", more likely where the "outcome" is high or early, or more
    likely where the next complete "predictor" is high.
    """
    terms = np.arange(X.shape[1]) if terms is None else terms
    is_patchy = true | (terms % 3 == 0)
    complete, X = np.flatnonzero(~is_patchy), X.copy()
    for term in np.unique(terms[is_patchy]):
        columns, chance = np.flatnonzero(terms == term), np.full(len(X), SHARE)
        if kind == "outcome":
            chance = _chances(y if y.ndim == 1 else -FollowUp.of(y).time, rng)
        elif kind == "predictor" and len(complete):
            following = complete[np.searchsorted(complete, columns[0]) % len(complete)]
            chance = _chances(X[:, following], rng)
        X[np.ix_(rng.random(len(X)) < chance, columns)] = np.nan
    return X


def _chances(driver: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    ranks = np.lexsort((rng.random(len(driver)), driver)).argsort()
    return expit(_INTERCEPT + _SLOPE * ((ranks + 0.5) / len(driver) - 0.5))


def filled(X: np.ndarray, grouping: Grouping, is_follow_up: bool, filling: str) -> np.ndarray:
    if filling == "median":
        return np.where(np.isnan(X), np.nanmedian(X, axis=0), X)
    patchy = np.flatnonzero(np.isnan(X).any(axis=0))
    Imputer(X, grouping, across_visits=not is_follow_up).fill(X, patchy, grouping)
    return X
