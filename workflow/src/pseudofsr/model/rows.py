"""What belongs to each row beside X and y. This module needs numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.strata import members, sums_within
from pseudofsr.model.vectors import encode_levels, finite_vector, refuse_rows, renumbered

_FEW_ROWS = 8  # in a stratum, whose residuals then clearly depend on each other
MOST_PEOPLE = 10**9 - 1  # numpy's limit for dealing them into folds
NEGLIGIBLE_WEIGHTING = 0.05  # the standard deviation of weights whose mean is 1


@dataclass(frozen=True, eq=False)
class Rows:
    """A field is None if it makes no difference: one stratum, one row a subject, equal weights."""

    number: np.ndarray  # each row's place in the user's data, for messages
    stratum: np.ndarray | None = None  # numbered from 0 as they first appear
    stratum_names: Sequence[str] | None = None
    subject: np.ndarray | None = None  # numbered in the same way
    subject_names: Sequence[str] | None = None
    weight: np.ndarray | None = None  # a survey's, with mean 1
    offset: np.ndarray | None = None
    frequency: np.ndarray | None = None  # how many people each row stands for
    trials: np.ndarray | None = None  # of which the outcome counts the successes

    @classmethod
    def from_arrays(
        cls,
        n: int,
        strata: Any = None,
        subject: Any = None,
        weights: Any = None,
        offset: Any = None,
        frequency: Any = None,
        trials: Any = None,
    ) -> "Rows":
        """Check the user's values. Rows with a weight, frequency or trials of 0 are kept."""
        stratum, stratum_names = _encoded(strata, n, "strata")
        if stratum_names and len(stratum_names) == n > 1:
            raise InputError(
                "Every sample is a stratum of its own, so none can be compared with another. "
                "`strata` takes groups such as centres or batches."
            )
        weight, offset = _numbers(weights, n, "`weights`"), _numbers(offset, n, "`offset`")
        if weight is not None:
            refuse_rows(weight < 0, weight, "`weights`", "A weight cannot be negative.")
            if not weight.any():
                raise InputError("Every weight is 0, so no sample is left.")
        if weight is not None and (frequency is not None or trials is not None):
            raise InputError("Sampling `weights` go with neither `frequency` nor `trials`.")
        if subject is not None and frequency is not None:
            raise InputError("A row with a `frequency` is many people, and so has no `subject`.")
        counts = _counts(frequency, n, "`frequency`"), _counts(trials, n, "`trials`")
        if counts[0] is not None and counts[0].sum() > MOST_PEOPLE:
            raise InputError(f"`frequency` may add up to {MOST_PEOPLE:,} people at most.")
        everyone, subjects = np.arange(n), _encoded(subject, n, "subject")
        rows = cls(everyone, stratum, stratum_names, *subjects, weight, offset, *counts)
        return rows.take(everyone)

    def take(self, rows: np.ndarray) -> "Rows":
        """These rows, given by position or by a mask, in this order."""
        number = self.number[rows]
        stratum, stratum_names = _taken(self.stratum, self.stratum_names, rows, 1)
        subject, subject_names = _taken(self.subject, self.subject_names, rows, number.size)
        weight = None
        if self.weight is not None and np.ptp(self.weight[rows]) > 0:
            weight = self.weight[rows] / self.weight[rows].max()
            weight /= weight.mean()
        offset, trials = (None if a is None else a[rows] for a in (self.offset, self.trials))
        groups = stratum, stratum_names, subject, subject_names
        return Rows(number, *groups, weight, offset, None, trials).of_people(self.people[rows])

    def of_people(self, people: np.ndarray) -> "Rows":
        """The same rows, standing for these numbers of people."""
        return replace(self, frequency=None if (people == 1).all() else 1.0 * people)

    def as_arguments(self) -> dict[str, Any]:
        """The keywords that would give these rows again."""
        return {
            "strata": _decoded(self.stratum, self.stratum_names),
            "subject": _decoded(self.subject, self.subject_names),
            "weights": self.weight,
            "offset": self.offset,
            "frequency": self.frequency,
            "trials": self.trials,
        }

    @property
    def n(self) -> int:
        return self.number.size

    @cached_property
    def codes(self) -> np.ndarray:
        """`stratum`, where rows without strata make up a single one."""
        return np.zeros(self.n, np.int64) if self.stratum is None else self.stratum

    @property
    def n_strata(self) -> int:
        return 1 if self.stratum_names is None else len(self.stratum_names)

    @cached_property
    def weights(self) -> np.ndarray:
        """The likelihood's weights: the survey's, or else frequency times trials, or else ones."""
        if self.weight is not None:
            return self.weight
        return self.people if self.trials is None else self.people * self.trials

    @property
    def is_weighted(self) -> bool:
        return any(each is not None for each in (self.weight, self.frequency, self.trials))

    @cached_property
    def people(self) -> np.ndarray:
        """`frequency`, or ones."""
        return np.ones(self.n) if self.frequency is None else self.frequency

    @cached_property
    def offsets(self) -> np.ndarray:
        """`offset`, or zeros."""
        return np.zeros(self.n) if self.offset is None else self.offset

    @property
    def is_uneven(self) -> bool:
        """Whether survey weights differ by enough to call for other methods."""
        return self.weight is not None and bool(self.weight.std() > NEGLIGIBLE_WEIGHTING)

    def effective_size(self, among: np.ndarray | float = 1.0) -> float:
        """Kish's effective size: the equally weighted subjects that give as precise a mean."""
        weights = self.weights * among
        return float(
            weights.sum() ** 2 / np.sum(self.sums_for_variance(weights, self.units()) ** 2)
        )

    def units(self, whole: np.ndarray | None = None) -> np.ndarray:
        """A number for each row, shared by rows that must not be split between folds.

        Those are a subject's rows, and those of each stratum whose rows the mask `whole` marks.
        """
        unit = np.arange(self.n) if self.subject is None else self.subject
        if whole is None or not whole.any():
            return unit
        tied = np.where(whole, self.codes, self.n_strata + np.arange(self.n))
        merged = unit
        while not np.array_equal(merged, joined := _lowest(_lowest(merged, tied), unit)):
            merged = joined
        return renumbered(merged)[0]

    def clusters(self) -> np.ndarray:
        """The units whose scores are independent: subjects, and small strata as a whole."""
        return self.units(np.bincount(self.codes, self.people)[self.codes] <= _FEW_ROWS)

    def sums_for_variance(self, scores: np.ndarray, clusters: np.ndarray) -> np.ndarray:
        """The rows' weighted scores, by cluster, scaled so that their squares add up to a variance.

        The people of one row are independent, although the row's score is the sum of theirs.
        """
        return sums_within(scores / np.sqrt(self.people), clusters)

    def deal(
        self,
        folds: int,
        rng: np.random.Generator,
        kinds: np.ndarray | None = None,
        whole: np.ndarray | None = None,
    ) -> np.ndarray:
        """Each row's fold, from 0. The shuffled `units` are dealt in turn.

        So sizes, strata and `kinds` (whole numbers, such as classes or events) all balance.
        """
        unit = self.units(whole)
        kinds = np.zeros(self.n, np.int64) if kinds is None else kinds
        by_rarity = np.argsort(np.bincount(kinds)[kinds], kind="stable")
        typical = by_rarity[
            np.unique(unit[by_rarity], return_index=True)[1]
        ]  # each unit's row of the rarest kind
        stratum = self.codes[typical]
        if whole is not None:
            stratum = np.where(whole[typical], -1, stratum)
        shuffled = rng.permutation(typical.size)
        dealt = shuffled[np.lexsort((stratum[shuffled], kinds[typical][shuffled]))]
        fold = np.empty(dealt.size, np.int64)
        fold[dealt] = np.arange(dealt.size) % folds
        return fold[unit]

    def deal_people(self, folds: int, rng: np.random.Generator, kinds: np.ndarray) -> np.ndarray:
        """How many of each row's people each fold gets, as folds by rows. `kinds` balance."""
        dealt, turn = np.zeros((folds, self.n), np.int64), 0
        for alike in filter(len, members(kinds)):
            left = self.people[alike].astype(np.int64)
            total = int(left.sum())
            for fold in range(folds):
                size = len(range((fold - turn) % folds, total, folds))
                dealt[fold, alike] = rng.multivariate_hypergeometric(left, size)
                left -= dealt[fold, alike]
            turn += total
        return dealt


