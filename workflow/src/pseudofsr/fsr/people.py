"""Pseudo-variables where each sample stands for many people. Vectors are rows.

Write a column in the coordinates sqrt(people) x, in which lengths are those of the whole table. It
has a part between the user's rows, and a part within them, which neither the outcome nor any real
column has. A shuffle of N people in K rows leaves about K / N of a column's squared length between
the rows. A shuffle of the n samples that stand for them leaves K / n. So the samples are shuffled,
and the two parts are scaled to the people's shares. With a sample for each person, that is the
plain shuffle.

Scores and covariances then have the means and variances that the whole table would give them. The
single values are not those of any shuffle, so curves must be made first and shuffled afterwards.
"""

import numpy as np

from pseudofsr.fsr.rotation import free_part, orthonormal_rows
from pseudofsr.model.design import reciprocal
from pseudofsr.model.rows import Rows
from pseudofsr.model.strata import sums_within


class PeopleShuffle:
    """It fixes the span of `basis`. `order` exchanges samples that share a `group`."""

    def __init__(self, basis: np.ndarray, order: np.ndarray, rows: Rows, group: np.ndarray) -> None:
        self._root, self._order = np.sqrt(rows.people), order
        self._basis = orthonormal_rows(basis * self._root)
        _, first, self._row = np.unique(rows.number, return_index=True, return_inverse=True)
        self._in_row = self._root / np.sqrt(np.bincount(self._row, rows.people))[self._row]
        samples, people = np.bincount(group)[group], np.bincount(group, rows.people)[group]
        distinct = np.bincount(group[first])[group]
        self._between = np.sqrt(samples / people)
        self._within = np.sqrt((1 - distinct / people) * reciprocal(1 - distinct / samples))

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        free = free_part(vectors * self._root, self._basis)
        moved = free_part(self._scaled(free.take(self._order, axis=1)), self._basis)
        return vectors + (moved - free) / self._root

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray:
        free = free_part(vectors / self._root, self._basis)
        moved = free_part(self._scaled(free).take(np.argsort(self._order), axis=1), self._basis)
        return vectors + (moved - free) * self._root

    def _scaled(self, vectors: np.ndarray) -> np.ndarray:
        between = sums_within(vectors * self._in_row, self._row)[:, self._row] * self._in_row
        return self._between * between + self._within * (vectors - between)
