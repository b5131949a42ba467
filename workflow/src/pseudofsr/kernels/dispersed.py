"""The likelihoods of counts that vary more than their plain family allows. The sampler uses them.

`side` holds the rows' weights and their offsets. It ends with the noise's parameters, and then the
part of the log likelihood that does not depend on eta.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.jit import separate_loop


@separate_loop
def negative_binomial(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """It is logistic in the log of mean / shape, with y successes and `shape` failures."""
    offset, shape = side[y.size :], side[2 * y.size]
    odds, log_shape, total = curvature[SCRATCH], np.log(shape), 0.0
    for i in range(y.size):
        odds[i] = -abs(eta[i] + offset[i] - log_shape)
    exponentiate(odds)
    for i in range(y.size):
        likelier, trials = 1 / (1 + odds[i]), y[i] + shape
        rarer = odds[i] * likelier
        success = likelier if eta[i] + offset[i] > log_shape else rarer
        residual[i] = side[i] * (y[i] - trials * success)
        curvature[DIAGONAL, i] = side[i] * trials * likelier * rarer
        odds[i] += 1
    log_of_positives(odds)
    for i in range(y.size):
        logit = eta[i] + offset[i] - log_shape
        total += side[i] * ((y[i] + shape) * (odds[i] + max(logit, 0.0)) - y[i] * logit)
    return total - side[-1]
