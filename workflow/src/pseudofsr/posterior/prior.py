"""The prior: on the model's size, on the scale of its coefficients, and on linear noise's tails."""

import math

import numpy as np

from pseudofsr.model.model import Model

MOST_VARIABLES = 100
TAPER = 3  # without it, 20 signals among 50 columns pull all 50 in
RHO = 1.0
SMALLEST_Z = 2.5  # the narrowest slab, in standard errors of a coefficient
USUAL_SCALE = 4.0  # the widest that is expected, in noise deviations or log odds per deviation
_WIDEST_LINEAR_SCALE = 1e5
# Degrees of freedom, their prior, and the ratio of the normal noise that fits as well to t's scale.
_TAILS = ((np.inf, 0.7, 1.0), (12, 0.1, 1.08), (6, 0.1, 1.17), (3, 0.06, 1.38), (1.5, 0.04, 1.8))


def largest_model(model: Model) -> int:
    intercepts = 1 if model.strata is None else int(model.strata.max()) + 1
    return max(min((model.design.n - intercepts - model.always.size) // 2, MOST_VARIABLES), 1)


def log_model_prior(p: int, largest: int) -> np.ndarray:
    """Of one model of each size from 0, among p candidates."""
    sizes = np.arange(min(p, largest) + 1)
    log_models = np.append(0, np.cumsum(np.log((p - sizes[:-1]) / sizes[1:])))
    return sizes * np.log(RHO) + TAPER * np.log1p(-sizes / (p + 1)) - np.log1p(sizes) - log_models


def slab_scales(information: float, linear: bool) -> np.ndarray:
    """The possible scales above their log prior, given one standardised column's information."""
    smallest = min(SMALLEST_Z / np.sqrt(information), USUAL_SCALE / 2)
    widest = _WIDEST_LINEAR_SCALE if linear else USUAL_SCALE
    scales = smallest * np.sqrt(2) ** np.arange(int(2 * np.log2(widest / smallest)) + 1)
    return np.array([scales, -np.log(np.maximum(scales / USUAL_SCALE, 1))])


def noise_tails(y: np.ndarray | None) -> np.ndarray:
    """The rows that `kernels.noise` names, for each possible tail. Without y there is one."""
    if y is None:
        return np.zeros((4, 1))
    # Where many responses are equal, heavy tails would call all the others outliers.
    tied = np.unique(y, return_counts=True)[1].max() / y.size
    rows = [
        (freedom, math.log(chance), _log_constant(freedom), width)
        for freedom, chance, width in _TAILS
        if freedom >= 4 * tied / (1 - tied)
    ]
    return np.array(rows).T.copy()


def _log_constant(freedom: float) -> float:
    if math.isinf(freedom):
        return -math.log(2 * math.pi) / 2
    gammas = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
    return gammas - math.log(freedom * math.pi) / 2
