"""Propose single variables and small groups of look-alikes. This module needs numpy alone."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pseudofsr.fsr.groups import LEAST_PROBABILITY, Group, within_bounds

LEAST_CORRELATION = 0.5  # between any two members, in size
LARGEST_GROUP = 25
_MOST_SEEDS, _MOST_MEMBERS = 200, 600  # of the most probable variables
_LEAST_GAIN = 0.005  # that a further member must add


class Variables(Protocol):
    """What groups need to know of the variables, each of which may have several columns."""

    def positions_of(self, variables: np.ndarray) -> np.ndarray: ...

    def likeness(self, variables: np.ndarray) -> np.ndarray: ...


def look_alike_groups(
    draws: Sequence[np.ndarray], probability: np.ndarray, variables: Variables
) -> list[Group]:
    """Grow each probable variable by the look-alike that covers most draws still missed."""
    pool = np.argsort(-probability, kind="stable")[:_MOST_MEMBERS]
    pool = pool[probability[pool] >= _LEAST_GAIN / 2]
    if not pool.size:
        return []
    place = np.full(probability.size, pool.size)
    place[pool] = np.arange(pool.size)
    holds = np.zeros((len(draws), pool.size + 1), np.float32)
    rows = np.repeat(np.arange(len(draws)), [draw.size for draw in draws])
    holds[rows, place[np.concatenate(draws)]] = 1
    holds, alike = holds[:, :-1], variables.likeness(pool) >= LEAST_CORRELATION - 1e-9

    found = {(at,): chance for at, chance in enumerate(probability[pool].tolist())}
    seeds = np.flatnonzero(probability[pool[:_MOST_SEEDS]] >= LEAST_PROBABILITY / LARGEST_GROUP)
    members, missed, allowed = seeds[:, None], 1 - holds.T[seeds], alike[seeds]
    while len(members) and members.shape[1] < LARGEST_GROUP:
        gains = missed @ holds * allowed
        best, grows = gains.argmax(axis=1), gains.max(axis=1) >= _LEAST_GAIN * len(draws)
        members = np.column_stack([members, best])[grows]
        missed, allowed = (missed * (1 - holds.T[best]))[grows], (allowed & alike[best])[grows]
        covered = 1 - missed.sum(axis=1, dtype=np.float64) / len(draws)
        covered = within_bounds(covered, probability[pool[members]])
        found.update(zip(map(tuple, np.sort(members).tolist()), covered.tolist(), strict=True))
    return [
        Group(np.sort(variables.positions_of(pool[list(group)])), chance, len(group))
        for group, chance in found.items()
        if chance > LEAST_PROBABILITY
    ]
