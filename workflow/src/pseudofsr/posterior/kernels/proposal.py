"""Guess, for all columns at once, how much each would add to the latest fit.

The guess is a score test in low precision. It only proposes: every move is then accepted or refused
on the marginal likelihood itself, so a poor guess costs time and never changes the posterior.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.cox import DIAGONAL
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.kernels.losses import GAUSSIAN
from pseudofsr.posterior.kernels.state import State

LARGEST_SHORT = 32767  # stands for sqrt(n), which no standardised value exceeds
# This share of proposals treats all promising columns alike, in case the guess overrates one.
_CAUTIOUS_LINEAR, _CAUTIOUS = 0.1, 0.4
_LOWEST_LOG = np.float32(-60)
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_BITS_PER_NAT, _BITS_OF_ONE = np.float32(2**23 / np.log(2)), np.float32(126.95 * 2**23)


@loop
def _products(coarse: ndarray, vector: ndarray, unit: float, out: ndarray) -> None:
    n, width = coarse.shape
    for j in range(width):
        out[j] = _ZERO
    for i in range(0, n - 3, 4):
        a, b = np.float32(unit * vector[i]), np.float32(unit * vector[i + 1])
        c, d = np.float32(unit * vector[i + 2]), np.float32(unit * vector[i + 3])
        for j in range(width):
            first = a * np.float32(coarse[i, j]) + b * np.float32(coarse[i + 1, j])
            out[j] += first + c * np.float32(coarse[i + 2, j]) + d * np.float32(coarse[i + 3, j])
    for i in range(n - n % 4, n):
        a = np.float32(unit * vector[i])
        for j in range(width):
            out[j] += a * np.float32(coarse[i, j])


@loop
def _products_and_squares(
    coarse: ndarray, vector: ndarray, weights: ndarray, unit: float, out: ndarray, squares: ndarray
) -> None:
    n, width = coarse.shape
    for j in range(width):
        out[j] = squares[j] = _ZERO
    for i in range(0, n, 2):
        other = min(i + 1, n - 1)
        a, b = np.float32(unit * vector[i]), np.float32(unit * vector[other] * (other > i))
        v, w = np.float32(unit**2 * weights[i]), np.float32(unit**2 * weights[other] * (other > i))
        for j in range(width):
            x, z = np.float32(coarse[i, j]), np.float32(coarse[other, j])
            out[j] += a * x + b * z
            squares[j] += v * x * x + w * z * z


@loop
def _own_shares(
    gram: ndarray,
    order: ndarray,
    ids: ndarray,
    places: range,
    n: int,
    basis: ndarray,
    work: ndarray,
) -> None:
    """The share of each column's variance that the model leaves, by Gram-Schmidt on X'X's rows."""
    own, scratch, width = work[2], work[3], work.shape[1]
    for j in range(width):
        own[j] = _ONE
    for a in places:
        column, slot = ids[order[a]], order[a]
        left = np.float32(1 / np.sqrt(max(own[column], 0.0) + 0.1 / n))
        for j in range(width):
            scratch[j] = gram[slot, j]
        for b in range(places.start, a, 4):
            c, d, e = min(b + 1, a - 1), min(b + 2, a - 1), min(b + 3, a - 1)
            wb, wc = basis[b, column], basis[c, column] if c > b else _ZERO
            wd, we = basis[d, column] if d > c else _ZERO, basis[e, column] if e > d else _ZERO
            for j in range(width):
                scratch[j] -= (
                    wb * basis[b, j] + wc * basis[c, j] + wd * basis[d, j] + we * basis[e, j]
                )
        for j in range(width):
            basis[a, j] = left * scratch[j]
            own[j] -= left * left * scratch[j] * scratch[j]


@loop
def _gains(
    scores: ndarray, information: ndarray, own: ndarray, precision: np.float32, freedom: np.float32
) -> None:
    """Turn scores into gains in log likelihood, and `information` into the prior's factor.

    `freedom` is the noise's degrees of freedom if its variance is unknown, and otherwise 0.
    """
    for j in range(scores.size):
        inverse = _ONE / (information[j] * max(own[j], _ZERO) + precision)
        gain = scores[j] * scores[j] * inverse
        if freedom > _ZERO:  # a Pade approximation of -log(1 - gain)
            gain = min(gain, _ONE)
            gain *= freedom * (np.float32(6) - gain) / (np.float32(6) - np.float32(4) * gain)
        shrinkage = precision * inverse
        scores[j], information[j] = _HALF * gain, np.sqrt(shrinkage) * shrinkage * (_ONE + gain)


