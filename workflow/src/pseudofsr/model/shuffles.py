"""Random orders of the rows that respect strata and subjects, but carry nothing of the outcome."""

from typing import Protocol

import numpy as np

from pseudofsr.model.strata import means_within, members

# A shuffle within groups leaves each column's score between the groups as it is. Groups that hold
# more than this share of the residuals' variation would hide a signal.
_MOST_KEPT = 0.25


class Shuffles(Protocol):
    group: np.ndarray  # for each row, a number shared by those whose values it may receive
    pattern: np.ndarray  # for each subject or lone row, a number shared by those it may replace

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """For each row, the row whose values it receives."""


class Shuffler:
    """Exchanges rows that share a `group`. Rows that are not `movable` stay where they are.

    With `subject`, it exchanges whole subjects that have as many rows in each group, and puts each
    subject's rows in a random order. A column then keeps its correlation within subjects.
    """

    def __init__(
        self, group: np.ndarray, subject: np.ndarray | None, movable: np.ndarray | None = None
    ) -> None:
        self.group = group
        self._rows = np.arange(group.size) if movable is None else np.flatnonzero(movable)
        self.pattern = self._group = _small(group[self._rows])
        self._subject = None
        if subject is not None:
            self._subject = np.unique(subject[self._rows], return_inverse=True)[1]
            self.pattern = patterns(self._group, self._subject)
            self._places = np.lexsort((self._group, self._subject))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        if self._subject is None:
            drawn = _shuffled_within(self._group, rng)
        else:
            receiver = _shuffled_within(self.pattern, rng)[self._subject]
            drawn = np.empty(receiver.size, np.int64)
            drawn[self._places] = np.lexsort((rng.random(receiver.size), self._group, receiver))
        order = np.arange(self.group.size)
        order[self._rows] = self._rows[drawn]
        return order


class HistoryShuffler:
    """Gives each subject the rows of another, however many either has.

    The donor's rows come in a random order, and start over if they run out. So some rows are used
    twice and some not at all. Donor and receiver share their `band`, and their largest stratum.
    """

    def __init__(
        self, stratum: np.ndarray, band: np.ndarray, subject: np.ndarray, movable: np.ndarray
    ) -> None:
        self.group, self._n, self._rows = band, subject.size, np.flatnonzero(movable)
        stratum, band = stratum[movable], band[movable]
        self._subject = np.unique(subject[movable], return_inverse=True)[1]
        self._sizes = np.bincount(self._subject)
        self._starts = np.cumsum(self._sizes) - self._sizes
        listed = np.lexsort((stratum, -np.bincount(stratum)[stratum], self._subject))
        self._turn = np.argsort(listed) - self._starts[self._subject]
        self.pattern = (stratum * (band.max() + 1) + band)[listed[self._starts]]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        donor = _shuffled_within(self.pattern, rng)[self._subject]
        listed = self._rows[np.lexsort((rng.random(donor.size), self._subject))]
        order = np.arange(self._n)
        order[self._rows] = listed[self._starts[donor] + self._turn % self._sizes[donor]]
        return order


def patterns(group: np.ndarray, subject: np.ndarray) -> np.ndarray:
    """A number for each subject, shared by those that have as many rows in each group."""
    seen: dict[bytes, int] = {}
    keys = (np.sort(group[rows]).tobytes() for rows in members(subject))
    return np.array([seen.setdefault(key, len(seen)) for key in keys])


def follow_the_outcome(groups: np.ndarray, residuals: np.ndarray) -> bool:
    """Whether the groups explain so much of the residuals that shuffles within hide a signal."""
    kept = np.square(means_within(residuals, groups)) @ np.bincount(groups)
    return bool(kept.sum() > _MOST_KEPT * np.square(residuals).sum())


def is_permutation(order: np.ndarray, stratum: np.ndarray) -> bool:
    """Whether every row is used once, within its own stratum."""
    return bool(np.bincount(order).max() == 1 and np.array_equal(stratum[order], stratum))


def _shuffled_within(groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shuffled, order = rng.permutation(groups.size), np.empty(groups.size, np.int64)
    order[np.argsort(groups, kind="stable")] = shuffled[np.argsort(groups[shuffled], kind="stable")]
    return order


def _small(codes: np.ndarray) -> np.ndarray:
    return codes.astype(np.min_scalar_type(codes.max()))  # small integers sort in linear time
