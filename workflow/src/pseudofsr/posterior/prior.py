"""The prior: on the model's size, on the scale of its coefficients, and on linear noise.

A coefficient's density is its square times a normal one (the moment prior of Johnson and Rossell).
Under a plain normal slab, draws hold about one noise variable for every two true ones at next to no
cost, and replicates would count those as real.
"""

import math

import numpy as np
from scipy.special import ndtri

from pseudofsr.model.model import Model
from pseudofsr.model.spread import quantiles
from pseudofsr.posterior.kernels.state import FLAT_TREND

MOST_VARIABLES = 100
TAPER = 3  # without it, many signals among few columns pull the rest in
SMALLEST_Z = 1.8  # the narrowest scale, in standard errors of a coefficient
WIDEST_SCALE = 3.0  # in noise deviations, or log odds or log hazard, per standard deviation
_BOOSTED = 0.05  # the odds of one boost against none
_TRENDS, _TREND_STEP = 7, 0.35  # in log variance per normal score of the load
_TRENDING = 0.04  # the odds of each trend against none
# Degrees of freedom, their prior, and the ratio of the normal noise that fits as well to t's scale.
_TAILS = ((np.inf, 0.7, 1.0), (12, 0.1, 1.08), (6, 0.1, 1.17), (3, 0.06, 1.38), (1.5, 0.04, 1.8))


def largest_model(model: Model) -> int:
    intercepts = 1 if model.strata is None else int(model.strata.max()) + 1
    return max(min((model.design.n - intercepts - model.always.size) // 2, MOST_VARIABLES), 1)


def log_model_prior(p: int, largest: int) -> np.ndarray:
    """Of one model of each size from 0, among p candidates."""
    sizes = np.arange(min(p, largest) + 1)
    log_models = np.append(0, np.cumsum(np.log((p - sizes[:-1]) / sizes[1:])))
    return TAPER * np.log1p(-sizes / (p + 1)) - np.log1p(sizes) - log_models


def slab_scales(information: float) -> np.ndarray:
    """Log-spaced and equally likely, given one standardised column's information."""
    smallest = min(SMALLEST_Z / np.sqrt(information), WIDEST_SCALE / 2)
    return smallest * np.sqrt(2) ** np.arange(int(2 * np.log2(WIDEST_SCALE / smallest)) + 1)


def log_boost_prior(linear: bool) -> np.ndarray:
    """A few variables may be far stronger than the rest. Without this they would hide the rest."""
    boosts = np.arange(9 if linear else 2)
    return np.where(boosts, np.log(_BOOSTED) - (boosts - 1) * np.log(4), 0.0)


def noise_tails(y: np.ndarray) -> np.ndarray:
    """The rows that `kernels.noise` names, for each possible tail."""
    # Where many responses are equal, heavy tails would call all the others outliers.
    tied = np.unique(y, return_counts=True)[1].max() / y.size
    rows = [
        (freedom, math.log(chance), _log_constant(freedom), width)
        for freedom, chance, width in _TAILS
        if freedom * max(1 - tied, 1e-9) >= 4 * tied
    ]
    return np.array(rows).T.copy()


def noise_trends(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The samples' precisions under each trend of the variance with their load, and its log prior.

    Deeply sequenced samples are often the noisiest, and they are extreme in many columns at once.
    """
    scores = ndtri(quantiles(model.design.columns.mean(axis=0)))
    slopes = _TREND_STEP * (np.arange(_TRENDS) - FLAT_TREND)
    return np.exp(-np.outer(slopes, scores - scores.mean())), np.log(np.where(slopes, _TRENDING, 1))


def _log_constant(freedom: float) -> float:
    if math.isinf(freedom):
        return -math.log(2 * math.pi) / 2
    gammas = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
    return gammas - math.log(freedom * math.pi) / 2
