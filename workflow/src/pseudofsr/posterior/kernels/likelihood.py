"""The sampler's likelihood, which allows for overdispersion and for subjects' random intercepts.

The intercepts are integrated out, exactly in a linear model and otherwise by Laplace's formula.
Subjects' intercepts are independent (in a Cox model, nearly), so they cost a pass over the rows.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg, losses
from pseudofsr.kernels.codes import DIAGONAL
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.posterior.kernels.state import DISPERSION, VARIANCE, State

INTERCEPT, INVERSE_CURVATURE, SUM, STEP = range(4)  # the rows of `by_group`
_CLOSE_ENOUGH, _MOST_STEPS, _LONGEST_STEP = 5e-4, 40, 1.0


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
def _factorise_classes(state: State) -> None:
    """Factorise, for each subject, the Hessian of its intercepts for the several classes."""
    factors, group, survey, chance = state.factors, state.group, state.survey, state.by_sample[2]
    classes, precision = factors.shape[1], 1 / variance(state)
    samples, inverse = group.size // classes, state.by_group[INVERSE_CURVATURE]
    for i in range(group.size):
        chance[i] = state.y[i] - state.residual[i] / survey[i]
    for g in range(len(factors)):
        for b in range(classes):
            factors[g, b] = precision if b == g % classes else 0.0
    for a in range(classes):
        for b in range(a + 1):
            for i in range(samples):
                first, second = chance[a * samples + i], chance[b * samples + i]
                factors[group[i] + a, b] += survey[i] * first * ((a == b) - second)
    for g in range(len(factors)):
        linalg.extend_factor(factors[g - g % classes :], g % classes)
        inverse[g] = factors[g, g % classes] ** 2


@loop
def divide_by_curvature(by_group: ndarray, factors: ndarray, values: ndarray) -> None:
    """Multiply `values`, one for each intercept, by the inverse of the intercepts' Hessian."""
    classes = factors.shape[1]
    if classes == 1:
        for g in range(values.size):
            values[g] *= by_group[INVERSE_CURVATURE, g]
        return
    # The two triangular solves are written out, as `linalg`'s are slow for so few rows.
    for a in range(classes):
        for b in range(a):
            for g in range(0, values.size, classes):
                values[g + a] -= factors[g + a, b] * values[g + b]
        for g in range(a, values.size, classes):
            values[g] *= factors[g, a]
    for a in range(classes - 1, -1, -1):
        for g in range(a, values.size, classes):
            values[g] *= factors[g, a]
        for b in range(a):
            for g in range(0, values.size, classes):
                values[g + b] -= factors[g + a, b] * values[g + a]


@kernel
def log_volume(state: State) -> float:
    """What integrating over the intercepts adds to the log likelihood."""
    total, spread = 0.0, variance(state)
    if spread:
        for inverse in state.by_group[INVERSE_CURVATURE]:
            total += np.log(inverse / spread)
    return total / 2


@kernel
def weighted(state: State, z: ndarray, out: ndarray) -> None:
    """out = (the precision of linear noise) z."""
    weights, group, fitted = state.weights, state.group, state.by_group[SUM]
    for i in range(z.size):
        out[i] = weights[i] * z[i]
    if variance(state):  # take out the intercepts that fit z best
        sum_by_group(out, group, fitted)
        divide_by_curvature(state.by_group, state.factors, fitted)
        for i in range(z.size):
            out[i] = weights[i] * (z[i] - fitted[np.uint64(group[i])])


@kernel
def evaluate(state: State, eta: ndarray) -> float:
    """The loss of a model that is not linear, at the intercepts' mode. Fills the residual."""
    intercepts, spread, group, total = state.by_group[INTERCEPT], variance(state), state.group, 0.0
    shifted = state.by_sample[3] if spread else eta
    for _ in range(_MOST_STEPS):
        for i in range(eta.size if spread else 0):
            shifted[i] = eta[i] + intercepts[np.uint64(group[i])]
        total = _plain_loss(state, shifted)
        if not spread or not np.isfinite(total):
            break
        total += linalg.dot(intercepts, intercepts, intercepts.size) / (2 * spread)
        promised = _step_intercepts(state)
        if promised < _CLOSE_ENOUGH:
            total -= promised / 2
            break
    return total


@kernel
def _step_intercepts(state: State) -> float:
    """Take a Newton step, and return twice the gain that it promises."""
    intercepts, slope, step = state.by_group[INTERCEPT], state.by_group[SUM], state.by_group[STEP]
    spread, classes = variance(state), state.factors.shape[1]
    if classes > 1:
        _factorise_classes(state)
    else:
        invert_curvatures(state, state.curvature[DIAGONAL])
    sum_by_group(state.residual, state.group, slope)
    for g in range(slope.size):
        step[g] = slope[g] = slope[g] - intercepts[g] / spread
    divide_by_curvature(state.by_group, state.factors, step)
    for g in range(slope.size):
        intercepts[g] += min(max(step[g], -_LONGEST_STEP), _LONGEST_STEP)
    if not (state.has_classes or state.dispersions.size):
        _centre(intercepts)
    return linalg.dot(slope, step, step.size)


@loop
def _centre(intercepts: ndarray) -> None:
    """A Cox likelihood ignores their mean, so its mode is 0. Newton steps reach that slowly."""
    mean = 0.0
    for value in intercepts:
        mean += value / intercepts.size
    for g in range(intercepts.size):
        intercepts[g] -= mean


@kernel
def _plain_loss(state: State, eta: ndarray) -> float:
    side, width = state.side, state.dispersions.shape[1]
    for at in range(width):
        side[side.size - width + at] = state.dispersions[state.grades[DISPERSION], at]
    return losses.evaluate(state.addresses, state.y, side, eta, state.residual, state.curvature)
