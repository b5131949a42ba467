"""Look at all terms, to decide which of them working sets should favour.

This is the only step that reads the whole of X. It is a rough score test of every term against the
residuals of the walkers' models. A poor guess costs time and never changes the posterior.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.walk import Walker

FEW_TERMS = 512  # up to here a working set holds them all
_CERTAIN, _CERTAIN_PER_MEMBER = 48, 2  # so many of the most promising are in every working set
_FORGETTING = 1.0  # in log odds, from one look to the next
_PRICE_PER_COLUMN = 2.0  # about what a coefficient costs in log evidence
_LEAST_OWN_SHARE = 0.02


class Scanner:
    def __init__(self, candidates: Candidates) -> None:
        self.candidates = candidates
        self._promise = np.full(candidates.size, -np.inf, np.float32)

    @cached_property
    def _lengths(self) -> np.ndarray:
        """Each column's sum of squares within strata, which no rotation changes."""
        model, candidates = self.candidates.target.model, self.candidates
        within = model.design.n * model.deviation**2
        return np.append(within, within[candidates.copied])[candidates.positions].astype(np.float32)

    def inclusion(self, walkers: Sequence[Walker]) -> np.ndarray | None:
        """Each term's chance to be in the next working sets, or None if all are."""
        candidates = self.candidates
        if candidates.size <= FEW_TERMS:
            return None
        self._promise -= _FORGETTING
        models = {tuple(sorted(each.model.tolist())): each for each in walkers}
        for walker in models.values():
            self._look(walker)
        certain = _CERTAIN + _CERTAIN_PER_MEMBER * max(map(len, models))
        ranks = np.empty(candidates.size)
        ranks[np.argsort(-self._promise)] = np.arange(1, candidates.size + 1)
        return np.minimum(certain / ranks, 1)

    def _look(self, walker: Walker) -> None:
        """A term's promise is its best log odds against the favourite for any place in the model."""
        candidates, target = self.candidates, self.candidates.target
        model, residuals = walker.model, target.loss.collect(walker.residuals())
        places, blocks, n = residuals.shape
        residuals = target.model.centred(residuals.reshape(-1, n)).reshape(places, -1)
        residuals *= np.sqrt(len(target.contrasts) / (np.vecdot(residuals, residuals) + 1e-300))[
            :, None
        ]
        basis, widths = candidates.standardised(model)
        basis = np.vstack([basis, candidates.take(target.forced)])
        inverse = np.linalg.inv(basis @ basis.T + 1e-3 * np.eye(len(basis)))
        # A column's product with a row of `dual` is what that member explains of it beyond the rest.
        dual = inverse @ basis / np.sqrt(inverse.diagonal())[:, None]
        spanning = np.linalg.cholesky(inverse).T @ basis
        products = candidates.products(np.vstack([residuals.reshape(-1, n), dual, spanning]))
        np.square(products, out=products)
        scores, regained, explained = np.split(
            products, places * blocks + np.array([0, len(basis)])
        )
        own = self._lengths - explained.sum(axis=0)
        bounds, none = np.append(0, np.cumsum(widths)), np.log(candidates.size)
        price = _PRICE_PER_COLUMN * len(target.contrasts)
        for place in range(places):
            left = own + regained[bounds[place] : bounds[min(place + 1, model.size)]].sum(axis=0)
            gain = scores[place * blocks : (place + 1) * blocks].sum(axis=0)
            gain *= np.float32(n / 2) / np.maximum(left, _LEAST_OWN_SHARE * self._lengths)
            gain -= price
            if gain.size > candidates.size:
                gain = np.add.reduceat(gain, candidates.bounds[:-1])
            gain[np.delete(model, place) if place < model.size else model] = -np.inf
            np.maximum(self._promise, gain - max(gain.max(), none), out=self._promise)
