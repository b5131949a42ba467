"""The log marginal likelihood of the model in the first `count` slots.

Under a normal slab it is exact for a linear model, given the samples' weights, and logistic and Cox
models use Laplace's approximation. The moment prior multiplies that by the posterior mean of the
product of the squared coefficients, for which the product of their own means stands in.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg, losses
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.posterior.kernels.state import State

# The prior precision of an unpenalised coefficient. It keeps a stratum without cases finite.
FLAT_LINEAR, FLAT = 1e-9, 0.01
BOOST = 4  # each boost widens one variable's slab by this factor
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
    state.ids[slot], state.boost[slot], state.has_gram[slot] = column, 0, False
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
    order, boost, precision, fixed = state.order, state.boost, state.precision, state.fixed
    linear, usual = state.family == losses.GAUSSIAN, state.scales[state.scale] ** -2
    for a in range(count):
        flat = FLAT_LINEAR if linear else FLAT
        precision[a] = flat if a < fixed else usual / float(BOOST ** (2 * boost[order[a]]))
    height = _least_squares(state, count) if linear else _newton(state, count)

    factor, beta, diagonal = state.factor, state.beta, state.diagonal
    noise = state.unexplained / (state.y.size - fixed) if linear else 1.0
    volumes, moments = state.by_slot[0, :count], state.by_slot[1, :count]
    for a in range(count):
        volumes[a], moments[a] = factor[a, a], 1.0
        if a >= fixed:
            volumes[a] *= np.sqrt(precision[a])
            moments[a] = precision[a] * (beta[order[a]] ** 2 / noise + 1 / diagonal[a])
    state.moment = _log_product(moments)
    return height + _log_product(volumes) + state.moment


@loop
def _log_product(values: ndarray) -> float:
    total, product = 0.0, 1.0
    for value in values:
        product *= value
        if not 1e-150 < product < 1e150:
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


@kernel
def _least_squares(state: State, count: int) -> float:
    order, inner, factor, solution = state.order, state.inner, state.factor, state.by_slot[0]
    inner_y, beta, precision, diagonal = state.inner_y, state.beta, state.precision, state.diagonal
    for a in range(count):
        for b in range(a + 1):
            factor[a, b] = inner[order[a], order[b]]
        diagonal[a] = factor[a, a] = factor[a, a] + precision[a]
        linalg.extend_factor(factor, a)
        solution[a] = inner_y[order[a]]
    linalg.solve_lower(factor, count, solution)
    left = state.total_y - linalg.dot(solution, solution, count)
    state.unexplained = max(left, 1e-13 * state.total_y)
    linalg.solve_upper(factor, count, solution)
    for a in range(count):
        beta[order[a]] = solution[a]
    return -(state.y.size - state.fixed) / 2 * np.log(state.unexplained)


@kernel
def _newton(state: State, count: int) -> float:
    order, ids, beta, warm, precision = (
        state.order,
        state.ids,
        state.beta,
        state.warm,
        state.precision,
    )
    step, products = state.by_slot[0], state.by_slot[1]
    for a in range(count):
        beta[order[a]] = warm[ids[order[a]]]
    objective = _objective(state, count)
    for _ in range(_MOST_STEPS):
        _factorise_hessian(state, count)
        linalg.row_dots(state.columns, order, count, state.residual, 1.0, products)
        for a in range(count):
            step[a] = products[order[a]] - beta[order[a]] * precision[a]
        linalg.solve_lower(state.factor, count, step)
        promised = linalg.dot(step, step, count)
        if promised < _CLOSE_ENOUGH:
            return promised / 2 - objective
        linalg.solve_upper(state.factor, count, step)
        length, before = 1.0, objective
        for a in range(count):
            beta[order[a]] += step[a]
        objective = _objective(state, count)
        while not objective <= before and length > 1e-9:
            length /= 2
            for a in range(count):
                beta[order[a]] -= length * step[a]
            objective = _objective(state, count)
    return -objective


@kernel
def _objective(state: State, count: int) -> float:
    order, beta, precision, eta = state.order, state.beta, state.precision, state.by_sample[0]
    linalg.combine_rows(state.columns, order, count, beta, eta)
    total = losses.evaluate(
        state.family, state.y, state.deaths, eta, state.residual, state.curvature
    )
    for a in range(count):
        total += beta[order[a]] ** 2 * precision[a] / 2
    return total


@kernel
def _factorise_hessian(state: State, count: int) -> None:
    order, columns, factor, n = state.order, state.columns, state.factor, state.y.size
    curved, products = state.by_sample[1:], state.by_slot[2:]
    deaths, curvature = state.deaths, state.curvature
    precision, diagonal = state.precision, state.diagonal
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
            diagonal[a] = factor[a, a] = factor[a, a] + precision[a]
            linalg.extend_factor(factor, a)


@kernel
def keep_as_start(state: State, first: int, count: int) -> None:
    """Let later fits start from the latest one's coefficients at these places."""
    order, ids, beta, warm = state.order, state.ids, state.beta, state.warm
    for a in range(first, count):
        warm[ids[order[a]]] = beta[order[a]]
