"""The Markov chain over models.

A move empties one place in the model, or opens a new one, and offers it to every working term and
to none. The offer depends only on the rest of the model, so it is an independence sampler for that
place, and one move can add, drop or exchange a term. A chain meets the same few models again and
again, so their evidence and offers are remembered under a hash.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.jit import allocating, entry_point, kernel, loop
from pseudofsr.posterior.kernels import evidence, noise, proposal, readings, table
from pseudofsr.posterior.kernels.state import DISPERSION, PRODUCT_SCALE, SCALE, VARIANCE, State

_NONE = -1
_OPENING = 0.4  # the share of moves that open a new place
_SETTLING_ROUNDS = 30  # updates that fit the boosts and the noise to a walker's first model
_ROWS_PER_PAUSE = 10_000  # new weights cost a pass over all rows, so tall data get them less often


@loop
def _scrambled(number: int) -> np.int64:
    """The finaliser of Steele, Lea and Flood's SplitMix64."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


@kernel
def _key(state: State, size: int) -> int:
    ids, boost, grades = state.ids, state.boost, state.grades
    grade = grades[SCALE] + (grades[VARIANCE] << 8) + (grades[DISPERSION] << 16)
    grade += grades[PRODUCT_SCALE] << 40
    key = state.weights_key ^ _scrambled(-1 - grade)
    for term in state.members[:size]:
        key ^= _scrambled(1 + ids[term] + (boost[term] << 40))
    return key


@kernel
def _remembered_fit(state: State, size: int) -> tuple[float, bool]:
    """The evidence of the first `size` members, and whether they had to be fitted for it."""
    key = _key(state, size)
    memory = key % state.model_keys.size
    is_new = state.model_keys[memory] != key
    if is_new:
        state.model_keys[memory], state.model_evidence[memory] = key, evidence.fit(state, size)
    return state.model_evidence[memory], is_new


@kernel
def _offer(state: State, rest: int) -> int:
    """Return the row of `offers` that holds each term's chance to join the first `rest` members.

    It also leaves each block's prior log odds of one more variable in `log_odds`.
    """
    sizes, log_odds, block = state.block_sizes, state.log_odds, state.block
    sizes[:] = 0
    for term in state.members[:rest]:
        sizes[block[term]] += 1
    # Detailed balance needs the ratio of the chances to choose this place when full and when empty.
    choice = np.log((1 - _OPENING) / (rest + 1) / (_OPENING if rest else 1.0))
    for at in range(sizes.size):
        log_odds[at] = state.entry_odds[at, sizes[at]] + choice
    if state.is_linear:  # computing its offer costs no more than looking it up
        proposal.propose(state, rest, state.offers[0])
        return 0
    key = _key(state, rest)
    entry, memory = key % state.offer_keys.size, key % state.model_keys.size
    if state.offer_keys[entry] != key:
        state.model_keys[memory], state.model_evidence[memory] = key, evidence.fit(state, rest)
        proposal.propose(state, rest, state.offers[entry])
        state.offer_keys[entry] = key
    return entry


@kernel
def _move(state: State, largest: int, pace: ndarray, rng: np.random.Generator) -> None:
    members, boost, starts = state.members, state.boost, state.starts
    rest, leaving, boosted = state.size, _NONE, 0
    if rest and rng.random() >= _OPENING:
        at, rest = int(rng.random() * rest), rest - 1
        members[at], members[rest] = members[rest], members[at]
        leaving, boosted = members[rest], boost[members[rest]]
        if pace[leaving] < 1 and rng.random() > pace[leaving]:
            return
    elif rest >= largest:
        return
    chances = state.offers[_offer(state, rest)]
    coming = proposal.pick(chances, rng.random())
    # A boost passes to whichever term takes the place, and a new place has none.
    if coming == leaving or (coming == _NONE and boosted):
        return

    def odds(term: int) -> float:
        if term == _NONE:
            return -np.log(chances[term])
        prior = state.log_odds[state.block[term]] + state.bonus[term]
        return prior + np.log(pace[term] / max(chances[term], 1e-38))

    bar = state.evidence + odds(leaving) - odds(coming) + np.log(rng.random())
    size, width = rest, 0
    if coming != _NONE:
        members[rest], boost[coming], size = coming, boosted, rest + 1
    for term in members[:size]:
        width += starts[term + 1] - starts[term]
    if width <= state.room:
        height, is_new = _remembered_fit(state, size)
        if height > bar:
            state.size, state.evidence = size, height
            if is_new:
                evidence.keep_as_start(state, size)
            return
    members[rest] = leaving


