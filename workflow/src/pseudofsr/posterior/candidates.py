"""The variables among which walkers choose, and the working sets that they see of their terms.

A replicate's columns are rotated only when they join a working set, so all replicates share X.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from pseudofsr.model.design import inverse_root, orthonormal_sets, whitener
from pseudofsr.model.rough import RoughColumns
from pseudofsr.model.shapes import BEND, LINE
from pseudofsr.model.strata import means_within
from pseudofsr.posterior import prior
from pseudofsr.posterior.target import Target
from pseudofsr.posterior.terms import ColumnSets, Terms, Variables

_NO_ROWS = np.empty((0, 0), np.float32)


class Rotation(Protocol):
    def apply(self, vectors: np.ndarray) -> np.ndarray: ...

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """Some terms, laid out as `kernels.state` says."""

    ids: np.ndarray  # sorted
    variables: np.ndarray  # each term's variable
    log_shares: np.ndarray  # each term's share of its variable's prior odds
    starts: np.ndarray  # where each term's columns begin, and then where the last one's end
    columns: np.ndarray
    by_row: np.ndarray


class Candidates:
    """The variables of the real data, or those of a replicate.

    A replicate gives either new `columns` or a `rotation` of the design's. Behind them come the
    permuted `copies` of the columns at the positions `copied`. If the `copier` that permuted those
    is given, it permutes their curves too.
    """

    def __init__(
        self,
        target: Target,
        columns: np.ndarray | None = None,
        rotation: Rotation | None = None,
        copies: np.ndarray | None = None,
        copied: np.ndarray | None = None,
        copier: Rotation | None = None,
    ) -> None:
        design = target.model.design
        self.target, self.rotation, self._copier = target, rotation, copier
        self.columns = design.columns if columns is None else columns
        self.copies = np.empty((0, design.n)) if copies is None else copies
        self.copied = copied = np.empty(0, np.int64) if copied is None else copied
        term, block = target.model.columns.term, target.model.columns.block
        is_candidate = np.append(target.model.candidates, np.ones(copied.size, bool))
        self.variables = Variables.of(np.append(term, term[copied] + design.p), is_candidate)
        original = np.append(np.arange(design.p), copied)[self.variables.firsts]
        offered = target.model.shapes.offered[original]
        self.terms, self.block = Terms.of(self.variables, offered), block[original]
        self.has_curves, self.is_sought = offered[:, BEND], target.model.sought[original]
        self._latest: WorkingSet | None = None
        self.entry_odds = prior.entry_odds(
            np.bincount(self.block), target.largest, target.is_product_block
        )

    def positions_of(self, variables: np.ndarray) -> np.ndarray:
        return self.variables.positions_of(variables)

    def take(self, positions: np.ndarray) -> np.ndarray:
        """These columns or curve columns, centred within strata."""
        part, source = np.divmod(positions, self.variables.at.size)
        p, stays = len(self.columns), source >= len(self.columns)
        taken = self.columns[np.minimum(source, p - 1)]
        taken[stays] = self.copies[source[stays] - p]
        for at in set(source[part > 0].tolist()):
            rows = np.flatnonzero((part > 0) & (source == at))
            taken[rows] = self._curves(at)[part[rows] - 1]
            # The curves of a screened variable stay real, and those of the others are rotated.
            stays[rows] |= at in self.copied
        if self.rotation is not None:
            kept, taken = taken[stays], self.rotation.apply(taken)
            taken[stays] = kept
        return taken if self.target.model.is_plain else self.target.model.centred(taken)

    def _curves(self, position: int) -> np.ndarray:
        shapes, p = self.target.model.shapes, len(self.columns)
        if position >= p and self._copier is not None:
            return self._copier.apply(shapes.curves_at(self.copied[position - p]))
        if position >= p:
            return shapes.curves_of(self.copies[position - p])
        if self._has_new_columns and position not in self.copied:
            return shapes.curves_of(self.columns[position])
        return shapes.curves_at(position)

    @property
    def _has_new_columns(self) -> bool:
        return self.columns is not self.target.model.design.columns

    def products(self, vectors: np.ndarray) -> np.ndarray:
        """Each vector's product with every variable's columns, variable after variable."""
        return self._products(vectors, self._rough, vectors @ self.copies.T)

    def bend_products(self, vectors: np.ndarray) -> np.ndarray:
        """As `products`, but with each column's `extremeness`. The few copies get 0."""
        return self._products(vectors, self._extremeness, 0.0)

    def _products(self, vectors: np.ndarray, matrix: RoughColumns, of_copies: Any) -> np.ndarray:
        turned = vectors if self.rotation is None else self.rotation.apply_transpose(vectors)
        every, p = np.empty((len(vectors), self.variables.at.size), np.float32), len(self.columns)
        every[:, :p], every[:, p:] = matrix.products(turned), of_copies
        return every if self._is_in_order else every.take(self.variables.positions, axis=1)

    @cached_property
    def _rough(self) -> RoughColumns:
        if self._has_new_columns:
            return RoughColumns(self.columns.shape, self.columns.__getitem__)
        return self.target.model.design.rough

    @cached_property
    def _extremeness(self) -> RoughColumns:
        if self._has_new_columns:
            return self.target.model.shapes.rough_extremeness(self.columns)
        return self.target.model.extremeness

    @cached_property
    def _is_in_order(self) -> bool:
        return np.array_equal(self.variables.positions, np.arange(self.variables.at.size))

    def _standardised(self, sets: ColumnSets, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sets in orthonormal bases, so that their coding does not matter, and their widths."""
        columns = self.take(sets.positions_of(which))
        return orthonormal_sets(columns, sets.widths[which], self.target.shares)

    def likeness(self, variables: np.ndarray) -> np.ndarray:
        """Their absolute correlations within strata. Factors have canonical correlations."""
        standard, widths = self._standardised(self.variables, variables)
        squares = np.square(standard * self.target.shares @ standard.T)
        if len(standard) > variables.size:
            starts = np.cumsum(widths) - widths
            squares = np.add.reduceat(np.add.reduceat(squares, starts), starts, axis=1)
        return np.sqrt(squares / np.minimum.outer(widths, widths))

    def in_original_units(self, draws: list[np.ndarray], values: np.ndarray) -> list[np.ndarray]:
        """Split the kernels' coefficients by draw, and convert them to the units of X and y."""
        target, scale = self.target, self.target.model.design.scale
        ends = np.cumsum([draw.size + 1 for draw in draws])
        terms, breaks = self.terms, ends - np.arange(1, len(draws) + 1)
        every = np.insert(np.concatenate(draws), breaks, terms.size)
        used, which = np.unique(every, return_inverse=True)  # the last stands for the forced
        maps = []
        for term in used[:-1]:
            positions = terms.positions[terms.bounds[term] : terms.bounds[term + 1]]
            units = scale[positions] if terms.shape[term] == LINE else 1.0
            maps.append(target.to_outcome(whitener(self.take(positions), target.shares) / units))
        maps.append(target.to_outcome(np.diag(self._forced_factors / scale[target.forced])))
        sizes = np.array([each.shape for each in maps])[which]
        starts, converted = np.cumsum(sizes, axis=0) - sizes, np.empty(sizes[:, 1].sum())
        for at, matrix in enumerate(maps):
            read, write = (
                starts[which == at, side, None] + np.arange(matrix.shape[side]) for side in (0, 1)
            )
            converted[write] = values[read] @ matrix
        return np.split(converted, (starts[:, 1] + sizes[:, 1])[ends[:-1] - 1])

    @cached_property
    def _forced_factors(self) -> np.ndarray:
        return inverse_root(np.square(self.take(self.target.forced)) @ self.target.shares)

    @cached_property
    def fixed(self) -> np.ndarray:
        """The unpenalised columns, laid out."""
        target = self.target
        forced = self.take(target.forced) * self._forced_factors[:, None]
        if target.held.size:
            held = self.take(target.held)
            forced = np.vstack([forced, whitener(held, target.shares) @ held])
        return np.vstack([target.lay_out(forced), target.loss.intercepts])

    def working_set(self, terms: np.ndarray) -> WorkingSet:
        if self._latest is None or not np.array_equal(self._latest.ids, terms):
            self._latest = self._laid_out(terms)
        return self._latest

    def _laid_out(self, terms: np.ndarray) -> WorkingSet:
        target, is_line = self.target, self.terms.shape[terms] == LINE
        standard, widths = self._standardised(self.terms, terms)
        starts = np.append(0, np.cumsum(widths * len(target.contrasts)))
        laid_out = target.lay_out(standard)
        by_row = _NO_ROWS if target.is_linear else _by_row(laid_out, target.group)
        columns = np.vstack([laid_out, self.fixed, target.y])
        variables = self.terms.variable[terms]
        log_shares = prior.log_shape_shares(variables, is_line)
        return WorkingSet(terms, variables, log_shares, starts, columns, by_row)

    @cached_property
    def whole(self) -> WorkingSet:
        return self._laid_out(np.arange(self.terms.size))


def _by_row(columns: np.ndarray, group: np.ndarray) -> np.ndarray:
    if group.size:
        means = means_within(columns, group)
        columns = np.hstack([columns - means[:, group], means])
    return np.array(columns.T, np.float32, order="C")
