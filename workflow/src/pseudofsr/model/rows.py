"""What belongs to each row beside X and y. This module needs numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.vectors import encode_labels, finite_vector, refuse_rows, renumbered

_FEW_ROWS = 8  # in a stratum, whose residuals then clearly depend on each other
NEGLIGIBLE_WEIGHTING = 0.05  # the standard deviation of weights whose mean is 1


@dataclass(frozen=True, eq=False)
class Rows:
    """Whatever says nothing is None: one stratum, subjects of one row each, or equal weights."""

    number: np.ndarray  # each row's place in the user's data, for messages
    stratum: np.ndarray | None = None  # numbered from 0 as they first appear
    stratum_labels: Sequence[str] | None = None
    subject: np.ndarray | None = None  # likewise
    subject_labels: Sequence[str] | None = None
    weight: np.ndarray | None = None  # with mean 1
    offset: np.ndarray | None = None

    @classmethod
    def from_arrays(
        cls,
        n: int,
        strata: Any = None,
        subject: Any = None,
        weights: Any = None,
        offset: Any = None,
    ) -> "Rows":
        """Check the user's values. Rows of weight 0 are still here."""
        stratum, stratum_labels = _encoded(strata, n, "strata")
        if stratum_labels and len(stratum_labels) == n > 1:
            raise InputError(
                "Every sample is a stratum of its own, so none can be compared with another. "
                "`strata` takes groups such as centres or batches."
            )
        weight, offset = _numbers(weights, n, "`weights`"), _numbers(offset, n, "`offset`")
        if weight is not None:
            refuse_rows(weight < 0, weight, "`weights`", "A weight cannot be negative.")
            if not weight.any():
                raise InputError("Every weight is 0, so no sample is left.")
        everyone, subjects = np.arange(n), _encoded(subject, n, "subject")
        return cls(everyone, stratum, stratum_labels, *subjects, weight, offset).take(everyone)

    def take(self, rows: np.ndarray) -> "Rows":
        """These rows, given by position or by a mask, in this order."""
        number = self.number[rows]
        stratum, stratum_labels = _taken(self.stratum, self.stratum_labels, rows, 1)
        subject, subject_labels = _taken(self.subject, self.subject_labels, rows, number.size)
        weight = None
        if self.weight is not None and np.ptp(self.weight[rows]) > 0:
            weight = self.weight[rows] / self.weight[rows].max()
            weight /= weight.mean()
        offset = None if self.offset is None else self.offset[rows]
        return Rows(number, stratum, stratum_labels, subject, subject_labels, weight, offset)

    def as_arguments(self) -> dict[str, Any]:
        """The keywords that would give these rows again."""
        return {
            "strata": _decoded(self.stratum, self.stratum_labels),
            "subject": _decoded(self.subject, self.subject_labels),
            "weights": self.weight,
            "offset": self.offset,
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
        return 1 if self.stratum_labels is None else len(self.stratum_labels)

    @cached_property
    def weights(self) -> np.ndarray:
        """`weight`, or ones."""
        return np.ones(self.n) if self.weight is None else self.weight

    @cached_property
    def offsets(self) -> np.ndarray:
        """`offset`, or zeros."""
        return np.zeros(self.n) if self.offset is None else self.offset

    @property
    def is_uneven(self) -> bool:
        """Whether the weights differ by enough to call for other methods."""
        return self.weight is not None and bool(self.weight.std() > NEGLIGIBLE_WEIGHTING)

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
        return self.units(np.bincount(self.codes)[self.codes] <= _FEW_ROWS)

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
        speaker = by_rarity[np.unique(unit[by_rarity], return_index=True)[1]]  # its rarest row
        stratum = self.codes[speaker]
        if whole is not None:
            stratum = np.where(whole[speaker], -1, stratum)
        shuffled = rng.permutation(speaker.size)
        dealt = shuffled[np.lexsort((stratum[shuffled], kinds[speaker][shuffled]))]
        fold = np.empty(dealt.size, np.int64)
        fold[dealt] = np.arange(dealt.size) % folds
        return fold[unit]


def effective_size(weights: np.ndarray) -> float:
    """Kish's: how many equally weighted samples would give a mean as precise."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _encoded(labels: Any, n: int, name: str) -> tuple[np.ndarray | None, list[str] | None]:
    return (None, None) if labels is None else encode_labels(labels, n, name)


def _decoded(codes: np.ndarray | None, labels: Sequence[str] | None) -> np.ndarray | None:
    return None if codes is None else np.array(labels)[codes]


def _taken(
    codes: np.ndarray | None, labels: Sequence[str] | None, rows: np.ndarray, pointless: int
) -> tuple[np.ndarray | None, list[str] | None]:
    """Nothing, if the number of labels that are left is `pointless`."""
    if codes is None or labels is None:
        return None, None
    new, old = renumbered(codes[rows])
    return (None, None) if old.size == pointless else (new, [labels[at] for at in old])


def _numbers(values: Any, n: int, name: str) -> np.ndarray | None:
    if values is None:
        return None
    numbers = finite_vector(values, name)
    if numbers.size != n:
        raise InputError(f"X has {n} samples and {name} has {numbers.size}.")
    return numbers


def _lowest(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    lowest = np.full(groups.max() + 1, values.max())
    np.minimum.at(lowest, groups, values)
    return lowest[groups]