@kernel
def _step(
    state: State,
    values: ndarray,
    at: int,
    log_prior: ndarray,
    stride: int,
    rng: np.random.Generator,
) -> None:
    """Try to move `values[at]` to a neighbouring place on its grid, along the axis of `stride`."""
    before, direction = values[at], 1 if rng.random() < 0.5 else -1
    place = before // stride % max(log_prior.size, 1)
    other = place + direction
    if log_prior.size < 2 or not 0 <= other < log_prior.size:
        return
    variance, values[at] = state.grades[VARIANCE], before + direction * stride
    reweighs = state.is_linear and state.grades[VARIANCE] != variance
    if reweighs:
        table.forget(state)
    height, is_new = _remembered_fit(state, state.size)
    if np.log(rng.random()) < height - state.evidence + log_prior[other] - log_prior[place]:
        state.evidence = height
        if is_new:
            evidence.keep_as_start(state, state.size)
    else:
        values[at] = before
        if reweighs:
            table.forget(state)


@allocating
def _update_rest(state: State, boosts: int, with_noise: bool, rng: np.random.Generator) -> None:
    """Given the model, update the prior's scale, the boosts of a few terms, and the noise."""
    axes = state.dispersion_axes
    grids = DISPERSION + axes.size
    for turn in range(grids + boosts):
        values, at, stride = state.grades, min(turn, DISPERSION), 1
        if turn >= grids and state.size:
            values, log_prior = state.boost, state.boosts
            at = state.members[int(rng.random() * state.size)]
        elif turn >= grids or not (with_noise or turn == SCALE):
            continue
        elif turn < DISPERSION:
            log_prior = np.zeros(state.scales.size if turn == SCALE else state.variances.size)
        else:
            log_prior = np.zeros(axes[turn - DISPERSION])
            for size in axes[turn - DISPERSION + 1 :]:
                stride *= size
        _step(state, values, at, log_prior, stride, rng)
    if state.product_scale_prior.size:
        _step(state, state.grades, PRODUCT_SCALE, state.product_scale_prior, 1, rng)
    if with_noise and state.is_linear:
        noise.update(state, rng)


@kernel
def _find_scale(state: State) -> None:
    grades, best, highest = state.grades, 0, -np.inf
    if state.is_linear:
        table.forget(state)
    for scale in range(state.scales.size):
        grades[SCALE] = scale
        height = evidence.fit(state, state.size)
        evidence.keep_as_start(state, state.size)
        if height > highest:
            best, highest = scale, height
    grades[SCALE], state.evidence = best, highest


@entry_point
def advance(
    state: State,
    sweeps: int,
    moves: int,
    largest: int,
    pace: ndarray,
    rng: np.random.Generator,
    visits: ndarray,
    draws: ndarray,
    coefficients: ndarray,
) -> int:
    """Make `sweeps` sweeps of `moves` moves, and return the model's size.

    No model grows beyond `largest` terms. A member's place is offered in the share `pace` of its
    turns. `visits` counts the moves that end with each term in the model. At even intervals, a row
    of `draws` marks the members, and any row of `coefficients` gets their coefficients.
    """
    members, pause, row = state.members, 1 + state.y.size // _ROWS_PER_PAUSE, 0
    state.offer_keys[:] = 0  # the working set may have changed
    is_new = state.evidence == -np.inf
    if is_new:
        _find_scale(state)
    for sweep in range(-_SETTLING_ROUNDS if is_new else 0, sweeps):
        _update_rest(state, 1 if sweep >= 0 else 1 + state.size // 3, sweep % pause == 0, rng)
        if sweep < 0:
            continue
        for _ in range(moves):
            _move(state, largest, pace, rng)
            for a in range(state.size):
                visits[members[a]] += 1
        if (sweep + 1) * draws.shape[0] >= (row + 1) * sweeps and row < draws.shape[0]:
            for a in range(state.size):
                draws[row, members[a]] = True
            if coefficients.size:
                readings.draw_coefficients(state, rng, coefficients[row])
            row += 1
    return state.size
