"""Guess, for all working terms at once, how much each would add to the first `rest` members.

The guess only proposes: every move is then accepted or refused on the marginal likelihood itself,
so a poor guess costs time and never changes the posterior.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import DIAGONAL
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.posterior.kernels import evidence, likelihood, table
from pseudofsr.posterior.kernels.state import SCALE, State

# This share of proposals treats all promising terms alike, in case the guess overrates one.
_CAUTIOUS_LINEAR, _CAUTIOUS = 0.05, 0.15
_PROMISING, _LOWEST_LOG = np.float32(3), np.float32(-50)  # log odds against adding nothing
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_BITS_PER_NAT, _BITS_OF_ONE = np.float32(2**23 / np.log(2)), np.float32(126.95 * 2**23)


@kernel
def propose(state: State, rest: int, chances: ndarray) -> None:
    """Fill `chances` with each term's chance to be proposed. The last entry is for no term.

    Unless the model is linear, the first `rest` members must just have been fitted.
    """
    starts, members, terms = state.starts, state.members, state.ids.size
    left, score, peeked = state.by_column[1], state.by_column[2], -1
    if rest < state.size and starts[members[rest] + 1] - starts[members[rest]] == 1:
        peeked = starts[members[rest]]  # it will probably stay, so the table keeps it
    table.follow(state, evidence.arrange(state, rest + (peeked >= 0)))
    table.read_without(state, peeked, left, score)

    width = starts[terms]
    gains, occam, volumes = state.rough[0, :width], state.rough[1, :width], state.rough[2, :width]
    if state.is_linear:
        _in_single_precision(score, left, gains, occam)
    else:
        _score_test(state, left, gains, occam)
    volumes[:] = 1 / state.scales[state.grades[SCALE]] ** 2  # the usual prior precision
    are_alike = width == terms * state.contrasts and not state.product_scale_prior.size
    for term in range(0 if are_alike else terms):
        first, stop = starts[term], starts[term + 1]
        if stop - first > state.contrasts or state.scale_of[state.block[term]] != SCALE:
            volumes[first:stop] = evidence.slab_precision(state, term)
    _gains(gains, occam, volumes, np.float32(state.freedom if state.is_linear else 0))
    if width > terms:
        _join_columns(starts, gains, occam, volumes)
    _add_prior(state.log_odds, state.block, state.bonus, gains, occam, volumes)
    for term in members[:rest]:
        _rule_out(state.variables, term, gains, occam)
    caution = _CAUTIOUS_LINEAR if state.is_linear else _CAUTIOUS
    _mix(gains[:terms], occam, caution, volumes, chances)


@loop
def _rule_out(variables: ndarray, term: int, gains: ndarray, occam: ndarray) -> None:
    """Never propose a member, nor its variable's other terms, which are its neighbours."""
    first = term
    while first and variables[first - 1] == variables[term]:
        first -= 1
    for other in range(first, variables.size):
        if variables[other] != variables[term]:
            break
        gains[other] = occam[other] = _ZERO


@loop
def _in_single_precision(score: ndarray, left: ndarray, scores: ndarray, lengths: ndarray) -> None:
    unit = 1 / np.sqrt(max(left[-1], 1e-13))
    for j in range(scores.size):
        scores[j], lengths[j] = score[j] * unit, left[j]


@kernel
def _score_test(state: State, left: ndarray, scores: ndarray, information: ndarray) -> None:
    """Fill in every working column's score and information, for a model that is not linear.

    With subjects, `by_row` has the deviations within them, and then a row for each one's means.
    A random intercept absorbs most of what a subject's mean could tell, so those rows weigh less.
    """
    residual, weights = state.for_scores[0], state.for_scores[1]
    lengths, n = state.lengths, state.y.size
    # The curvature alone would make a few carriers with a rare outcome look overwhelming.
    curvature, variance = state.curvature[DIAGONAL], likelihood.variance(state)
    for i in range(n):
        residual[i] = state.residual[i]
        weights[i] = (2 * curvature[i] + residual[i] ** 2 / state.people[i]) / 3
    likelihood.sum_by_group(residual, state.group, residual[n:])
    likelihood.sum_by_group(weights, state.group, weights[n:])
    for g in range(n, weights.size):
        weights[g] /= 1 + variance * weights[g]
    _products_and_squares(state.by_row, residual, weights, scores, information)
    for j in range(scores.size):
        information[j] *= np.float32(left[j] / (lengths[j] + 1e-9))


