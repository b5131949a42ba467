"""Each loss, its residual (minus the derivative) and its curvature.

All are functions of the linear predictor `eta`. Whatever else a loss must know of its rows, such as
weights, offsets and risk sets, is packed in `side`, as that loss's own module describes. The solver
and the sampler call a loss by its address, so it is compiled only once an analysis uses it.
"""

from functools import cache

import numpy as np
from numba import types
from numpy import ndarray

from pseudofsr.kernels import codes, cox, dispersed, glm, grouped, intervals, softmax
from pseudofsr.kernels.codes import CURVATURE_ROWS
from pseudofsr.kernels.jit import address_of, caller, entry_point, loop

Addresses = tuple[int, int]  # of a loss, and of its curvature's product with a vector
ADDRESSES = types.UniTuple(types.int64, 2)

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_LOSS = types.float64(_VECTOR, _VECTOR, _VECTOR, _VECTOR, _MATRIX)
_PRODUCT = types.none(_VECTOR, _MATRIX, _VECTOR, _VECTOR)
_call_loss, _call_product = caller(_LOSS), caller(_PRODUCT)


@loop
def evaluate(
    loss: Addresses, y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """Return the summed loss at `eta`, and fill `residual` and `curvature`."""
    return _call_loss(loss[0], (y, side, eta, residual, curvature))


@loop
def curvature_times(
    loss: Addresses, side: ndarray, curvature: ndarray, z: ndarray, out: ndarray
) -> None:
    """out = (second derivative of the mean loss in eta) z. `out` must not be `z`."""
    _call_product(loss[1], (side, curvature, z, out))
    scale = 1.0 / z.size
    for i in range(z.size):
        out[i] *= scale


@entry_point
def evaluate_each(
    loss: Addresses, y: ndarray, side: ndarray, etas: ndarray, losses: ndarray, residual: ndarray
) -> None:
    """Fill `losses` with the loss at each row of `etas`, and `residual` with the last one's."""
    curvature = np.empty((CURVATURE_ROWS, y.size))
    for row in range(etas.shape[0]):
        losses[row] = evaluate(loss, y, side, etas[row], residual, curvature)


@entry_point
def expand(
    loss: Addresses,
    y: ndarray,
    side: ndarray,
    eta: ndarray,
    vectors: ndarray,
    residual: ndarray,
    curved: ndarray,
) -> float:
    """As `evaluate`, and fill `curved` with `curvature_times` each row of `vectors`."""
    curvature = np.empty((CURVATURE_ROWS, y.size))
    total = evaluate(loss, y, side, eta, residual, curvature)
    for row in range(vectors.shape[0]):
        curvature_times(loss, side, curvature, vectors[row], curved[row])
    return total


# Each loss, and the product of its summed curvature with a vector.
_LOSSES = {
    codes.GAUSSIAN: (glm.gaussian, glm.weights_times),
    codes.BINOMIAL: (glm.binomial, glm.diagonal_times),
    codes.POISSON: (glm.poisson, glm.diagonal_times),
    codes.MULTINOMIAL: (softmax.multinomial, softmax.multinomial_times),
    codes.CONDITIONAL: (softmax.conditional, softmax.conditional_times),
    codes.COX_BRESLOW: (cox.breslow, cox.breslow_times),
    codes.COX_EFRON: (cox.efron, cox.efron_times),
    codes.COX_INTERVALS: (intervals.evaluate, intervals.curvature_times),
    codes.COX_GROUPED: (grouped.evaluate, grouped.curvature_times),
    codes.NEGATIVE_BINOMIAL: (dispersed.negative_binomial, glm.diagonal_times),
    codes.BETA_BINOMIAL: (dispersed.beta_binomial, glm.diagonal_times),
}


@cache
def addresses(code: int) -> Addresses:
    loss, product = _LOSSES[code]
    return address_of(loss, _LOSS), address_of(product, _PRODUCT)
