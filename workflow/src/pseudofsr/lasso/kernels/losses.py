"""Each family's loss, its residual (minus the derivative) and its curvature.

All three are sums over rows, as functions of the linear predictor `eta`. Cox rows are sorted by
falling time and cut into groups, each ending with the rows of one event time, so that a risk set
is a group and all groups before it. `ends` holds where each group stops.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.lasso.kernels.jit import entry_point, kernel, loop

GAUSSIAN, BINOMIAL, COX_BRESLOW, COX_EFRON = range(4)

# Rows of the `curvature` array. The first two have an entry per data row, the others one per group.
_DIAGONAL, _SHARE, _CARRIED, _WEIGHT, _TIED, _TIED_TWICE, _SCRATCH_A, _SCRATCH_B = range(8)
CURVATURE_ROWS = 8


@loop
def _gaussian(y: ndarray, eta: ndarray, residual: ndarray) -> float:
    total = 0.0
    for i in range(y.size):
        residual[i] = y[i] - eta[i]
        total += residual[i] * residual[i]
    return total / 2


@loop
def _binomial(y: ndarray, eta: ndarray, residual: ndarray, variance: ndarray) -> float:
    for i in range(y.size):
        variance[i] = np.exp(-abs(eta[i]))
    total = 0.0
    # One logarithm serves many rows: a product of 512 numbers in (1, 2] cannot overflow.
    for start in range(0, y.size, 512):
        product = 1.0
        for i in range(np.uint64(start), np.uint64(min(start + 512, y.size))):
            odds, sign = variance[i], 2.0 * y[i] - 1.0
            likelier = 1.0 / (1.0 + odds)
            product *= 1.0 + odds
            total += max(-sign * eta[i], 0.0)
            residual[i] = sign * (odds * likelier if sign * eta[i] > 0 else likelier)
            variance[i] = odds * likelier * likelier
        total += np.log(product)
    return total


@loop
def _cox(
    efron: bool, event: ndarray, ends: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    # Risks are kept as shares of their own risk set, so nothing overflows however far the linear
    # predictor spreads.
    share, carried = curvature[_SHARE], curvature[_CARRIED]
    hazard, tied_hazard = curvature[_SCRATCH_A], curvature[_SCRATCH_B]
    total, at_risk, top, start = 0.0, 0.0, eta[0], 0
    for group in range(ends.size):
        end = ends[group]
        for i in range(start, end):
            if eta[i] > top:
                at_risk *= np.exp(top - eta[i])
                top = eta[i]
        earlier, events, dying = at_risk, 0.0, 0.0
        for i in range(start, end):
            share[i] = np.exp(eta[i] - top)
            at_risk += share[i]
            events += event[i]
            dying += event[i] * share[i]
            total += event[i] * (top - eta[i])
        inverse = 1.0 / at_risk
        for i in range(start, end):
            share[i] *= inverse
        carried[group] = earlier * inverse
        total += events * np.log(at_risk)
        hazard[group] = curvature[_WEIGHT, group] = events
        tied_hazard[group] = curvature[_TIED, group] = curvature[_TIED_TWICE, group] = 0.0
        if efron:
            for rank in range(1, int(events)):
                fraction = rank / events
                boost = 1.0 / (1.0 - fraction * dying * inverse)
                total -= np.log(boost)
                hazard[group] += boost - 1.0
                tied_hazard[group] += fraction * boost
                curvature[_WEIGHT, group] += boost * boost - 1.0
                curvature[_TIED, group] += fraction * boost * boost
                curvature[_TIED_TWICE, group] += (fraction * boost) ** 2
        start = end
    cumulative = 0.0
    for group in range(ends.size - 1, -1, -1):
        cumulative += hazard[group]
        for i in range(ends[group - 1] if group else 0, ends[group]):
            expected = share[i] * (cumulative - event[i] * tied_hazard[group])
            curvature[_DIAGONAL, i] = expected
            residual[i] = event[i] - expected
        cumulative *= carried[group]
    return total


@loop
def _subtract_risk_set_means(
    event: ndarray, ends: ndarray, curvature: ndarray, z: ndarray, out: ndarray
) -> None:
    share, carried = curvature[_SHARE], curvature[_CARRIED]
    pull, tied_pull = curvature[_SCRATCH_A], curvature[_SCRATCH_B]
    mean, start = 0.0, 0
    for group in range(ends.size):
        mean *= carried[group]
        dying = 0.0
        for i in range(start, ends[group]):
            mean += share[i] * z[i]
            dying += event[i] * share[i] * z[i]
        pull[group] = curvature[_WEIGHT, group] * mean - curvature[_TIED, group] * dying
        tied_pull[group] = curvature[_TIED, group] * mean - curvature[_TIED_TWICE, group] * dying
        start = ends[group]
    cumulative = 0.0
    for group in range(ends.size - 1, -1, -1):
        cumulative += pull[group]
        for i in range(ends[group - 1] if group else 0, ends[group]):
            out[i] -= share[i] * (cumulative - event[i] * tied_pull[group])
        cumulative *= carried[group]


@kernel
def evaluate(
    family: int, y: ndarray, ends: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """Return the loss at `eta`, and fill `residual` and `curvature`."""
    if family == GAUSSIAN:
        return _gaussian(y, eta, residual)
    if family == BINOMIAL:
        return _binomial(y, eta, residual, curvature[_DIAGONAL])
    return _cox(family == COX_EFRON, y, ends, eta, residual, curvature)


@loop
def curvature_times(
    family: int, y: ndarray, ends: ndarray, curvature: ndarray, z: ndarray, out: ndarray
) -> None:
    """out = (second derivative of the mean loss in eta) z, in time linear in the rows."""
    if family == GAUSSIAN:
        for i in range(y.size):
            out[i] = z[i]
    else:
        for i in range(y.size):
            out[i] = curvature[_DIAGONAL, i] * z[i]
    if family >= COX_BRESLOW:
        _subtract_risk_set_means(y, ends, curvature, z, out)
    scale = 1.0 / y.size
    for i in range(y.size):
        out[i] *= scale


@entry_point
def evaluate_each(
    family: int, y: ndarray, ends: ndarray, etas: ndarray, losses: ndarray, residual: ndarray
) -> None:
    """Fill `losses` with the loss at each row of `etas`, and `residual` with the last one's."""
    curvature = np.empty((CURVATURE_ROWS, y.size))
    for row in range(etas.shape[0]):
        losses[row] = evaluate(family, y, ends, etas[row], residual, curvature)
