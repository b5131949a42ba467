"""The likelihood as the sampler sees it: with a random intercept for each group of rows, and with
overdispersed counts.

The intercepts are integrated out, exactly in a linear model and otherwise by Laplace's formula.
Their curvature is diagonal (or, in a Cox model, taken to be), so they cost one pass over the rows.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import losses
from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.posterior.kernels.inline import inlined
from pseudofsr.posterior.kernels.state import DISPERSION, VARIANCE, State

INTERCEPT, INVERSE_CURVATURE, SUM = range(3)  # the rows of `by_group`
_CLOSE_ENOUGH, _MOST_STEPS, _LONGEST_STEP = 2e-4, 40, 1.0


@loop
def sum_by_group(values: ndarray, group: ndarray, out: ndarray) -> None:
    for g in range(out.size):
        out[g] = 0.0
    for i in range(group.size):
        out[np.uint64(group[i])] += values[i]


@kernel
def variance(state: State) -> float:
    return state.variances[state.grades[VARIANCE]]


@kernel
def invert_curvatures(state: State, by_row: ndarray) -> None:
    inverse, precision = state.by_group[INVERSE_CURVATURE], 1 / variance(state)
    sum_by_group(by_row, state.group, inverse)
    for g in range(inverse.size):
        inverse[g] = 1 / (inverse[g] + precision)


@kernel
def log_volume(state: State) -> float:
    """What integrating over the intercepts adds to the log likelihood."""
    total, own = 0.0, variance(state)
    if own:
        for inverse in state.by_group[INVERSE_CURVATURE]:
            total += np.log(inverse / own)
    return total / 2


@loop
def _less_intercepts(
    z: ndarray, curved: ndarray, group: ndarray, by_group: ndarray, out: ndarray
) -> None:
    """out = z less the intercepts that fit it best, given its product with the curvature."""
    sum_by_group(curved, group, by_group[SUM])
    for i in range(z.size):
        g = np.uint64(group[i])
        out[i] = z[i] - by_group[SUM, g] * by_group[INVERSE_CURVATURE, g]


@kernel
def weighted(state: State, z: ndarray, out: ndarray) -> None:
    """out = (the precision of linear noise) z."""
    weights = state.weights
    for i in range(z.size):
        out[i] = weights[i] * z[i]
    if variance(state):
        _less_intercepts(z, out, state.group, state.by_group, out)
        for i in range(z.size):
            out[i] *= weights[i]


@inlined
def curved(state: State, z: ndarray, out: ndarray) -> None:
    """out = (second derivative of the mean loss in the linear predictor) z."""
    for turn in range(2 if variance(state) else 1):
        if turn:
            for i in range(z.size):
                out[i] *= z.size
            _less_intercepts(z, out, state.group, state.by_group, state.by_sample[3])
        vector = state.by_sample[3] if turn else z
        losses.curvature_times(state.family, state.side, state.curvature, vector, out)


@inlined
def evaluate(state: State, eta: ndarray) -> float:
    """The loss of a model that is not linear, at the intercepts' mode. Fills the residual."""
    intercepts, inverse, sums = state.by_group[0], state.by_group[1], state.by_group[2]
    own, group, total = variance(state), state.group, 0.0
    shifted = state.by_sample[3] if own else eta
    for _ in range(_MOST_STEPS):
        for i in range(eta.size if own else 0):
            shifted[i] = eta[i] + intercepts[np.uint64(group[i])]
        total, promised = _plain_loss(state, shifted), 0.0
        if not own or not np.isfinite(total):
            break
        invert_curvatures(state, state.curvature[DIAGONAL])
        sum_by_group(state.residual, group, sums)
        for g in range(intercepts.size):
            slope = sums[g] - intercepts[g] / own
            total += intercepts[g] ** 2 / (2 * own)
            promised += slope * slope * inverse[g]
            intercepts[g] += min(max(slope * inverse[g], -_LONGEST_STEP), _LONGEST_STEP)
        if promised < _CLOSE_ENOUGH:
            total -= promised / 2
            break
    return total


@inlined
def _plain_loss(state: State, eta: ndarray) -> float:
    residual, curvature = state.residual, state.curvature
    if not state.dispersions.size:
        return losses.evaluate(state.family, state.y, state.side, eta, residual, curvature)
    shape, constant = state.dispersions[state.grades[DISPERSION]]
    y, survey, offset = state.y, state.survey, state.offset
    return _negative_binomial(y, survey, offset, shape, eta, residual, curvature) - constant


@loop
def _negative_binomial(
    y: ndarray,
    survey: ndarray,
    offset: ndarray,
    shape: float,
    eta: ndarray,
    residual: ndarray,
    curvature: ndarray,
) -> float:
    """It is logistic in the log of mean / shape, with y successes and `shape` failures."""
    odds, log_shape, total = curvature[SCRATCH], np.log(shape), 0.0
    for i in range(y.size):
        odds[i] = -abs(eta[i] + offset[i] - log_shape)
    exponentiate(odds)
    for i in range(y.size):
        likelier, trials = 1 / (1 + odds[i]), y[i] + shape
        rarer = odds[i] * likelier
        success = likelier if eta[i] + offset[i] > log_shape else rarer
        residual[i] = survey[i] * (y[i] - trials * success)
        curvature[DIAGONAL, i] = survey[i] * trials * likelier * rarer
        odds[i] += 1
    log_of_positives(odds)
    for i in range(y.size):
        logit = eta[i] + offset[i] - log_shape
        total += survey[i] * ((y[i] + shape) * (odds[i] + max(logit, 0.0)) - y[i] * logit)
    return total
