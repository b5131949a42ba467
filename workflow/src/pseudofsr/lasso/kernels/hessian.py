"""The Hessian of the active set: an occasionally refreshed factor, corrected by secant pairs.

Between refreshes the factor belongs to an earlier point. Limited-memory BFGS on top of it (Nocedal
and Wright, Numerical Optimization, section 7.2) makes up most of the difference.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.codes import CURVATURE_ROWS, SCRATCH
from pseudofsr.kernels.jit import allocating, kernel
from pseudofsr.kernels.losses import curvature_times
from pseudofsr.lasso.kernels import slots
from pseudofsr.lasso.kernels.state import SECANT_PAIRS, Fit, grown_matrix

_ROWS_AT_ONCE = 48  # of the Hessian, in one matrix product


@allocating
def reserve_factor(fit: Fit, wanted: int) -> None:
    if wanted > fit.factor.shape[0]:
        # An odd multiple of eight keeps rows aligned without piling them on the same cache sets.
        rows = (wanted + wanted // 2 + 24) // 16 * 16 + 8
        fit.factor = grown_matrix(fit.factor, rows, rows)


@allocating
def _lower_triangle(fit: Fit) -> ndarray:
    """The lower triangle of the active set's Hessian, built a few rows at a time."""
    active, order, outputs, height = fit.active, fit.order, fit.outputs, fit.height
    columns, output_of, curved = fit.columns, fit.output_of, fit.eta  # free between evaluations
    gathered, counts = np.empty((outputs, active, height)), np.zeros(outputs, np.int64)
    places, hessian = np.empty((outputs, active), np.int64), np.empty((active, active))
    batch, products = np.empty((outputs, _ROWS_AT_ONCE, height)), np.empty((_ROWS_AT_ONCE, active))
    for start in range(0, active, _ROWS_AT_ONCE):
        rows = min(_ROWS_AT_ONCE, active - start)
        for row in range(rows):
            slot = order[start + row]
            of_slot = output_of[slot]
            linalg.copy(columns[slot], gathered[of_slot, counts[of_slot]], height)
            places[of_slot, counts[of_slot]] = start + row
            counts[of_slot] += 1
            slots.write_whole(fit, slot, fit.whole)
            curvature_times(fit.addresses, fit.side, fit.factor_curvature, fit.whole, curved)
            for output in range(outputs):
                linalg.copy(curved[output * height :], batch[output, row], height)
        for output in range(outputs):
            if counts[output]:
                linalg.products_into(
                    batch[output], rows, gathered[output], counts[output], products
                )
            for row in range(rows):
                for at in range(counts[output]):
                    hessian[start + row, places[output, at]] = products[row, at]
    return hessian


@allocating
def refresh(fit: Fit, l2: float) -> None:
    """Factorise the Hessian at the current point."""
    active, n, order = fit.active, fit.y.size, fit.order
    for row in range(CURVATURE_ROWS):
        linalg.copy(fit.curvature[row], fit.factor_curvature[row], n)
    fit.factor_l2, fit.wasted, fit.pairs = l2, 0.0, 0
    if active == 0:
        return
    reserve_factor(fit, active)
    hessian = _lower_triangle(fit)
    for a in range(active):
        hessian[a, a] += l2 * abs(fit.sign[order[a]])
    linalg.factorise(hessian, active, fit.factor)


@kernel
def next_two_rows(fit: Fit, second: int, out_first: ndarray, out_second: ndarray) -> None:
    """The Hessian's rows, by slot, of the columns at `active` and at `second` in the order."""
    order, u, v = fit.order, fit.eta, fit.curvature[SCRATCH]  # both are free between evaluations
    for at, curved in ((fit.active, u), (second, v)):
        slots.write_whole(fit, order[at], fit.whole)
        curvature_times(fit.addresses, fit.side, fit.factor_curvature, fit.whole, curved)
    slots.paired_products(fit, second + 1, u, v, out_first, out_second)


@kernel
def extend(fit: Fit, by_slot: ndarray) -> bool:
    """Add the first inactive slot to the factor, and say whether it is independent of the rest."""
    active, order = fit.active, fit.order
    reserve_factor(fit, active + 1)
    row = fit.factor[active]
    for a in range(active + 1):
        row[a] = by_slot[order[a]]
    row[active] += fit.factor_l2
    return linalg.extend_factor(fit.factor, active)


@kernel
def apply_inverse(fit: Fit, vector: ndarray) -> None:
    """Multiply `vector`, which follows the order of the active set, by the inverse Hessian."""
    active, newest = fit.active, fit.pairs - 1
    oldest = max(fit.pairs - SECANT_PAIRS, 0)
    moves, drops, weights = fit.moves, fit.gradient_drops, fit.scratch[0]
    for pair in range(newest, oldest - 1, -1):
        at = pair % SECANT_PAIRS
        weights[at] = weight = linalg.dot(moves[at], vector, active)
        linalg.add_multiple(-weight, drops[at], vector, active)
    linalg.solve_lower(fit.factor, active, vector)
    linalg.solve_upper(fit.factor, active, vector)
    for pair in range(oldest, newest + 1):
        at = pair % SECANT_PAIRS
        weight = weights[at] - linalg.dot(drops[at], vector, active)
        linalg.add_multiple(weight, moves[at], vector, active)


@kernel
def learn(fit: Fit, old_beta: ndarray, old_gradient: ndarray, l2: float) -> None:
    """Remember the last step and its effect on the gradient, scaled so that their product is 1."""
    at = fit.pairs % SECANT_PAIRS
    move, drop = fit.moves[at], fit.gradient_drops[at]
    order, beta, gradient, sign = fit.order, fit.beta, fit.gradient, fit.sign
    for a in range(fit.active):
        slot = order[a]
        move[a] = beta[slot] - old_beta[slot]
        drop[a] = old_gradient[slot] - gradient[slot] + l2 * abs(sign[slot]) * move[a]
    product = linalg.dot(move, drop, fit.active)
    if product > 0.0:
        scale = 1.0 / np.sqrt(product)
        for a in range(fit.active):
            move[a] *= scale
            drop[a] *= scale
        fit.pairs += 1
    else:
        fit.pairs = 0
