"""The strata and subjects of rows, and what a subject's rows say about each other's gaps."""

from typing import NamedTuple

import numpy as np

FEWEST_REPEATS = 5  # of a value within subjects, for its column to count as constant within them


class Grouping(NamedTuple):
    """Each row's stratum and subject, from 0. A stratum that training did not have is -1."""

    strata: np.ndarray | None = None
    subjects: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Grouping":
        return Grouping(*(None if each is None else each[rows] for each in self))


def _totals(X: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row and column, the sum and the number of the values of that row's subject."""
    sums, sizes = np.zeros((2, subjects.max() + 1, X.shape[1]))
    np.add.at(sums, subjects, np.nan_to_num(X))
    np.add.at(sizes, subjects, ~np.isnan(X))
    return sums[subjects], sizes[subjects]


def means_of_other_rows(X: np.ndarray, subjects: np.ndarray | None) -> np.ndarray:
    """For each cell, the mean of its subject's other rows, or NaN if they have no value."""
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
    """For each column, whether it is constant within every subject, as sex is."""
    seen = ~np.isnan(X)
    n_repeats = np.count_nonzero(seen & (_totals(X, subjects)[1] > 1), axis=0)
    return (n_repeats >= FEWEST_REPEATS) & ~(_highest(X, subjects) > X).any(axis=0)


def one_for_each_subject(seen: np.ndarray, filled: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Fill gaps with the subject's observed value or, without one, its mean imputed value."""
    known, (sums, sizes) = _highest(seen, subjects), _totals(filled, subjects)
    return np.where(np.isnan(seen), np.where(np.isnan(known), sums / sizes, known), seen)
