"""A treatment, and its products with the other variables. This module needs numpy alone.

Both factors of a product are centred. So no origin and no coding of the arms matters, and in a
randomised trial a product is orthogonal to every function of the covariates: a poor fit of the
prognosis cannot pass for a modifier (Tian, Alizadeh, Gentles and Tibshirani, 2014).

Where variables and products are numbered together, the product of X's column j is j + p.
"""

from dataclasses import dataclass, replace

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.columns import Columns
from pseudofsr.model.design import Design
from pseudofsr.model.shapes import Shapes
from pseudofsr.wording import listing, variable_name


@dataclass(frozen=True, eq=False)
class Arms:
    """The training samples' arms."""

    values: tuple[float, float]  # the lower and the higher, which is called treated
    is_treated: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, column: np.ndarray, weights: np.ndarray) -> "Arms":
        return cls(
            (column.min(), column.max()), column > column.min() / 2 + column.max() / 2, weights
        )

    def centred(self, column: np.ndarray) -> np.ndarray:
        """Any samples' treatment as 0 or 1, less the share of the training samples that had it."""
        low, high = self.values
        return (column - low) / (high - low) - np.average(self.is_treated, weights=self.weights)

    def times(self, columns: np.ndarray) -> np.ndarray:
        """The products of the training samples' columns."""
        treated = self.is_treated - np.average(self.is_treated, weights=self.weights)
        return treated * (columns - self.mean(columns)[..., None])

    def mean(self, columns: np.ndarray) -> np.ndarray:
        return columns @ self.weights / self.weights.sum()


def check_arms(column: np.ndarray, name: str) -> None:
    if (gaps := np.flatnonzero(~np.isfinite(column))).size:
        raise InputError(
            f"The `treatment` {name} has no value in row {gaps[0]} (counting from 0). An arm is "
            "never filled in, so leave such rows out."
        )
    if (values := np.unique(column)).size != 2:
        mend = "Keep the rows of two arms." if values.size > 2 else "Add the other arm's rows."
        raise InputError(
            f"`treatment` needs a column with two values, and {name} has {values.size:,}: "
            f"{listing([f'{value:g}' for value in values])}. {mend}"
        )


def with_products(design: Design, columns: Columns, arms: Arms) -> tuple[Design, Columns]:
    """A product is a variable of its own, in a block of its own. The treatment's own is 0."""
    both = np.empty((2, design.p, design.n))
    np.multiply(design.columns, design.scale[:, None], out=both[0])
    both[1] = arms.times(both[0])
    both[1, columns.treatment] = 0
    names = [variable_name(columns.names, at) for at in range(design.p)]
    return Design(both.reshape(-1, design.n).T), replace(
        columns,
        names=[*names, *(f"{name} by treatment" for name in names)],
        forced=np.append(columns.forced, np.zeros(design.p, bool)),
        term=np.append(columns.term, columns.term + columns.term.max() + 1),
        block=np.append(columns.block, columns.block + columns.block.max() + 1),
        term_names=None,
        block_names=None,
    )


class ProductShapes(Shapes):
    """A product's curves are its variable's curves times the centred treatment."""

    def __init__(
        self, columns: np.ndarray, eligible: np.ndarray, people: np.ndarray, arms: Arms
    ) -> None:
        self._p, self._arms = len(columns) // 2, arms
        super().__init__(columns, eligible & (np.arange(len(columns)) < self._p), people)
        self.offered[self._p :] = self.offered[: self._p]

    def _new_curves(self, position: int) -> np.ndarray:
        if position < self._p:
            return super()._new_curves(position)
        products = self._arms.times(self.curves_at(position - self._p))
        return products - products.mean(axis=1, keepdims=True)

    def _extremeness(self, columns: np.ndarray, positions: np.ndarray) -> np.ndarray:
        extremes, arm = super()._extremeness(columns, positions % self._p), self._arms.is_treated
        extremes[positions >= self._p] *= (arm - arm.mean()) / arm.std()
        return extremes
