"""Pseudo-variables where subjects exchange histories of unequal length. Vectors are rows.

Such an exchange is no rotation, so each column is fitted to its covariances by itself: with P the
projection on the fixed columns and T the exchange, x becomes P x + c (I - P) T (I - P) x. The
factor c keeps its length. Covariances between two pseudo-variables hold only on average.
"""

import numpy as np

from pseudofsr.fsr.people import PeopleShuffle
from pseudofsr.fsr.rotation import free_part
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.shuffles import is_permutation
from pseudofsr.model.strata import sums_within


class Borrowing:
    """`basis` has orthonormal rows, which include the strata's indicators."""

    def __init__(self, basis: np.ndarray, order: np.ndarray) -> None:
        self.basis, self.order = basis, order

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        free = free_part(vectors, self.basis)
        moved = free_part(free.take(self.order, axis=1), self.basis)
        before, after = (np.linalg.norm(each, axis=1, keepdims=True) for each in (free, moved))
        return vectors - free + moved * before * reciprocal(after * (after > 1e-9 * before))

    def apply_transpose(self, residuals: np.ndarray) -> np.ndarray:
        """Vectors whose products with X are the residuals' with the pseudo-variables, up to c."""
        returned = sums_within(free_part(residuals, self.basis), self.order, self.order.size)
        return free_part(returned, self.basis)


def copier(model: Model, order: np.ndarray) -> Borrowing | PeopleShuffle | None:
    """The map that reorders columns' rows, or None if plain indexing does that."""
    if is_permutation(order, model.codes) and model.rows.frequency is None:
        return None
    indicators = model.codes == np.arange(model.rows.n_strata)[:, None]
    basis = indicators / np.sqrt(np.bincount(model.codes))[:, None]
    if model.rows.frequency is None:
        return Borrowing(basis, order)
    return PeopleShuffle(basis, order, model.rows, model.codes)


def copies_of(model: Model, positions: np.ndarray | slice, order: np.ndarray) -> np.ndarray:
    """These columns with their rows in another order, and still standardised."""
    columns, exchange = model.design.columns[positions], copier(model, order)
    return columns.take(order, axis=1) if exchange is None else exchange.apply(columns)