def weighted_quantiles(values: np.ndarray, shares: Any, people: np.ndarray) -> np.ndarray:
    """The quantiles among all people, where each value stands for some number of them."""
    if (people == 1).all():
        return np.quantile(values, shares)
    return np.quantile(values, shares, weights=people, method="inverted_cdf")


def _encoded(names: Any, n: int, name: str) -> tuple[np.ndarray | None, list[str] | None]:
    return (None, None) if names is None else encode_levels(names, n, name)


def _decoded(codes: np.ndarray | None, names: Sequence[str] | None) -> np.ndarray | None:
    return None if codes is None else np.array(names)[codes]


def _taken(
    codes: np.ndarray | None, names: Sequence[str] | None, rows: np.ndarray, pointless: int
) -> tuple[np.ndarray | None, list[str] | None]:
    """These rows' codes and names, or None if exactly `pointless` groups are left."""
    if codes is None or names is None:
        return None, None
    new, old = renumbered(codes[rows])
    return (None, None) if old.size == pointless else (new, [names[at] for at in old])


def _numbers(values: Any, n: int, name: str) -> np.ndarray | None:
    if values is None:
        return None
    numbers = finite_vector(values, name)
    if numbers.size != n:
        raise InputError(f"X has {n} samples and {name} has {numbers.size}.")
    return numbers


def _counts(values: Any, n: int, name: str) -> np.ndarray | None:
    if (counts := _numbers(values, n, name)) is not None:
        refuse_rows((counts < 0) | (counts % 1 > 0), counts, name, "It must be 0, 1, 2 and so on.")
        if not counts.any():
            raise InputError(f"{name} is 0 in every row, so no sample is left.")
    return counts


def _lowest(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    lowest = np.full(groups.max() + 1, values.max())
    np.minimum.at(lowest, groups, values)
    return lowest[groups]
