"""The log marginal likelihood of the first `size` members.

Under a normal slab it is exact for a linear model, given the rows' weights, and other models use
Laplace's approximation. The moment prior multiplies that by the posterior mean of the product of
the terms' squared lengths, for which the product of their own means stands in.
"""

import numpy as np

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels import likelihood, table
from pseudofsr.posterior.kernels.inline import inlined
from pseudofsr.posterior.kernels.state import SCALE, State

# The prior precision of an unpenalised coefficient. It keeps a stratum without cases finite.
FLAT_LINEAR, FLAT = 1e-9, 0.01
_CLOSE_ENOUGH = 0.04  # twice the gain in log posterior that a further Newton step promises
_CLOSE_BESIDE_INTERCEPTS = 0.004  # whose volume changes faster
_MOST_TRIES = 200  # steps and their halvings


@kernel
def arrange(state: State, size: int) -> int:
    """List the model's columns with their prior precisions, and return how many there are."""
    order, precision, starts, count = state.order, state.precision, state.starts, state.fixed
    members, boost, usual = state.members, state.boost, state.scales[state.grades[SCALE]] ** -2
    flat = FLAT_LINEAR if state.is_linear else FLAT
    for a in range(count):
        order[a], precision[a] = starts[-1] + a, flat
    for term in members[:size]:
        for column in range(starts[term], starts[term + 1]):
            # Each boost makes a term's slab four times as wide.
            order[count], precision[count] = column, usual / (1 << (4 * boost[term]))
            count += 1
    return count


@kernel
def fit(state: State, size: int) -> float:
    """Also leaves the mode in `beta`, and the Cholesky factor of its precision."""
    count = arrange(state, size)
    height = _least_squares(state, count) if state.is_linear else _newton(state, count)

    factor, beta, diagonal, precision = state.factor, state.beta, state.diagonal, state.precision
    noise = state.unexplained / state.freedom if state.is_linear else 1.0
    starts, first, moment = state.starts, state.fixed, 0.0
    for a in range(first):
        height += np.log(factor[a, a])
    for term in state.members[:size]:
        width, volume, squares, curvature = starts[term + 1] - starts[term], 1.0, 0.0, 0.0
        for at in range(width):
            volume *= factor[first + at, first + at] * np.sqrt(precision[first])
            squares += beta[starts[term] + at] ** 2
            curvature += diagonal[first + at]
        height += np.log(max(volume, 1e-300))
        moment += np.log(precision[first] * (squares / (noise * width) + width / curvature))
        first += width
    state.moment = moment
    return height + moment + likelihood.log_volume(state)


@inlined
def _least_squares(state: State, count: int) -> float:
    table.fill_gram(state, count)
    order, gram, factor, solution = state.order, state.gram, state.factor, state.by_column[0]
    beta, precision, diagonal = state.beta, state.precision, state.diagonal
    with_y = gram[gram.shape[0] - 1]
    for a in range(count):
        own = gram[order[a]]
        for b in range(a + 1):
            factor[a, b] = own[np.uint64(order[b])]
        diagonal[a] = factor[a, a] = factor[a, a] + precision[a]
        linalg.extend_factor(factor, a)
        solution[a] = with_y[order[a]]
    linalg.solve_lower(factor, count, solution)
    state.unexplained = max(with_y[-1] - linalg.dot(solution, solution, count), 1e-13 * with_y[-1])
    linalg.solve_upper(factor, count, solution)
    for a in range(count):
        beta[order[a]] = solution[a]
    return -state.freedom / 2 * np.log(state.unexplained)


@inlined
def _newton(state: State, count: int) -> float:
    order, beta, warm, precision = state.order, state.beta, state.warm, state.precision
    step, products = state.by_column[0], state.by_column[1]
    for a in range(count):
        beta[order[a]] = warm[order[a]]
    best, length = np.inf, 0.0
    for _ in range(_MOST_TRIES):
        objective = _objective(state, count)
        if length > 1e-9 and not objective <= best:
            length /= 2
            for a in range(count):
                beta[order[a]] -= length * step[a]
            continue
        _factorise_hessian(state, count)
        linalg.row_dots(state.columns, order, count, state.residual, 1.0, products)
        for a in range(count):
            step[a] = products[order[a]] - beta[order[a]] * precision[a]
        linalg.solve_lower(state.factor, count, step)
        best, length, promised = objective, 1.0, linalg.dot(step, step, count)
        if promised < (_CLOSE_BESIDE_INTERCEPTS if state.group.size else _CLOSE_ENOUGH):
            best -= promised / 2
            break
        linalg.solve_upper(state.factor, count, step)
        for a in range(count):
            beta[order[a]] += step[a]
    return -best


@inlined
def _objective(state: State, count: int) -> float:
    order, beta, precision, eta = state.order, state.beta, state.precision, state.by_sample[0]
    linalg.combine_rows(state.columns, order, count, beta, eta)
    total = likelihood.evaluate(state, eta)
    for a in range(count):
        total += beta[order[a]] ** 2 * precision[a] / 2
    return total


@inlined
def _factorise_hessian(state: State, count: int) -> None:
    order, columns, factor = state.order, state.columns, state.factor
    curved, products = state.by_sample[1:], state.by_column[2:]
    precision, diagonal = state.precision, state.diagonal
    for first in range(0, count, 2):
        stop = min(first + 2, count)
        for a in range(first, stop):
            likelihood.curved(state, columns[order[a]], curved[a - first])
        u, v = curved[0], curved[stop - first - 1]
        linalg.paired_row_dots(columns, order, stop, u, v, products[0], products[1])
        for a in range(first, stop):
            for b in range(a + 1):
                factor[a, b] = state.y.size * products[a - first, order[b]]
            diagonal[a] = factor[a, a] = factor[a, a] + precision[a]
            linalg.extend_factor(factor, a)


@kernel
def keep_as_start(state: State, size: int) -> None:
    """Let later fits start from the latest one, which had this many members."""
    order, beta, warm = state.order, state.beta, state.warm
    for a in range(arrange(state, size)):
        warm[order[a]] = beta[order[a]]
