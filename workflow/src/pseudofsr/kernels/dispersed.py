"""The likelihoods of counts that vary more than their plain family allows. The sampler uses them.

`side` holds the rows' weights and their offsets. It ends with the noise's parameters, and then the
part of the log likelihood that does not depend on eta.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.jit import loop, separate_loop

_LOGIT, _OPEN, _LOG_OPEN, _OPEN_LOGIT, _LOG_SUCCESS = range(1, 6)  # the rows of `curvature`
_WIDEST_LOGIT = 30.0
_SHIFT = 6  # from here on, Stirling's series is good to nine digits


@separate_loop
def negative_binomial(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """The parameters are the shape, the share of extra zeros, and a slope.

    The mean is exp(eta + offset), whatever they are. A sample that is no extra zero is "open". The
    logit of that changes by the slope times eta, so the variables may act through the zeros too.
    The curvature then leaves out a term whose mean is 0, and is never below 0.
    """
    n = y.size
    offset, shape, extra, slope = side[n:], side[2 * n], side[2 * n + 1], side[2 * n + 2]
    logit, is_open, log_open = curvature[_LOGIT], curvature[_OPEN], curvature[_LOG_OPEN]
    log_shape, open_logit, total = np.log(shape), curvature[_OPEN_LOGIT], 0.0
    for i in range(n):
        logit[i] = eta[i] + offset[i] - log_shape
    if extra:
        start = np.log((1 - extra) / extra)
        for i in range(n):
            open_logit[i] = start + slope * eta[i]
        _logistic(open_logit, is_open, log_open, curvature[SCRATCH])
        for i in range(n):
            logit[i] -= log_open[i]
    # A count is logistic in the log of its mean over the shape: y successes and `shape` failures.
    success, log_success = residual, curvature[_LOG_SUCCESS]
    _logistic(logit, success, log_success, curvature[SCRATCH])
    for i in range(n):
        height = y[i] * log_success[i] + shape * (log_success[i] - logit[i])
        bend = (y[i] + shape) * success[i] * (1 - success[i])
        score = y[i] - (y[i] + shape) * success[i]
        if extra:
            chance, passed = is_open[i], 1 - slope * (1 - is_open[i])
            height, given = height + log_open[i], 1.0  # the chance that the sample is open, given y
            if not y[i]:
                either = np.logaddexp(log_open[i] - open_logit[i], height)
                height, given = either, np.exp(height - either)
            lost = given * (1 - given) * (slope + passed * score) ** 2  # by not knowing that
            bend = max(given * passed**2 * bend + slope**2 * chance * (1 - chance) - lost, 0.0)
            score = slope * (given - chance) + given * passed * score
        total -= side[i] * height
        residual[i], curvature[DIAGONAL, i] = side[i] * score, side[i] * bend
    return total - side[-1]


@separate_loop
def beta_binomial(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """`y` is the share of successes. The rows' trials follow their offsets in `side`.

    A row's own chance has a beta law whose two shapes add up to the parameter.
    """
    n, total = y.size, 0.0
    offset, trials, precision = side[n:], side[2 * n :], side[3 * n]
    for i in range(n):
        odds = np.exp(min(max(eta[i] + offset[i], -_WIDEST_LOGIT), _WIDEST_LOGIT))
        second = precision / (1 + odds)
        first, weight = odds * second, side[i] / trials[i]
        height, slope, bend = _log_rising(first, y[i] * trials[i])
        other_height, other_slope, other_bend = _log_rising(second, (1 - y[i]) * trials[i])
        pace = first * second / precision  # of the first shape, in eta
        score = pace * (slope - other_slope)
        bend = -(pace**2) * (bend + other_bend) - score * (second - first) / precision
        total -= weight * (height + other_height)
        residual[i], curvature[DIAGONAL, i] = weight * score, weight * max(bend, 0.0)
    return total - side[-1]


@loop
def _logistic(logits: ndarray, chances: ndarray, logs: ndarray, odds: ndarray) -> None:
    """Fill `chances` and their `logs`. `odds` is scratch."""
    for i in range(logits.size):
        odds[i] = -abs(logits[i])
    exponentiate(odds)
    for i in range(logits.size):
        logs[i] = 1 + odds[i]
        chances[i] = (1.0 if logits[i] > 0 else odds[i]) / logs[i]
    log_of_positives(logs)
    for i in range(logits.size):
        logs[i] = min(logits[i], 0.0) - logs[i]


@loop
def _log_rising(x: float, count: float) -> tuple[float, float, float]:
    """log Gamma(x + count) - log Gamma(x) for a whole count, and its two derivatives in x."""
    product, slope, bend = 1.0, 0.0, 0.0
    while count > 0.5 and (x < _SHIFT or count < _SHIFT):
        product, slope, bend = product * x, slope + 1 / x, bend - 1 / x**2
        x, count = x + 1, count - 1
    height = np.log(product)
    if count > 0.5:
        upper, lower = _stirling(x + count), _stirling(x)
        height += upper[0] - lower[0]
        slope, bend = slope + upper[1] - lower[1], bend + upper[2] - lower[2]
    return height, slope, bend


@loop
def _stirling(x: float) -> tuple[float, float, float]:
    """log Gamma(x) but for a constant, and its two derivatives."""
    log, inverse = np.log(x), 1 / x
    square = inverse * inverse
    return (
        (x - 0.5) * log - x + inverse * (1 / 12 - square * (1 / 360 - square / 1260)),
        log - inverse / 2 - square * (1 / 12 - square * (1 / 120 - square / 252)),
        inverse + square / 2 + inverse * square * (1 / 6 - square * (1 / 30 - square / 42)),
    )
