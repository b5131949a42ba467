"""Pseudo-variables where subjects exchange histories of unequal length. Vectors are rows.

Such an exchange is no rotation, so each column is fitted to its covariances by itself: with P the
projection on the fixed columns and T the exchange, x becomes P x + c (I - P) T (I - P) x. The
factor c keeps its length. Covariances between two pseudo-variables hold only on average.
"""

import numpy as np

from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.shuffles import is_permutation
from pseudofsr.model.strata import sums_within


class Borrowing:
    """`basis` has orthonormal rows, which include the strata's indicators."""

    def __init__(self, basis: np.ndarray, order: np.ndarray) -> None:
        self.basis, self.order = basis, order

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        own = free_part(vectors, self.basis)
        moved = free_part(own.take(self.order, axis=1), self.basis)
        before, after = (np.linalg.norm(each, axis=1, keepdims=True) for each in (own, moved))
        return vectors - own + moved * before * reciprocal(after * (after > 1e-9 * before))

    def send_back(self, residuals: np.ndarray) -> np.ndarray:
        """Their products with X are those of `residuals` with the pseudo-variables, but for c."""
        returned = sums_within(free_part(residuals, self.basis), self.order, self.order.size)
        return free_part(returned, self.basis)


def free_part(vectors: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """What is left of the vectors outside the span of these orthonormal rows."""
    return vectors - vectors @ basis.T @ basis


def copies_of(model: Model, positions: np.ndarray | slice, order: np.ndarray) -> np.ndarray:
    """These columns with their rows in another order, and still standardised."""
    columns = model.design.columns[positions]
    if is_permutation(order, model.codes):
        return columns.take(order, axis=1)
    indicators = model.codes == np.arange(model.rows.n_strata)[:, None]
    return Borrowing(indicators / np.sqrt(np.bincount(model.codes))[:, None], order).apply(columns)
