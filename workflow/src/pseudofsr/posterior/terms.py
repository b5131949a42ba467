"""A variable has terms, and a term has columns. This module needs numpy alone.

A variable is what can be found: a number, or a factor. A term is one way for it to enter a model,
such as a line or a curve, and a model holds at most one term of each variable.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pseudofsr.model.shapes import CURVE_COLUMNS, LINE, SHAPES


@dataclass(frozen=True, eq=False)
class ColumnSets:
    """Numbered sets of columns."""

    positions: np.ndarray  # set after set
    bounds: np.ndarray  # where each set begins, and where the last one ends

    @property
    def size(self) -> int:
        return self.bounds.size - 1

    @cached_property
    def widths(self) -> np.ndarray:
        return np.diff(self.bounds)

    @property
    def firsts(self) -> np.ndarray:
        """Each set's first column."""
        return self.positions[self.bounds[:-1]]

    def positions_of(self, sets: np.ndarray) -> np.ndarray:
        """The columns of these sets, set after set."""
        if self.size == self.positions.size:
            return self.positions[sets]
        widths = self.widths[sets]
        firsts = np.repeat(self.bounds[sets] - (np.cumsum(widths) - widths), widths)
        return self.positions[firsts + np.arange(widths.sum())]


@dataclass(frozen=True, eq=False)
class Variables(ColumnSets):
    at: np.ndarray  # the variable of each column; -1 if it is no candidate

    @classmethod
    def of(cls, key: np.ndarray, is_candidate: np.ndarray) -> "Variables":
        """Columns that share a `key` are one variable. The variables are sorted by their keys."""
        free = np.flatnonzero(is_candidate)
        positions = free[np.argsort(key[free], kind="stable")]
        bounds = np.append(np.flatnonzero(np.diff(key[positions], prepend=-1)), free.size)
        at = np.full(key.size, -1)
        at[positions] = np.repeat(np.arange(bounds.size - 1), np.diff(bounds))
        return cls(positions, bounds, at)


@dataclass(frozen=True, eq=False)
class Terms(ColumnSets):
    """All terms, sorted by variable. `model.shapes` says how curve columns are numbered."""

    variable: np.ndarray
    shape: np.ndarray

    @classmethod
    def of(cls, variables: Variables, offered: np.ndarray) -> "Terms":
        """`offered` is a mask of variables by shapes."""
        variable, shape = np.divmod(np.flatnonzero(offered), len(SHAPES))
        is_line, first = shape == LINE, variables.bounds[variable]
        widths = np.where(is_line, variables.widths[variable], CURVE_COLUMNS[shape])
        bounds, term = np.append(0, np.cumsum(widths)), np.repeat(np.arange(shape.size), widths)
        within, is_line = np.arange(term.size) - bounds[term], is_line[term]
        positions = variables.positions[first[term] + within * is_line]
        positions += (within + 1) * ~is_line * variables.at.size
        return cls(positions, bounds, variable, shape)

    def find(self, variables: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """The distinct terms of these variables in these shapes."""
        keys = self.variable * len(SHAPES) + self.shape
        return np.unique(np.searchsorted(keys, variables * len(SHAPES) + shapes))
