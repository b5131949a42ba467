"""Look at all variables, to decide which terms working sets should favour.

This is the only step that reads the whole of X. It is a rough score test of every variable against
the residuals of the walkers' models. For lines, a poor guess costs time and never changes the
posterior. Curves cost too much to be sampled in that way. On large tables only the models' members
and the most promising other variables are offered theirs, and for the rest the line stands in.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pseudofsr.model.shapes import LINE
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.walk import Walker

FEW_VARIABLES = 512  # with no more variables, every working set holds all their lines
# It holds all their curves too, if those have at most this many columns and values. A replicate's
# walk is too short to repay building as many.
FEW_CURVE_COLUMNS, FEW_CURVE_VALUES, FEW_REPLICATED_VALUES = 128, 400_000, 20_000
# So many of the most promising variables are in every working set. A variable at k times that rank
# has the chance 1 / k. Smaller sets walk faster, but need longer walks for the same error.
_CERTAIN, _CERTAIN_PER_MEMBER = 48, 2
# At most so many variables outside the models are offered curves, if their rough log odds of
# entering as a curve exceed the second number.
_CURVED_OUTSIDERS, _LEAST_CURVE_ODDS = 8, -10.0
# A variable's promise falls by this much from one scan to the next. Remembering it at all helps
# walkers to assemble large models, whose members look useless until the others are in.
_FORGETTING = 1.0
_PRICE_PER_COLUMN = 2.0  # about what a coefficient costs in log evidence
_LEAST_UNEXPLAINED = 0.02  # a column's share that the model does not explain; less may be rounding


class Scanner:
    """Keeps each variable's promise: its rough log odds of entering some walker's model."""

    def __init__(self, candidates: Candidates, is_replicate: bool = False) -> None:
        self.candidates, self._is_replicate = candidates, is_replicate
        self._promise = np.full(candidates.variables.size, -np.inf, np.float32)
        self._products: dict[int, np.ndarray] = {}  # each member's with all columns, by position

    @cached_property
    def _lengths(self) -> np.ndarray:
        """Each column's sum of squares within strata, which no rotation changes."""
        model, candidates = self.candidates.target.model, self.candidates
        within = model.design.n * model.deviation**2
        within = np.append(within, within[candidates.copied])
        return within[candidates.variables.positions].astype(np.float32)

    def inclusion(self, walkers: Sequence[Walker]) -> np.ndarray | None:
        """Each term's chance to be in the next working sets, or None if all are."""
        candidates, target = self.candidates, self.candidates.target
        terms, variables = candidates.terms, candidates.variables
        curve_columns = terms.positions.size - variables.positions.size
        values = FEW_REPLICATED_VALUES if self._is_replicate else FEW_CURVE_VALUES
        room = min(FEW_CURVE_COLUMNS, values // target.y.size)
        if variables.size <= FEW_VARIABLES and curve_columns <= room:
            return None
        distinct = list({frozenset(each.model.tolist()): each for each in walkers}.values())
        residuals = [target.model.centred(target.loss.collect(w.residuals())) for w in distinct]
        scores = self._read([each.model for each in distinct], [each[-1] for each in residuals])
        self._promise -= _FORGETTING
        for walker, residual, score in zip(distinct, residuals, scores, strict=True):
            self._weigh(walker.model, residual, score)
        lines = self._line_chances(max(each.model.size for each in distinct))
        if not curve_columns:
            return lines
        held = np.concatenate([each.model for each in distinct])
        is_curved = self._promising_curves(terms.variable[held], residuals[0][-1])
        # In a replicate, a screened variable has only its line and the shape of its draw.
        is_curved[terms.variable[held]] = not self._is_replicate
        chances = np.where(terms.shape == LINE, lines[terms.variable], is_curved[terms.variable])
        chances[held[terms.shape[held] != LINE]] = 1
        return chances

    def _promising_curves(self, members: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """A mask of the variables, other than `members`, that could enter as curves."""
        # Schwarz's price for two more coefficients.
        odds = (
            self._promise + self._weigh_bends(residual) - np.log(self.candidates.target.model.size)
        )
        odds[members] = -np.inf
        passing = np.flatnonzero(self.candidates.has_curves & (odds > _LEAST_CURVE_ODDS))
        is_promising = np.zeros(odds.size, bool)
        is_promising[passing[np.argsort(-odds[passing])[:_CURVED_OUTSIDERS]]] = True
        return is_promising

    def _line_chances(self, size: int) -> np.ndarray:
        ranks = np.ones(self._promise.size)
        if ranks.size > FEW_VARIABLES:
            ranks[np.argsort(-self._promise)] = np.arange(1, ranks.size + 1)
        return np.minimum((_CERTAIN + _CERTAIN_PER_MEMBER * size) / ranks, 1)

    def _positions(self, model: np.ndarray) -> np.ndarray:
        terms, target = self.candidates.terms, self.candidates.target
        return np.concatenate([terms.positions_of(model), target.forced, target.held])

    def _read(self, models: list[np.ndarray], residuals: list[np.ndarray]) -> list[np.ndarray]:
        """Each residual's products with all columns. The same pass over X serves new members."""
        wanted = np.unique(np.concatenate(list(map(self._positions, models)))).tolist()
        new = [at for at in wanted if at not in self._products]
        vectors = np.vstack([self.candidates.take(np.array(new, np.int64)), *residuals])
        products = self.candidates.products(vectors)
        self._products |= {at: row.copy() for at, row in zip(new, products, strict=False)}
        self._products = {at: self._products[at] for at in wanted}
        return np.split(products[len(new) :], len(models))

    def _weigh(self, model: np.ndarray, residuals: np.ndarray, score: np.ndarray) -> None:
        """Raise each variable's promise to its best log odds against the favourite for any place.

        `residuals` come from `Walker.residuals`, and `score` holds the last one's products.
        """
        candidates, positions = self.candidates, self._positions(model)
        members, classes = candidates.take(positions), len(candidates.target.contrasts)
        products = np.array([self._products[at] for at in positions.tolist()], np.float32)
        products = products.reshape(positions.size, score.shape[1])
        gram = members @ members.T
        inverse = np.linalg.inv(gram + np.diag(1e-4 * gram.diagonal() + 1e-9))
        slopes = inverse.astype(np.float32) @ products  # of every column on the members
        unexplained = self._lengths - np.einsum("kj,kj->j", slopes, products)
        alone = 1 / inverse.diagonal().astype(np.float32)
        # Removing a member changes the residual by nearly a combination of the members' columns.
        added = ((residuals - residuals[-1]) @ members.T @ inverse).astype(np.float32)
        variances = self._squares(residuals) / (classes * members.shape[1]) + 1e-30
        variables, held = candidates.variables, candidates.terms.variable[model]
        # From here on, a row is one place in the model, and the last row is a new place.
        place = np.repeat(np.arange(held.size), candidates.terms.widths[model])
        freed = np.zeros((held.size + 1, positions.size), np.float32)
        freed[place, np.arange(place.size)] = alone[: place.size]
        left = freed @ np.square(slopes, out=slopes)
        left += unexplained
        np.maximum(left, _LEAST_UNEXPLAINED * self._lengths, out=left)
        left *= 2 * variances.astype(np.float32)[:, None]
        gain = np.zeros_like(left)
        for of_class, change in zip(score, added.swapaxes(0, 1), strict=True):
            scores = change @ products
            scores += of_class
            gain += np.square(scores, out=scores)
        gain /= left
        gain -= _PRICE_PER_COLUMN * classes
        if gain.shape[1] > variables.size:
            gain = np.add.reduceat(gain, variables.bounds[:-1], axis=1)
        sizes = np.bincount(candidates.block[held], minlength=len(candidates.entry_odds))
        odds = candidates.entry_odds[np.arange(sizes.size), np.maximum(sizes - 1, 0)]
        gain += odds.astype(np.float32)[candidates.block]
        gain[:, held] = np.where(np.eye(len(gain), held.size), gain[:, held], -np.inf)
        gain -= gain.max(axis=1, keepdims=True, initial=0)  # the place may stay empty
        np.maximum(self._promise, gain.max(axis=0), out=self._promise)

    def _weigh_bends(self, residual: np.ndarray) -> np.ndarray:
        """About what a curve would add to each variable's line, in log likelihood."""
        squares = np.square(self.candidates.bend_products(residual)).sum(axis=0)
        variance = self._squares(residual) / len(self.candidates.target.contrasts) + 1e-30
        return squares[self.candidates.variables.bounds[:-1]] / (2 * variance)

    def _squares(self, residuals: np.ndarray) -> np.ndarray:
        """The people's squared residuals, summed over classes and samples."""
        return np.sum(residuals**2 / self.candidates.target.model.rows.people, axis=(-2, -1))