@loop
def _products_and_squares(
    by_row: ndarray, vector: ndarray, weights: ndarray, out: ndarray, squares: ndarray
) -> None:
    n, width = by_row.shape
    for j in range(width):
        out[j] = squares[j] = _ZERO
    for i in range(0, n, 2):
        other = min(i + 1, n - 1)
        a, b = np.float32(vector[i]), np.float32(vector[other] * (other > i))
        v, w = np.float32(weights[i]), np.float32(weights[other] * (other > i))
        for j in range(width):
            x, z = by_row[i, j], by_row[other, j]
            out[j] += a * x + b * z
            squares[j] += v * x * x + w * z * z


@loop
def _gains(
    scores: ndarray,
    information: ndarray,
    volumes: ndarray,
    freedom: np.float32,
) -> None:
    """Turn scores into gains in log likelihood, and `information` into the moment prior's factor.

    `volumes` comes with each column's prior precision.
    `freedom` is the noise's degrees of freedom if its variance is unknown, and otherwise 0.
    """
    for j in range(scores.size):
        precision = volumes[j]
        inverse = _ONE / (max(information[j], _ZERO) + precision)
        gain = scores[j] * scores[j] * inverse
        if freedom > _ZERO:  # a Pade approximation of -log(1 - gain)
            gain = min(gain, _ONE)
            gain *= freedom * (np.float32(6) - gain) / (np.float32(6) - np.float32(4) * gain)
        shrinkage = precision * inverse
        scores[j], information[j] = _HALF * gain, shrinkage * (_ONE + gain)
        volumes[j] = np.sqrt(shrinkage)


@loop
def _join_columns(starts: ndarray, gains: ndarray, moments: ndarray, volumes: ndarray) -> None:
    """From columns to terms, in place, as if a term's columns added to the fit separately."""
    for term in range(starts.size - 1):
        first = np.uint64(starts[term])
        if starts[term + 1] - starts[term] == 1:
            gains[term], moments[term], volumes[term] = gains[first], moments[first], volumes[first]
            continue
        gain, moment, volume = 0.0, 0.0, 1.0
        for j in range(starts[term], starts[term + 1]):
            gain, moment, volume = gain + gains[j], moment + moments[j], volume * volumes[j]
        if volume < 1e-12:
            gain, volume = gain + np.log(max(volume, 1e-300)), 1.0
        gains[term], volumes[term] = gain, volume
        moments[term] = moment / (starts[term + 1] - starts[term])


@loop
def _add_prior(
    log_odds: ndarray,
    block: ndarray,
    bonus: ndarray,
    gains: ndarray,
    moments: ndarray,
    volumes: ndarray,
) -> None:
    for j in range(block.size):
        moments[j] *= volumes[j]
        gains[j] += np.float32(bonus[j])
    for at in range(log_odds.size):
        odds = np.float32(log_odds[at])
        for j in range(block.size):
            gains[j] += odds if block[j] == at else _ZERO


@loop
def _rough_exp(value: np.float32) -> np.float32:
    """exp(value) to within 5 %, by writing the exponent into the bits (Schraudolph, 1999)."""
    return np.int32(max(value, _LOWEST_LOG) * _BITS_PER_NAT + _BITS_OF_ONE).view(np.float32)


@loop
def _mix(gains: ndarray, occam: ndarray, caution: float, capped: ndarray, out: ndarray) -> None:
    bits = np.int32(0)  # positive floats are ordered as their bits are, and integers compare faster
    for j in range(gains.size):
        bits = max(bits, np.float32(gains[j]).view(np.int32))
    top = np.int32(bits).view(np.float32)
    bold = bold_none = _rough_exp(-top)
    careful = _ONE
    for j in range(gains.size):
        out[j] = occam[j] * _rough_exp(gains[j] - top)
        capped[j] = occam[j] * _rough_exp(min(gains[j], _PROMISING))
        bold, careful = bold + out[j], careful + capped[j]
    a, b = np.float32((1 - caution) / bold), np.float32(caution / careful)
    for j in range(gains.size):
        out[j] = a * out[j] + b * capped[j]
    out[-1] = a * bold_none + b


@loop
def pick(chances: ndarray, uniform: float) -> int:
    """The term at this point of the cumulative chances, or -1 for none."""
    for start in range(0, chances.size, 16):
        total = _ZERO
        for j in range(16):
            total += chances[np.uint64(start + j)]
        if uniform < total:
            for j in range(start, min(start + 16, chances.size - 1)):
                uniform -= chances[j]
                if uniform < 0:
                    return j
            return -1
        uniform -= float(total)
    return -1
