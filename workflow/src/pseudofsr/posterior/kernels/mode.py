"""The mode of a model that is not linear, by Newton's method.

The sampler calls it by its address, so that a linear analysis does not compile it.
"""

from functools import cache

import numpy as np
from numba import types
from numpy import ndarray

from pseudofsr.kernels import linalg, losses
from pseudofsr.kernels.jit import address_of, caller, kernel, separate_kernel
from pseudofsr.posterior.kernels import likelihood, volume
from pseudofsr.posterior.kernels.state import CHAIN_TYPE, State

# The search ends once twice the promised gain in log posterior is below this. With subjects'
# intercepts it goes further, because their integral changes quickly near the mode.
_CLOSE_ENOUGH, _CLOSE_BESIDE_INTERCEPTS = 0.04, 0.004
# With classes, that integral also bends the objective more than the Hessian knows, and the steps
# can zigzag for long. Two shortened steps in a row that each gain less than this end the search.
_STALLED = 0.02
_MOST_TRIES = 200  # steps and their halvings
_SIGNATURE = types.float64(CHAIN_TYPE, types.int64)
_call = caller(_SIGNATURE)


@cache
def address() -> int:
    return address_of(_newton, _SIGNATURE)


@kernel
def find(state: State, count: int) -> float:
    """The log posterior at the mode, for the first `count` columns in `order`.

    Any intercepts of subjects are integrated out.
    """
    return _call(state.mode_address, (state, count))


@separate_kernel
def _newton(state: State, count: int) -> float:
    order, beta, warm, precision = state.order, state.beta, state.warm, state.precision
    step, products = state.by_column[0], state.by_column[1]
    for a in range(count):
        beta[order[a]] = warm[order[a]]
    best, length, stalls = np.inf, 0.0, 0
    can_zigzag = state.has_classes and state.group.size > 0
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
        is_stalled = can_zigzag and length < 1 and best - objective < _STALLED
        stalls = stalls + 1 if is_stalled else 0
        best, length, promised = objective, 1.0, linalg.dot(step, step, count)
        if promised < (_CLOSE_BESIDE_INTERCEPTS if state.group.size else _CLOSE_ENOUGH):
            best -= promised / 2
            break
        if stalls == 2:
            break
        linalg.solve_upper(state.factor, count, step)
        for a in range(count):
            beta[order[a]] += step[a]
    return -best + (0.0 if state.has_classes else likelihood.log_volume(state))


@kernel
def _objective(state: State, count: int) -> float:
    order, beta, precision, eta = state.order, state.beta, state.precision, state.by_sample[0]
    linalg.combine_rows(state.columns, order, count, beta, eta)
    total = likelihood.evaluate(state, eta)
    if state.has_classes and likelihood.variance(state):
        total -= volume.add_to_residual(state)
    for a in range(count):
        total += beta[order[a]] ** 2 * precision[a] / 2
    return total


@kernel
def _factorise_hessian(state: State, count: int) -> None:
    order, columns, factor = state.order, state.columns, state.factor
    curved, products = state.by_sample[1:], state.by_column[2:]
    precision, diagonal = state.precision, state.diagonal
    for first in range(0, count, 2):
        stop = min(first + 2, count)
        for a in range(first, stop):
            column, out = columns[order[a]], curved[a - first]
            losses.curvature_times(state.addresses, state.side, state.curvature, column, out)
        u, v = curved[0], curved[stop - first - 1]
        linalg.paired_row_dots(columns, order, stop, u, v, products[0], products[1])
        for a in range(first, stop):
            for b in range(a + 1):
                factor[a, b] = state.y.size * products[a - first, order[b]]
            if likelihood.variance(state):
                _less_intercepts(state, a, curved[a - first])
            diagonal[a] = factor[a, a] = factor[a, a] + precision[a]
            linalg.extend_factor(factor, a)


@kernel
def _less_intercepts(state: State, a: int, curved: ndarray) -> None:
    """Take from row `a` of the Hessian what the intercepts explain: its Schur complement."""
    sums, solved = state.group_sums, state.by_group[likelihood.SUM]
    likelihood.sum_by_group(curved, state.group, sums[a])
    linalg.copy(sums[a], solved, solved.size)
    likelihood.divide_by_curvature(state.by_group, state.factors, solved)
    for b in range(a + 1):
        state.factor[a, b] -= curved.size**2 * linalg.dot(solved, sums[b], solved.size)
