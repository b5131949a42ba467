"""The Cox partial likelihood of nested risk sets, without weights or offsets, in linear time.

Rows are sorted by stratum and then by falling time, so a risk set is all of a stratum's rows up to
some row. `deaths`, the side array, holds at the last row of each event time how many events happen
then; within a time, events come last. After its entry for each row, it lists where each stratum
ends. Risks are kept as shares of the rows so far, so nothing overflows however far they spread.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import CURVATURE_ROWS, DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.glm import multiply_by_diagonal
from pseudofsr.kernels.jit import loop, separate_loop

# The rows of `curvature`. Its DIAGONAL is the expected number of events.
_SHARE = 1  # this row's share of the risk of all rows up to it
_CARRIED = 2  # the share of the rows before it
_WEIGHT = 3  # how much the risk set ending here counts in the Hessian
_TIED_SHARE, _TIED, _TIED_TWICE = 4, 5, 6  # Efron's corrections
_HAZARD = CURVATURE_ROWS - 1


@separate_loop
def breslow(
    event: ndarray, deaths: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    return _evaluate(False, event, deaths, eta, residual, curvature)


@separate_loop
def efron(
    event: ndarray, deaths: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    return _evaluate(True, event, deaths, eta, residual, curvature)


@separate_loop
def breslow_times(deaths: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    _curvature_times(False, deaths, curvature, z, out)


@separate_loop
def efron_times(deaths: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    _curvature_times(True, deaths, curvature, z, out)


@loop
def _evaluate(
    is_efron: bool,
    event: ndarray,
    deaths: ndarray,
    eta: ndarray,
    residual: ndarray,
    curvature: ndarray,
) -> float:
    share, carried, hazard = curvature[_SHARE], curvature[_CARRIED], curvature[_HAZARD]
    at_risk, expected, weight = curvature[SCRATCH], curvature[DIAGONAL], curvature[_WEIGHT]
    n, total, start = event.size, 0.0, np.uint64(0)
    for end in deaths[n:]:
        top = eta[start]
        for i in range(start, np.uint64(end)):  # each risk is relative to the largest so far
            carried[i] = top
            top = max(top, eta[i])
            hazard[i] = top
        start = np.uint64(end)
    for i in range(n):
        total += deaths[i] * hazard[i] - event[i] * eta[i]
        share[i] = eta[i] - hazard[i]
        carried[i] -= hazard[i]
    exponentiate(share)
    exponentiate(carried)
    for end in deaths[n:-1]:  # no risk is carried into the next stratum
        carried[int(end)] = 0.0
    running = 0.0
    for i in range(n):
        expected[i] = running
        running = running * carried[i] + share[i]
        at_risk[i] = running
    for i in range(n):
        inverse = 1.0 / at_risk[i]
        share[i] *= inverse
        carried[i] *= expected[i] * inverse
    log_of_positives(at_risk)
    for i in range(n):
        total += deaths[i] * at_risk[i]
        hazard[i] = weight[i] = deaths[i]
    if is_efron:
        total += _discount_ties(deaths, curvature, expected)
    _sum_over_later_rows(hazard, carried)
    for i in range(n):
        expected[i] = share[i] * hazard[i] - (expected[i] if is_efron else 0.0)
        residual[i] = event[i] - expected[i]
    return total


@loop
def _discount_ties(deaths: ndarray, curvature: ndarray, relief: ndarray) -> float:
    """Efron: tied events leave the risk set a fraction at a time. Returns the change in loss."""
    tied_share, change = curvature[_TIED_SHARE], 0.0
    for i in range(relief.size):
        relief[i] = 0.0
    for last in range(relief.size):
        count = int(deaths[last])
        if count < 2:
            continue
        dying, onward = 0.0, 1.0
        for i in range(last, last - count, -1):
            tied_share[i] = curvature[_SHARE, i] * onward
            onward *= curvature[_CARRIED, i]
            dying += tied_share[i]
        tied_hazard = tied = tied_twice = 0.0
        for rank in range(1, count):
            fraction = rank / count
            boost = 1.0 / (1.0 - fraction * dying)
            change -= np.log(boost)
            curvature[_HAZARD, last] += boost - 1.0
            curvature[_WEIGHT, last] += boost * boost - 1.0
            tied_hazard += fraction * boost
            tied += fraction * boost * boost
            tied_twice += (fraction * boost) ** 2
        curvature[_TIED, last], curvature[_TIED_TWICE, last] = tied, tied_twice
        for i in range(last, last - count, -1):
            relief[i] = tied_share[i] * tied_hazard
    return change


@loop
def _sum_over_later_rows(values: ndarray, carried: ndarray) -> None:
    running, onward = 0.0, 0.0
    for back in range(values.size):
        i = np.uint64(values.size - 1 - back)
        running = running * onward + values[i]
        values[i], onward = running, carried[i]


@loop
def _curvature_times(
    is_efron: bool, deaths: ndarray, curvature: ndarray, z: ndarray, out: ndarray
) -> None:
    multiply_by_diagonal(curvature, z, out)
    share, carried, weight = curvature[_SHARE], curvature[_CARRIED], curvature[_WEIGHT]
    means, pull, tied_share = curvature[SCRATCH], curvature[_HAZARD], curvature[_TIED_SHARE]
    for i in range(z.size):
        means[i] = share[i] * z[i]
    mean = 0.0
    for i in range(z.size):
        mean = mean * carried[i] + means[i]
        means[i], pull[i] = mean, weight[i] * mean
    for last in range(z.size if is_efron else 0):
        count = int(deaths[last])
        if count > 1:
            dying = 0.0
            for i in range(last, last - count, -1):
                dying += tied_share[i] * z[i]
            pull[last] -= curvature[_TIED, last] * dying
            relief = curvature[_TIED, last] * means[last] - curvature[_TIED_TWICE, last] * dying
            for i in range(last, last - count, -1):
                out[i] += tied_share[i] * relief
    _sum_over_later_rows(pull, carried)
    for i in range(z.size):
        out[i] -= share[i] * pull[i]