@loop
def _weights(
    gains: ndarray, occam: ndarray, top: np.float32, bits: ndarray, out: ndarray
) -> np.float32:
    """out = occam * exp(gains - top), roughly: an exponent is written straight into the bits."""
    for j in range(gains.size):
        bits[j] = np.int32(max(gains[j] - top, _LOWEST_LOG) * _BITS_PER_NAT + _BITS_OF_ONE)
    total = _ZERO
    for j in range(gains.size):
        out[j] *= occam[j]
        total += out[j]
    return total


@loop
def _largest(gains: ndarray, bits: ndarray) -> np.float32:
    """Positive floats are ordered as their bits are, and integers compare eight at a time."""
    top = np.int32(0)
    for j in range(bits.size):
        top = max(top, bits[j])
    first = bits[0]
    bits[0] = top
    largest, bits[0] = gains[0], first
    return largest


@kernel
def propose(state: State, count: int, log_odds: float, chances: ndarray, totals: ndarray) -> None:
    """Fill `chances` for each column to join the model just fitted, and `totals[0]` for none.

    `log_odds` is the prior's for one given column against none.
    """
    n, order, ids, linear = state.y.size, state.order, state.ids, state.family == GAUSSIAN
    scores, information, own = state.by_column[0], state.by_column[1], state.by_column[2]
    unit, first = np.sqrt(n) / LARGEST_SHORT, state.intercepts.shape[0]
    for a in range(first, count):
        slot = order[a]
        if not state.has_gram[slot]:
            row = state.gram[slot]
            _products(state.coarse, state.columns[slot], unit / n, row)
            row /= max(row[ids[slot]], np.float32(1e-6))  # `coarse` has a scale of its own
            state.has_gram[slot] = True
    _own_shares(state.gram, order, ids, range(first, count), n, state.projected, state.by_column)
    _score(state, count, unit, scores, information)
    precision = np.float32(state.scales[state.scale] ** -2)
    _gains(scores, information, own, precision, np.float32(linear * (n - state.fixed)))
    eligible = state.eligible
    for j in range(scores.size):
        scores[j] *= eligible[j]
        information[j] *= eligible[j]
    for a in range(first, count):
        scores[ids[order[a]]] = information[ids[order[a]]] = _ZERO
    _mix(scores, information, log_odds, _CAUTIOUS_LINEAR if linear else _CAUTIOUS, chances, totals)


@kernel
def _score(state: State, count: int, unit: float, scores: ndarray, information: ndarray) -> None:
    residual, weights, y = state.residual, state.weights, state.y
    if state.family != GAUSSIAN:
        # The curvature alone would make a few carriers with a rare outcome look overwhelming.
        variance, weights = state.curvature[DIAGONAL], state.by_sample[0]
        for i in range(y.size):
            weights[i] = (2 * variance[i] + residual[i] ** 2) / 3
    else:
        linalg.combine_rows(state.columns, state.order, count, state.beta, residual)
        scale = 1 / np.sqrt(state.unexplained)
        for i in range(y.size):
            residual[i] = (y[i] - residual[i]) * weights[i] * scale
        if state.weights_key == 0:
            _products(state.coarse, residual, unit, scores)
            information[:] = y.size
            return
    _products_and_squares(state.coarse, residual, weights, unit, scores, information)


@kernel
def _mix(
    gains: ndarray, occam: ndarray, log_odds: float, caution: float, out: ndarray, totals: ndarray
) -> None:
    top = _largest(gains, gains.view(np.int32))
    bold = _weights(gains, occam, top, out.view(np.int32), out)
    bold_none = np.exp(min(-log_odds - top, 60.0))
    # No cautious weight is far above that of adding nothing.
    cap = np.float32(min(max(3.0 - log_odds, 3.0), top))
    for j in range(gains.size):
        gains[j] = min(gains[j], cap)
    capped = np.empty_like(out)
    careful = _weights(gains, occam, cap, capped.view(np.int32), capped)
    careful_none = np.exp(min(-log_odds - float(cap), 60.0))
    a, b = (1 - caution) / (bold + bold_none), caution / (careful + careful_none)
    for j in range(out.size):
        out[j] = np.float32(a) * out[j] + np.float32(b) * capped[j]
    totals[0] = max(a * bold_none + b * careful_none, 1e-30)


@loop
def pick(chances: ndarray, uniform: float) -> int:
    """The column at this point of the cumulative chances, or -1 if it lies beyond them."""
    for start in range(0, chances.size, 16):
        block = _ZERO
        for j in range(16):
            block += chances[np.uint64(start + j)]
        if uniform < block:
            for j in range(start, start + 16):
                uniform -= chances[j]
                if uniform < 0:
                    return j
            return -1
        uniform -= float(block)
    return -1
