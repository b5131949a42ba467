"""The Markov chain over models.

A move empties one place in the model, or opens a new one, and offers it to every column and to
none. The offer depends only on the rest of the model, so it is an independence sampler for that
place, and one move can add, drop or exchange a variable. A chain meets the same few models again
and again, so their evidence and offers are remembered under a hash.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.jit import entry_point, kernel, loop
from pseudofsr.kernels.losses import GAUSSIAN
from pseudofsr.posterior.kernels import evidence, noise, proposal
from pseudofsr.posterior.kernels.state import State

_NONE = -1
_OPENING = 0.4  # the share of moves that open a new place
_BOOSTING_ROUNDS, _SETTLING_ROUNDS = 6, 40


@loop
def _scrambled(number: int) -> np.int64:
    """The finaliser of Steele, Lea and Flood's SplitMix64."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


@kernel
def _key(state: State, count: int) -> int:
    order, ids, boost = state.order, state.ids, state.boost
    key = state.weights_key ^ _scrambled(-1 - state.scale)
    for a in range(state.fixed, count):
        key ^= _scrambled(1 + ids[order[a]] + (boost[order[a]] << 40))
    return key


@kernel
def _log_weight(log_prior: ndarray, size: int, is_open: bool) -> float:
    """Of a model of this size, together with the choice of the place that a move offers."""
    if is_open:
        return log_prior[size] + (np.log(_OPENING) if size else 0.0)
    return log_prior[size] + np.log((1 - _OPENING) / size)


@kernel
def _move(state: State, log_prior: ndarray, rng: np.random.Generator) -> None:
    order, count, leaving = state.order, state.size, _NONE
    if count > state.fixed and rng.random() >= _OPENING:
        count -= 1
        at = state.fixed + int(rng.random() * (state.size - state.fixed))
        if state.boost[order[at]]:  # variables come without a boost, and so must leave
            return
        order[at], order[count] = order[count], order[at]
        leaving = state.ids[order[count]]
    size, key = count - state.fixed, _key(state, count)
    if size + 1 == log_prior.size:
        return
    log_odds = _log_weight(log_prior, size + 1, False) - _log_weight(log_prior, size, True)
    entry = key % state.proposal_keys.size
    chances, totals = state.proposals[entry], state.proposal_totals[entry]
    if state.proposal_keys[entry] != key:
        totals[1] = evidence.fit(state, count)
        proposal.propose(state, count, log_odds, chances, totals)
        state.proposal_keys[entry] = key
    coming = proposal.pick(chances, rng.random())
    if coming == leaving:
        return

    def merit(column: int, height: float) -> float:
        chance = totals[0] if column == _NONE else max(chances[column], 1e-38)
        return height + (column != _NONE) * log_odds - np.log(chance)

    bar = merit(leaving, state.evidence) + np.log(rng.random())
    if coming == _NONE:
        if merit(_NONE, totals[1]) > bar:
            state.size, state.evidence = count, totals[1]
        return

    # The newcomer is tried in a spare slot, so that the one leaving can come back unchanged.
    order[count], order[count + 1] = order[count + 1], order[count]
    key ^= _scrambled(1 + coming)
    memory = key % state.model_keys.size
    known = state.model_keys[memory] == key
    if not known:
        evidence.load(state, count, coming)
        state.model_keys[memory], state.model_evidence[memory] = key, evidence.fit(state, count + 1)
        evidence.keep_as_start(state, count, count + 1)
    if merit(coming, state.model_evidence[memory]) > bar:
        if known:
            evidence.load(state, count, coming)
        else:
            evidence.keep_as_start(state, 0, count)
        state.size, state.evidence = count + 1, state.model_evidence[memory]
    else:
        order[count], order[count + 1] = order[count + 1], order[count]


@kernel
def _update_rest(state: State, rng: np.random.Generator) -> None:
    """The slab's scale, one variable's boost, and the noise, given the model."""
    scales, before = state.scales, state.scale
    other = before + (1 if rng.random() < 0.5 else -1)
    if 0 <= other < scales.size:
        state.scale = other
        if not _accepted(state, 0.0, rng):
            state.scale = before
    if state.size > state.fixed:
        _update_boost(state, state.fixed + int(rng.random() * (state.size - state.fixed)), rng)
    if state.family == GAUSSIAN:
        noise.update(state, rng)


@kernel
def _update_boost(state: State, at: int, rng: np.random.Generator) -> None:
    boost, slot = state.boost, state.order[at]
    before = boost[slot]
    other = before + (1 if rng.random() < 0.5 else -1)
    if 0 <= other < state.boosts.size:
        boost[slot] = other
        if not _accepted(state, state.boosts[other] - state.boosts[before], rng):
            boost[slot] = before


@kernel
def _accepted(state: State, prior_gain: float, rng: np.random.Generator) -> bool:
    height = _remembered_fit(state)
    if np.log(rng.random()) < height - state.evidence + prior_gain:
        state.evidence = height
        return True
    return False


@kernel
def _remembered_fit(state: State) -> float:
    key = _key(state, state.size)
    memory = key % state.model_keys.size
    if state.model_keys[memory] != key:
        state.model_keys[memory] = key
        state.model_evidence[memory] = evidence.fit(state, state.size)
        evidence.keep_as_start(state, 0, state.size)
    return state.model_evidence[memory]


@entry_point
def begin(state: State, columns: ndarray, rng: np.random.Generator) -> None:
    """Start from these columns, the unpenalised ones first, with a scale and noise to suit them."""
    for at in range(columns.size):
        evidence.load(state, at, columns[at])
    state.size = columns.size
    if state.family == GAUSSIAN:
        noise.reweigh(state)
    best, highest = 0, -np.inf
    for scale in range(state.scales.size):
        state.scale = scale
        height = _remembered_fit(state)
        if height > highest:
            best, highest = scale, height
    state.scale = best
    state.evidence = _remembered_fit(state)
    for _ in range(_BOOSTING_ROUNDS):
        for at in range(state.fixed, state.size):
            _update_boost(state, at, rng)
    for _ in range(_SETTLING_ROUNDS):
        _update_rest(state, rng)


@entry_point
def advance(
    state: State,
    log_prior: ndarray,
    moves: int,
    rng: np.random.Generator,
    draws: ndarray,
    visits: ndarray,
) -> None:
    """Make `moves` moves for each row of `draws`, and leave the model there, padded with -1.

    `log_prior` is that of one model of each size. `visits` counts the moves that end with each
    column in the model.
    """
    order, ids, fixed = state.order, state.ids, state.fixed
    state.proposal_keys[:] = 0  # the prior may be another
    for row in range(draws.shape[0]):
        _update_rest(state, rng)
        for _ in range(moves):
            _move(state, log_prior, rng)
            for a in range(fixed, state.size):
                visits[ids[order[a]]] += 1
        for a in range(draws.shape[1]):
            draws[row, a] = ids[order[fixed + a]] if fixed + a < state.size else _NONE
