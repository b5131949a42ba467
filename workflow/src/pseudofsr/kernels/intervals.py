"""The Cox partial likelihood where risk sets are not nested, or rows have weights or offsets.

Event times are numbered through all strata, and each row is at risk for a run of them. `side`
holds, for each row, its weight, its offset, its first time, the time after its last, and its event;
and then, for each time, the weight of its events and the number of steps in which they leave the
risk set (1 under Breslow's method).
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate
from pseudofsr.kernels.jit import exact_loop, loop, separate_loop

# The rows of `curvature`. Efron's method needs three sums over each time's steps.
RISK, _SQUARED, _TIED, _TIED_TWICE, DYING, _RANGE = range(1, 7)
_NODES, LEAVES = SCRATCH, SCRATCH + 1
# Running sums lose small risks when large ones are taken off again. Where the risks range further
# than this, sums come from a binary tree over the times, which never subtracts.
_SAFE_RANGE = 1e5
_LOWEST = -300.0  # so that the reciprocal of a risk can be squared


@separate_loop
def evaluate(
    _: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    n, times = eta.size, (side.size - 5 * eta.size) // 2
    offset, event, deaths, steps = side[n:], side[4 * n :], side[5 * n :], side[5 * n + times :]
    risk, expected = curvature[RISK], curvature[DIAGONAL]
    top, total = fill_risks(side, eta, curvature), 0.0
    for i in range(n):
        total -= side[i] * event[i] * (eta[i] + offset[i] - top)

    sum_by_time(side, risk, curvature)
    for t in range(times):
        at_risk, dying, each = curvature[LEAVES, t], curvature[DYING, t], deaths[t] / steps[t]
        hazard = relief = squared = tied = tied_twice = 0.0
        for step in range(int(steps[t])):
            gone = step / steps[t]
            inverse = 1.0 / (at_risk - gone * dying)
            total -= each * np.log(inverse)
            hazard += each * inverse
            relief += each * inverse * gone
            squared += each * inverse * inverse
            tied += each * inverse * inverse * gone
            tied_twice += each * (inverse * gone) ** 2
        curvature[LEAVES, t], curvature[DYING, t] = hazard, relief
        curvature[_SQUARED, t], curvature[_TIED, t] = squared, tied
        curvature[_TIED_TWICE, t] = tied_twice
    sum_by_row(side, curvature, expected)
    for i in range(n):
        expected[i] *= risk[i]
        residual[i] = side[i] * event[i] - expected[i]
    return total


@separate_loop
def curvature_times(side: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    risk, expected = curvature[RISK], curvature[DIAGONAL]
    for i in range(z.size):
        out[i] = risk[i] * z[i]
    sum_by_time(side, out, curvature)
    for t in range((side.size - 5 * z.size) // 2):
        at_risk, dying, tied = curvature[LEAVES, t], curvature[DYING, t], curvature[_TIED, t]
        curvature[LEAVES, t] = curvature[_SQUARED, t] * at_risk - tied * dying
        curvature[DYING, t] = tied * at_risk - curvature[_TIED_TWICE, t] * dying
    sum_by_row(side, curvature, out)
    for i in range(z.size):
        out[i] = expected[i] * z[i] - risk[i] * out[i]


@loop
def fill_risks(side: ndarray, eta: ndarray, curvature: ndarray) -> float:
    """Fill RISK with the weighted risks, relative to the highest, whose logarithm is returned."""
    offset, risk, top = side[eta.size :], curvature[RISK], -np.inf
    for i in range(eta.size):
        top = max(top, eta[i] + offset[i])
    for i in range(eta.size):
        risk[i] = max(eta[i] + offset[i] - top, _LOWEST)
    exponentiate(risk)
    least, most = np.inf, 0.0
    for i in range(eta.size):
        risk[i] *= side[i]
        least, most = min(least, risk[i]), max(most, risk[i])
    curvature[_RANGE, 0] = most / least
    return top


@exact_loop
def sum_by_time(side: ndarray, values: ndarray, curvature: ndarray) -> None:
    """Sum `values` over each time's risk set into LEAVES, and over its events into DYING."""
    n, times = values.size, (side.size - 5 * values.size) // 2
    first, after, event = side[2 * n :], side[3 * n :], side[4 * n :]
    sums, dying, is_safe = curvature[LEAVES], curvature[DYING], curvature[_RANGE, 0] < _SAFE_RANGE
    for t in range(times):
        sums[t] = dying[t] = curvature[_NODES, t] = 0.0
    for i in range(n):
        low, high = int(first[i]), int(after[i])
        if low == high:
            continue
        dying[high - 1] += event[i] * values[i]
        if is_safe:
            sums[high - 1] += values[i]
            if low:
                sums[low - 1] -= values[i]
            continue
        low, high = low + times, high + times
        while low < high:
            if low % 2:
                curvature[_place(low, times)] += values[i]
            if high % 2:
                curvature[_place(high - 1, times)] += values[i]
            low, high = (low + 1) // 2, high // 2
    if is_safe:
        for t in range(times - 1, 0, -1):
            sums[t - 1] += sums[t]
    else:
        for node in range(2, 2 * times):
            curvature[_place(node, times)] += curvature[_NODES, node // 2]


@exact_loop
def sum_by_row(side: ndarray, curvature: ndarray, out: ndarray) -> None:
    """Sum LEAVES over each row's times, less DYING at the time of its event."""
    n, times = out.size, (side.size - 5 * out.size) // 2
    first, after, event = side[2 * n :], side[3 * n :], side[4 * n :]
    sums, dying, is_safe = curvature[LEAVES], curvature[DYING], curvature[_RANGE, 0] < _SAFE_RANGE
    if is_safe:
        for t in range(1, times):
            sums[t] += sums[t - 1]
    else:
        for node in range(times - 1, 0, -1):
            left, right = _place(2 * node, times), _place(2 * node + 1, times)
            curvature[_NODES, node] = curvature[left] + curvature[right]
    for i in range(n):
        low, high = int(first[i]), int(after[i])
        out[i] = 0.0
        if low == high:
            continue
        out[i] -= event[i] * dying[high - 1]
        if is_safe:
            out[i] += sums[high - 1] - (sums[low - 1] if low else 0.0)
            continue
        low, high = low + times, high + times
        while low < high:
            if low % 2:
                out[i] += curvature[_place(low, times)]
            if high % 2:
                out[i] += curvature[_place(high - 1, times)]
            low, high = (low + 1) // 2, high // 2


@loop
def _place(node: int, times: int) -> tuple[int, int]:
    """Where the tree keeps a node. Node k has the children 2k and 2k + 1; the times come last."""
    return (_NODES, node) if node < times else (LEAVES, node - times)
