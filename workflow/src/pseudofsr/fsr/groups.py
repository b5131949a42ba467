"""The findings: variables, or groups of look-alikes of which at least one matters, from draws.

The aim is that of Spector and Janson's Bayesian linear programming: disjoint groups with the
largest sum of probability / size, for a given expected number of false ones. We solve its
Lagrangian greedily, at a ladder of prices for a false group. This module needs numpy alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

PRICES = np.geomspace(100, 0.01, 33)  # from strict to lenient
LEAST_CORRELATION = 0.5  # between any two members, in size
LARGEST_GROUP = 25
LEAST_PROBABILITY = 0.35  # of a finding
TENTATIVE = 0.5  # below this probability, a finding is more likely false than true
_MOST_SEEDS, _MOST_MEMBERS = 200, 600  # of the most probable variables
_LEAST_GAIN = 0.005  # that a further member must add


@dataclass(frozen=True, eq=False)
class Group:
    """At least one of these variables matters, with this posterior probability."""

    positions: np.ndarray  # sorted
    probability: float
    terms: int | None = None  # how many variables the positions make up, if a factor is among them

    @property
    def size(self) -> int:
        return self.terms or self.positions.size


class Variables(Protocol):
    """What groups need to know of the variables, each of which may have several columns."""

    def positions_of(self, variables: np.ndarray) -> np.ndarray: ...

    def likeness(self, variables: np.ndarray) -> np.ndarray: ...


def groups_by_price(
    draws: Sequence[np.ndarray], probability: np.ndarray, variables: Variables
) -> list[list[Group]]:
    """The disjoint groups at each of PRICES, from the variables' draws and probabilities."""
    candidates = _candidates(draws, probability, variables)
    members = [frozenset(group.positions.tolist()) for group in candidates]
    chances = np.array([group.probability for group in candidates])
    worth = chances / np.array([group.size for group in candidates])
    levels = []
    for price in PRICES:
        values, chosen = worth - price * (1 - chances), []
        taken: set[int] = set()
        for at in np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)].tolist():
            if taken.isdisjoint(members[at]):
                taken |= members[at]
                chosen.append(candidates[at])
        levels.append(chosen)
    return levels


def _candidates(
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
        # The variables' own probabilities rest on every move, and so are the more exact.
        singles = probability[pool[members]]
        covered = np.clip(covered, singles.max(axis=1), singles.sum(axis=1))
        found.update(zip(map(tuple, np.sort(members).tolist()), covered.tolist(), strict=True))
    return [
        Group(np.sort(variables.positions_of(pool[list(group)])), chance, len(group))
        for group, chance in found.items()
        if chance > LEAST_PROBABILITY
    ]
