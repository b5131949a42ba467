"""The log marginal likelihood of the first `size` members.

Under a normal slab it is exact for a linear model, given the rows' weights, and other models use
Laplace's approximation. The moment prior multiplies that by the posterior mean of the product of
the terms' squared lengths, for which the product of their own means stands in.
"""

import numpy as np

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels import likelihood, mode, table
from pseudofsr.posterior.kernels.state import State

# The prior precision of an unpenalised coefficient. It keeps a stratum without cases finite.
FLAT_LINEAR, FLAT = 1e-9, 0.01


@kernel
def slab_precision(state: State, term: int) -> float:
    """The prior precision of each of the term's coefficients.

    A factor's k columns share one variable's variance. Each keeps at least 1 / sqrt(k) of the
    smallest variance, which is about the least that a test on k degrees of freedom can detect.
    """
    k = (state.starts[term + 1] - state.starts[term]) / state.contrasts
    scale = state.scales[state.grades[state.scale_of[state.block[term]]]]
    return min(k / scale**2, np.sqrt(k) / state.scales[0] ** 2)


@kernel
def arrange(state: State, size: int) -> int:
    """List the model's columns with their prior precisions, and return how many there are."""
    order, precision, starts, count = state.order, state.precision, state.starts, state.fixed
    members, boost = state.members, state.boost
    flat = FLAT_LINEAR if state.is_linear else FLAT
    for a in range(count):
        order[a], precision[a] = starts[-1] + a, flat
    for term in members[:size]:
        usual = slab_precision(state, term)
        for column in range(starts[term], starts[term + 1]):
            # Each boost makes a term's slab four times as wide.
            order[count], precision[count] = column, usual / (1 << (4 * boost[term]))
            count += 1
    return count


@kernel
def fit(state: State, size: int) -> float:
    """Return the evidence. Leave the mode in `beta`, and its precision's Cholesky `factor`."""
    count = arrange(state, size)
    height = _least_squares(state, count) if state.is_linear else mode.find(state, count)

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
    return height + moment


@kernel
def _least_squares(state: State, count: int) -> float:
    table.fill_gram(state, count)
    order, gram, factor, solution = state.order, state.gram, state.factor, state.by_column[0]
    beta, precision, diagonal = state.beta, state.precision, state.diagonal
    with_y = gram[gram.shape[0] - 1]
    for a in range(count):
        products = gram[order[a]]
        for b in range(a + 1):
            factor[a, b] = products[np.uint64(order[b])]
        diagonal[a] = factor[a, a] = factor[a, a] + precision[a]
        linalg.extend_factor(factor, a)
        solution[a] = with_y[order[a]]
    linalg.solve_lower(factor, count, solution)
    state.unexplained = max(with_y[-1] - linalg.dot(solution, solution, count), 1e-13 * with_y[-1])
    linalg.solve_upper(factor, count, solution)
    for a in range(count):
        beta[order[a]] = solution[a]
    return -state.freedom / 2 * np.log(state.unexplained) + likelihood.log_volume(state)


@kernel
def keep_as_start(state: State, size: int) -> None:
    """Let later fits start from the latest one, which had this many members."""
    order, beta, warm = state.order, state.beta, state.warm
    for a in range(arrange(state, size)):
        warm[order[a]] = beta[order[a]]
