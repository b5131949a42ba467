"""Each family's loss, its residual (minus the derivative) and its curvature.

All are functions of the linear predictor `eta`. `deaths` matters to the Cox model alone.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import cox
from pseudofsr.kernels.cox import CURVATURE_ROWS, DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exp_of_negatives, log_of_positives
from pseudofsr.kernels.jit import entry_point, loop

GAUSSIAN, BINOMIAL, COX_BRESLOW, COX_EFRON = range(4)


@loop
def _gaussian(y: ndarray, eta: ndarray, residual: ndarray) -> float:
    total = 0.0
    for i in range(y.size):
        residual[i] = y[i] - eta[i]
        total += residual[i] * residual[i]
    return total / 2


@loop
def _binomial(y: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray) -> float:
    odds, variance = curvature[SCRATCH], curvature[DIAGONAL]
    for i in range(y.size):
        odds[i] = -abs(eta[i])
    exp_of_negatives(odds)
    for i in range(y.size):
        sign, likelier = 2.0 * y[i] - 1.0, 1.0 / (1.0 + odds[i])
        rarer = odds[i] * likelier
        residual[i] = sign * (rarer if sign * eta[i] > 0 else likelier)
        variance[i] = rarer * likelier
        odds[i] += 1.0
    log_of_positives(odds)
    total = 0.0
    for i in range(y.size):
        total += odds[i] + max((1.0 - 2.0 * y[i]) * eta[i], 0.0)
    return total


@loop
def evaluate(
    family: int, y: ndarray, deaths: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """Return the summed loss at `eta`, and fill `residual` and `curvature`."""
    if family == GAUSSIAN:
        return _gaussian(y, eta, residual)
    if family == BINOMIAL:
        return _binomial(y, eta, residual, curvature)
    return cox.evaluate(family == COX_EFRON, y, deaths, eta, residual, curvature)


@loop
def curvature_times(
    family: int, deaths: ndarray, curvature: ndarray, z: ndarray, out: ndarray
) -> None:
    """out = (second derivative of the mean loss in eta) z."""
    if family == GAUSSIAN:
        for i in range(z.size):
            out[i] = z[i]
    else:
        for i in range(z.size):
            out[i] = curvature[DIAGONAL, i] * z[i]
    if family >= COX_BRESLOW:
        cox.subtract_risk_set_means(family == COX_EFRON, deaths, curvature, z, out)
    scale = 1.0 / z.size
    for i in range(z.size):
        out[i] *= scale


@entry_point
def evaluate_each(
    family: int, y: ndarray, deaths: ndarray, etas: ndarray, losses: ndarray, residual: ndarray
) -> None:
    """Fill `losses` with the loss at each row of `etas`, and `residual` with the last one's."""
    curvature = np.empty((CURVATURE_ROWS, y.size))
    for row in range(etas.shape[0]):
        losses[row] = evaluate(family, y, deaths, etas[row], residual, curvature)
