"""The one dispatch to each loss, its residual (minus the derivative) and its curvature.

All are functions of the linear predictor `eta`. Whatever else a loss must know of its rows, such as
weights, offsets and risk sets, is packed in `side`, as that loss's own module describes.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import cox, glm, intervals, softmax
from pseudofsr.kernels.codes import (
    BINOMIAL,
    CONDITIONAL,
    COX_BRESLOW,
    COX_EFRON,
    COX_INTERVALS,
    CURVATURE_ROWS,
    DIAGONAL,
    GAUSSIAN,
    MULTINOMIAL,
    POISSON,
)
from pseudofsr.kernels.jit import entry_point, loop


@loop
def evaluate(
    code: int, y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """Return the summed loss at `eta`, and fill `residual` and `curvature`."""
    if code == GAUSSIAN:
        return glm.gaussian(y, side, eta, residual)
    if code == BINOMIAL:
        return glm.binomial(y.size, y, side, eta, residual, curvature)
    if code == POISSON:
        return glm.poisson(y, side, eta, residual, curvature)
    if code == MULTINOMIAL:
        return softmax.multinomial(y, side, eta, residual, curvature)
    if code == CONDITIONAL:  # the rows of large strata, and then the subsets of small ones
        large = glm.binomial(int(side[2 * y.size]), y, side, eta, residual, curvature)
        return large + softmax.within_sets(y, side, eta, residual, curvature)
    if code == COX_INTERVALS:
        return intervals.evaluate(side, eta, residual, curvature)
    return cox.evaluate(code == COX_EFRON, y, side, eta, residual, curvature)


@loop
def curvature_times(code: int, side: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    """out = (second derivative of the mean loss in eta) z. `out` must not be `z`."""
    if code == MULTINOMIAL:
        softmax.multinomial_times(side, curvature, z, out)
    elif code == COX_INTERVALS:
        intervals.curvature_times(side, curvature, z, out)
    elif code != GAUSSIAN:
        for i in range(z.size):
            out[i] = curvature[DIAGONAL, i] * z[i]
    elif side.size:
        for i in range(z.size):
            out[i] = side[i] * z[i]
    else:
        for i in range(z.size):
            out[i] = z[i]
    if code == CONDITIONAL:
        softmax.subtract_set_means(side, curvature, z, out)
    elif COX_BRESLOW <= code <= COX_EFRON:
        cox.subtract_risk_set_means(code == COX_EFRON, side, curvature, z, out)
    scale = 1.0 / z.size
    for i in range(z.size):
        out[i] *= scale


@entry_point
def evaluate_each(
    code: int, y: ndarray, side: ndarray, etas: ndarray, losses: ndarray, residual: ndarray
) -> None:
    """Fill `losses` with the loss at each row of `etas`, and `residual` with the last one's."""
    curvature = np.empty((CURVATURE_ROWS, y.size))
    for row in range(etas.shape[0]):
        losses[row] = evaluate(code, y, side, etas[row], residual, curvature)


@entry_point
def expand(
    code: int,
    y: ndarray,
    side: ndarray,
    eta: ndarray,
    vectors: ndarray,
    residual: ndarray,
    curved: ndarray,
) -> float:
    """As `evaluate`, and fill `curved` with `curvature_times` each row of `vectors`."""
    curvature = np.empty((CURVATURE_ROWS, y.size))
    total = evaluate(code, y, side, eta, residual, curvature)
    for row in range(vectors.shape[0]):
        curvature_times(code, side, curvature, vectors[row], curved[row])
    return total
