"""Choose the findings among proposed groups, of each of which at least one variable matters.

The aim is that of Spector and Janson's Bayesian linear programming: disjoint groups with the
largest sum of probability / size, for a given expected number of false ones. We solve its
Lagrangian greedily, at a ladder of prices for a false group. This module needs numpy alone.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeVar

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
    is_cluster: ClassVar[bool] = False

    @property
    def size(self) -> int:
        return self.terms or self.positions.size

    def by_score(self, score: np.ndarray) -> list[int]:
        """The positions, from the highest score down."""
        return sorted(self.positions.tolist(), key=lambda at: -score[at])

    @cached_property
    def members(self) -> frozenset[int]:
        return frozenset(self.positions.tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class Cluster(Group):
    """A wide finding: many loosely correlated variables."""

    signs: np.ndarray  # of each member in the cluster's mean
    # The effect of one standard deviation of that mean: by class, the estimate, low and high.
    effect: np.ndarray | None = None
    is_cluster = True

    def sign_of(self, position: int) -> int:
        return int(self.signs[np.searchsorted(self.positions, position)])


AnyGroup = TypeVar("AnyGroup", bound=Group)


@dataclass(frozen=True)
class Ladder:
    """The lists of findings that get a label each."""

    narrow: list[list[Group]]  # one for each of PRICES
    wide: list[list[Group]]  # the same again, with whatever clusters pass each level of evidence

    @property
    def lists(self) -> list[list[Group]]:
        return self.narrow + self.wide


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


def disjoint(groups: Iterable[AnyGroup]) -> list[AnyGroup]:
    """The groups in order, without any that shares a member with an earlier one that was kept."""
    chosen, taken = [], set[int]()
    for group in groups:
        if taken.isdisjoint(group.members):
            taken |= group.members
            chosen.append(group)
    return chosen


def false_share(groups: Sequence[Group], doubt: Callable[[Group], float]) -> float:
    """The share of false findings. `doubt` gives a finding's chance to be false, or 0 or 1.

    A cluster does not count where a narrow finding within it is true, so no signal counts twice.
    """
    narrow, clusters = narrow_and_wide(groups)
    counted = sum(min(map(doubt, overlapping(narrow, each)), default=1) for each in clusters)
    return sum(map(doubt, groups)) / max(len(narrow) + counted, 1)


def within_bounds(share: np.ndarray | float, members: np.ndarray) -> np.ndarray:
    """A group's share of the draws, kept between the largest and the sum of its members' chances.

    The members' chances come from every move of the sampler, so they are the more exact.
    """
    return np.clip(share, members.max(axis=-1, initial=0), members.sum(axis=-1))


def narrow_and_wide(groups: Sequence[Group]) -> tuple[list[Group], list[Cluster]]:
    return [g for g in groups if not g.is_cluster], [g for g in groups if isinstance(g, Cluster)]


def overlapping(groups: Iterable[Group], other: Group) -> list[Group]:
    return [each for each in groups if not each.members.isdisjoint(other.members)]
