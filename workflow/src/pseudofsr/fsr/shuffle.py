"""Pseudo-variables as R X, where R is the rotation nearest to a shuffle of the rows.

A Haar rotation makes every column look normal. A shuffle keeps a rare mutation rare and a count
skewed, so that a pseudo-variable meets an extreme response by chance as often as a real one does.
Throughout, vectors of sample space are rows.
"""

from functools import lru_cache

import numpy as np

# Sparse columns often miss their shuffled selves entirely, and then several rotations are equally
# near. A fixed nudge of this size decides between them, where rounding error otherwise would.
_NUDGE = 1e-6


@lru_cache(maxsize=1)
def _nudge(size: int) -> np.ndarray:
    return _NUDGE * np.sin(np.arange(1.0, size * size + 1) ** 2).reshape(size, size)


class Shuffle:
    """R x = x[order] + writers' (readers x), which is orthogonal and fixes the span of `basis`.

    `basis` has orthonormal rows, which are orthogonal to every vector that the shuffle leaves
    alone by design: the constant, or the strata's indicators.
    """

    def __init__(self, basis: np.ndarray, order: np.ndarray) -> None:
        self.order, self.inverse = order, np.empty_like(order)
        self.inverse[order] = np.arange(order.size)
        size, moved = len(basis), basis.take(order, axis=1)
        left, _, right = np.linalg.svd(basis @ moved.T + _nudge(size))
        turn = left @ right
        nearest = turn @ moved  # the basis of the shuffled span that is closest to `basis`
        # A reflection along their sums takes the shuffled span back to the fixed one.
        mirrors = basis + nearest
        reflected = np.linalg.inv(np.eye(size) + nearest @ basis.T) @ mirrors
        self.readers = np.vstack([mirrors.take(self.inverse, axis=1), basis])
        # The second half undoes what shuffling and reflecting did within the fixed span.
        self.writers = np.vstack([-reflected, basis + turn.T @ basis])

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        turned = vectors.take(self.order, axis=1)
        turned += vectors @ self.readers.T @ self.writers
        return turned

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray:
        turned = vectors.take(self.inverse, axis=1)
        turned += vectors @ self.writers.T @ self.readers
        return turned
