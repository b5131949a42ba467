"""The strata and subjects of rows, and what a subject's rows say about each other's gaps."""

from typing import NamedTuple

import numpy as np

FEWEST_REPEATS = 5  # of a value within subjects, for its column to count as constant within them


class Grouping(NamedTuple):
    """Numbers from 0 for each row. A stratum that the training data did not have is -1."""

    strata: np.ndarray | None = None
    subjects: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Grouping":
        return Grouping(*(None if each is None else each[rows] for each in self))


def _totals(X: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In each row, the sum and the number of its subject's values."""
    sums, sizes = np.zeros((2, subjects.max() + 1, X.shape[1]))
    np.add.at(sums, subjects, np.nan_to_num(X))
    np.add.at(sizes, subjects, ~np.isnan(X))
    return sums[subjects], sizes[subjects]


def means_of_other_rows(X: np.ndarray, subjects: np.ndarray | None) -> np.ndarray:
    """NaN where the subject has no other value."""
    if subjects is None:
        return np.full(X.shape, np.nan)
    sums, sizes = _totals(X, subjects)
    sizes -= ~np.isnan(X)
    return (sums - np.nan_to_num(X)) / np.where(sizes > 0, sizes, np.nan)


def _highest(X: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    highest = np.full((subjects.max() + 1, X.shape[1]), np.nan)
    np.fmax.at(highest, subjects, X)
    return highest[subjects]


def is_lasting(X: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """For each column, whether it never changes within a subject, as sex does not."""
    seen = ~np.isnan(X)
    n_repeats = np.count_nonzero(seen & (_totals(X, subjects)[1] > 1), axis=0)
    return (n_repeats >= FEWEST_REPEATS) & ~(_highest(X, subjects) > X).any(axis=0)


def one_for_each_subject(seen: np.ndarray, filled: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Gaps get the value in the subject's other rows or, without one, the mean of its fills."""
    known, (sums, sizes) = _highest(seen, subjects), _totals(filled, subjects)
    return np.where(np.isnan(seen), np.where(np.isnan(known), sums / sizes, known), seen)
