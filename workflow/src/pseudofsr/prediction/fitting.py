"""The fits behind a prediction. Each has a finite answer, whatever the data.

`stratum` numbers each sample's stratum from 0. Slopes are fitted to standardised columns.
"""

from collections.abc import Callable

import numpy as np

from pseudofsr.errors import PseudoFSRError
from pseudofsr.model.strata import centred_within, means_within, sums_within
from pseudofsr.prediction.hazard import RiskSets

# A normal prior on each log odds or log hazard ratio per standard deviation. It keeps a separated
# fit finite, and the data soon outweigh it. A weaker one (2.5) predicted worse after selection.
PRIOR_SD = 1.0
_NEWTON_STEPS = 200

Derivatives = tuple[float, np.ndarray, np.ndarray]


def fit_slopes(
    X: np.ndarray, y: np.ndarray, stratum: np.ndarray, family: str, ties: str
) -> np.ndarray:
    """The coefficients, on the variables' own scale."""
    if not X.shape[1]:
        return np.empty(0)
    within = centred(X, stratum)
    scale = within.std(axis=0)
    scale[scale <= 1e-12 * np.abs(X).max(axis=0)] = np.inf  # the strata explain all of it
    # A rare mutation has a tiny deviation, so the prior takes any two values as if equally common.
    two_valued = ((X.min(axis=0) == X) | (X.max(axis=0) == X)).all(axis=0) & np.isfinite(scale)
    scale[two_valued] = np.ptp(X[:, two_valued], axis=0) / 2
    standard = within / scale
    if family == "gaussian":
        # Duplicates share their coefficient.
        return np.linalg.lstsq(standard, centred(y, stratum), rcond=1e-7)[0] / scale
    if family == "binomial":
        return _logistic(standard, y, stratum, np.zeros(len(y)))[: X.shape[1]] / scale
    return _cox(standard, y, stratum, ties) / scale


def fit_intercepts(eta: np.ndarray, y: np.ndarray, stratum: np.ndarray, family: str) -> np.ndarray:
    """Each stratum's intercept, given the rest of the linear predictor."""
    if family == "gaussian":
        return means_within(y - eta, stratum)
    if family == "binomial":
        at_mean = _logistic(np.empty((len(y), 0)), y, stratum, centred(eta, stratum))
        return at_mean - means_within(eta, stratum)
    return np.full(stratum.max() + 1, -eta.mean())  # the average sample has a risk score of 0


def centred(values: np.ndarray, stratum: np.ndarray) -> np.ndarray:
    return centred_within(values.T, stratum).T


def probability(eta: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -eta))


def _logistic(X: np.ndarray, y: np.ndarray, stratum: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """The slopes, and then the intercepts."""
    k, shares = X.shape[1], means_within(y, stratum)
    pooled = np.log((y.sum() + 0.5) / ((1 - y).sum() + 0.5))

    def derivatives(beta: np.ndarray) -> Derivatives:
        eta = pooled + offset + X @ beta[:k] + beta[k:][stratum]
        fitted = probability(eta)
        weights = fitted * (1 - fitted)
        mixed = sums_within(X.T * weights, stratum)
        own = np.diag(np.bincount(stratum, weights))
        return (
            float(np.logaddexp(0, (1 - 2 * y) * eta).sum()),
            np.append(X.T @ (fitted - y), np.bincount(stratum, fitted - y)),
            np.block([[X.T @ (X * weights[:, None]), mixed], [mixed.T, own]]),
        )

    # An intercept needs a prior, around the pooled one, only if its stratum holds a single class.
    beta = _minimise(derivatives, np.append(np.ones(k), (shares == 0) | (shares == 1)))
    return np.append(beta[:k], pooled + beta[k:])


def _cox(X: np.ndarray, y: np.ndarray, stratum: np.ndarray, ties: str) -> np.ndarray:
    members = [stratum == each for each in np.unique(stratum)]
    parts = [(X[rows], RiskSets(y[rows], ties)) for rows in members]

    def derivatives(beta: np.ndarray) -> Derivatives:
        each = [sets.derivatives(own, own @ beta) for own, sets in parts]
        loss, gradient, hessian = (np.sum(terms, axis=0) for terms in zip(*each, strict=True))
        return float(loss), gradient, hessian

    return _minimise(derivatives, np.ones(X.shape[1]))


def _minimise(
    derivatives: Callable[[np.ndarray], Derivatives], has_prior: np.ndarray
) -> np.ndarray:
    """Newton's method with step halving."""
    precision = has_prior / PRIOR_SD**2

    def with_prior(beta: np.ndarray) -> Derivatives:
        with np.errstate(all="ignore"):  # a step that overflows is refused below
            loss, gradient, hessian = derivatives(beta)
        pull = precision * beta
        return loss + pull @ beta / 2, gradient + pull, hessian + np.diag(precision + 1e-10)

    beta = np.zeros(precision.size)
    loss, gradient, hessian = with_prior(beta)
    for _ in range(_NEWTON_STEPS):
        step = -np.linalg.solve(hessian, gradient)
        if -gradient @ step < 1e-11 * (1 + abs(loss)):
            return beta + step
        for _ in range(50):
            trial = with_prior(beta + step)
            if trial[0] <= loss and np.isfinite(trial[2]).all():
                beta, (loss, gradient, hessian) = beta + step, trial
                break
            step /= 2
    raise PseudoFSRError(
        "The model could not be refitted for prediction. Look for extreme values in its variables."
    )
