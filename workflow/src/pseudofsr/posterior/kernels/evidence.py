"""The log marginal likelihood of the model in the first `count` slots.

It is exact for a linear model, given the samples' weights. Logistic and Cox models use Laplace's
approximation around the posterior mode.
"""

import numpy as np

from pseudofsr.kernels import linalg, losses
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels.state import State

# The prior precision of an unpenalised coefficient. It keeps a stratum without cases finite.
FLAT_LINEAR, FLAT = 1e-9, 0.01
_CLOSE_ENOUGH = 2e-3  # twice the gain in log posterior that a further Newton step promises
_MOST_STEPS = 50


@kernel
def load(state: State, at: int, column: int) -> None:
    """Put a column at this place in the order, behind the columns that it will be fitted with."""
    slot, p = state.order[at], state.design.shape[0]
    source = state.design[column] if column < p else state.intercepts[column - p]
    target, rows = state.columns[slot], state.rows
    for i in range(rows.size):
        target[i] = source[np.uint64(rows[i])]
    state.ids[slot], state.has_gram[slot] = column, False
    if state.family == losses.GAUSSIAN:
        weigh(state, at)


@kernel
def weigh(state: State, at: int) -> None:
    """The weighted products of one column with y and with the columns up to it."""
    order, inner, weights, weighted = state.order, state.inner, state.weights, state.by_sample[0]
    slot = order[at]
    column = state.columns[slot]
    for i in range(weights.size):
        weighted[i] = weights[i] * column[i]
    linalg.row_dots(state.columns, order, at + 1, weighted, 1.0, inner[slot])
    for a in range(at):
        inner[order[a], slot] = inner[slot, order[a]]
    state.inner_y[slot] = linalg.dot(weighted, state.y, weights.size)


@kernel
def fit(state: State, count: int) -> float:
    """Also leaves the mode in `beta`, by slot, and the Cholesky factor of its precision."""
    precision = state.scales[0, state.scale] ** -2
    if state.family == losses.GAUSSIAN:
        height = _least_squares(state, count, precision)
    else:
        height = _newton(state, count, precision)
    factor, volume = state.factor, 1.0
    for a in range(count):
        volume *= factor[a, a] * (np.sqrt(precision) if a >= state.fixed else 1.0)
        if volume < 1e-200 or volume > 1e200:
            height, volume = height + np.log(volume), 1.0
    return height + np.log(volume)


@kernel
def _least_squares(state: State, count: int, precision: float) -> float:
    order, inner, factor, solution = state.order, state.inner, state.factor, state.by_slot[0]
    inner_y, beta, fixed = state.inner_y, state.beta, state.fixed
    for a in range(count):
        for b in range(a + 1):
            factor[a, b] = inner[order[a], order[b]]
        factor[a, a] += precision if a >= fixed else FLAT_LINEAR
        linalg.extend_factor(factor, a)
        solution[a] = inner_y[order[a]]
    linalg.solve_lower(factor, count, solution)
    left = state.total_y - linalg.dot(solution, solution, count)
    state.unexplained = max(left, 1e-13 * state.total_y)
    linalg.solve_upper(factor, count, solution)
    for a in range(count):
        beta[order[a]] = solution[a]
    return -(state.y.size - fixed) / 2 * np.log(state.unexplained)


@kernel
def _newton(state: State, count: int, precision: float) -> float:
    order, ids, beta, warm, fixed = state.order, state.ids, state.beta, state.warm, state.fixed
    step, products = state.by_slot[0], state.by_slot[1]
    for a in range(count):
        beta[order[a]] = warm[ids[order[a]]]
    objective = _objective(state, count, precision)
    for _ in range(_MOST_STEPS):
        _factorise_hessian(state, count, precision)
        linalg.row_dots(state.columns, order, count, state.residual, 1.0, products)
        for a in range(count):
            step[a] = products[order[a]] - beta[order[a]] * (precision if a >= fixed else FLAT)
        linalg.solve_lower(state.factor, count, step)
        promised = linalg.dot(step, step, count)
        if promised < _CLOSE_ENOUGH:
            return promised / 2 - objective
        linalg.solve_upper(state.factor, count, step)
        length, before = 1.0, objective
        for a in range(count):
            beta[order[a]] += step[a]
        objective = _objective(state, count, precision)
        while not objective <= before and length > 1e-9:
            length /= 2
            for a in range(count):
                beta[order[a]] -= length * step[a]
            objective = _objective(state, count, precision)
    return -objective


@kernel
def _objective(state: State, count: int, precision: float) -> float:
    order, beta, eta = state.order, state.beta, state.by_sample[0]
    linalg.combine_rows(state.columns, order, count, beta, eta)
    total = losses.evaluate(
        state.family, state.y, state.deaths, eta, state.residual, state.curvature
    )
    for a in range(count):
        total += beta[order[a]] ** 2 * (precision if a >= state.fixed else FLAT) / 2
    return total


@kernel
def _factorise_hessian(state: State, count: int, precision: float) -> None:
    order, columns, factor, n = state.order, state.columns, state.factor, state.y.size
    curved, products = state.by_sample[1:], state.by_slot[2:]
    deaths, curvature = state.deaths, state.curvature
    for first in range(0, count, 2):
        stop = min(first + 2, count)
        for a in range(first, stop):
            column = columns[order[a]]
            losses.curvature_times(state.family, deaths, curvature, column, curved[a - first])
        u, v = curved[0], curved[stop - first - 1]
        linalg.paired_row_dots(columns, order, stop, u, v, products[0], products[1])
        for a in range(first, stop):
            for b in range(a + 1):
                factor[a, b] = n * products[a - first, order[b]]
            factor[a, a] += precision if a >= state.fixed else FLAT
            linalg.extend_factor(factor, a)


@kernel
def keep_as_start(state: State, first: int, count: int) -> None:
    """Let later fits start from the latest one's coefficients at these places."""
    order, ids, beta, warm = state.order, state.ids, state.beta, state.warm
    for a in range(first, count):
        warm[ids[order[a]]] = beta[order[a]]
