"""Choose the findings among proposed groups, of each of which at least one variable matters.

The aim is that of Spector and Janson's Bayesian linear programming: disjoint groups with the
largest sum of probability / size, for a given expected number of false ones. We solve its
Lagrangian greedily, at a ladder of prices for a false group. This module needs numpy alone.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

PRICES = np.geomspace(100, 0.01, 33)  # from strict to lenient
LEAST_PROBABILITY = 0.35  # of a finding
TENTATIVE = 0.5  # below this probability, a finding is more likely false than true


@dataclass(frozen=True, eq=False)
class Group:
    """At least one of these variables matters, with this posterior probability."""

    positions: np.ndarray  # sorted
    probability: float
    terms: int | None = None  # how many variables the positions make up, if a factor is among them
    # Of a cluster: each member's sign in its mean, and for each class the effect of one standard
    # deviation of that mean, as the estimate and the ends of its interval.
    signs: np.ndarray | None = None
    effect: np.ndarray | None = None

    @property
    def is_cluster(self) -> bool:
        """Whether it is a wide finding, and not a variable or a few look-alikes."""
        return self.signs is not None

    @property
    def size(self) -> int:
        return self.terms or self.positions.size

    def by_score(self, score: np.ndarray) -> list[tuple[int, int | None]]:
        """Each position with any sign, the highest score first."""
        signs = [None] * self.positions.size if self.signs is None else self.signs.tolist()
        pairs = zip(self.positions.tolist(), signs, strict=True)
        return sorted(pairs, key=lambda pair: -score[pair[0]])

    @cached_property
    def members(self) -> frozenset[int]:
        return frozenset(self.positions.tolist())


def groups_by_price(proposed: Sequence[Group]) -> list[list[Group]]:
    """The disjoint groups at each of PRICES."""
    chances = np.array([group.probability for group in proposed])
    worth = chances / np.array([group.size for group in proposed])
    levels = []
    for price in PRICES:
        values = worth - price * (1 - chances)
        best = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)]
        levels.append(disjoint(proposed[at] for at in best))
    return levels


def disjoint(groups: Iterable[Group]) -> list[Group]:
    """Each in turn, unless it shares a member with one that was taken."""
    chosen, taken = [], set[int]()
    for group in groups:
        if taken.isdisjoint(group.members):
            taken |= group.members
            chosen.append(group)
    return chosen


def false_share(groups: Sequence[Group], doubt: Callable[[Group], float]) -> float:
    """`doubt` is a finding's chance to be false, or whether it is.

    A cluster does not count where a narrow finding within it is true, so no signal counts twice.
    """
    narrow, clusters = narrow_and_wide(groups)
    counted = sum(min(map(doubt, overlapping(narrow, each)), default=1) for each in clusters)
    return sum(map(doubt, groups)) / max(len(narrow) + counted, 1)


def narrow_and_wide(groups: Sequence[Group]) -> tuple[list[Group], list[Group]]:
    return [g for g in groups if not g.is_cluster], [g for g in groups if g.is_cluster]


def overlapping(groups: Iterable[Group], other: Group) -> list[Group]:
    return [each for each in groups if not each.members.isdisjoint(other.members)]
