"""Which samples a shuffle may exchange.

With a rare class, few events or count-like noise, the residual varies far more in some samples than
in others, and real columns tend to be extreme in just those. A free shuffle would move the extremes
to quiet samples, and the pseudo-variables would score too low.
"""

import numpy as np

from pseudofsr.fsr.rotation import Subspace
from pseudofsr.model.model import Model
from pseudofsr.model.spread import quantiles, rank_scores, spread_scores

_FITTED_BANDS, _LOAD_BANDS = 4, 3
_LONE_LOAD_BANDS = 8  # where there are no fitted values to leave room for
_SMALLEST_BAND = 12  # a pseudo-variable keeps about one part in this many of the real one
_TELLING_Z = 2.0


def alike_samples(model: Model, subspace: Subspace) -> np.ndarray:
    """A number for each sample, which is shared within a stratum and a band of fitted values.

    If linear residuals grow or shrink with a sample's load, the mean of its standardised values
    (sequencing depth, or mutation burden), the bands are split by that too.
    """
    n, strata = model.design.n, subspace.strata
    _, response = model.response.loss.evaluate(np.zeros((1, n)))
    response = response / (response.std() or 1)
    weights, own = subspace.basis @ response, slice(subspace.intercepts, None)
    room = n // (subspace.intercepts * _SMALLEST_BAND)
    if model.response.family == "gaussian" and room > 1:
        load, residual = model.design.columns.mean(axis=0), response - weights @ subspace.basis
        if abs(rank_scores(load) @ spread_scores(residual)) > _TELLING_Z * np.sqrt(n):
            count = _LOAD_BANDS if weights[own].size else _LONE_LOAD_BANDS
            strata = strata * count + _bands(load, min(count, room))
            room //= count
    fitted = weights[own] @ subspace.basis[own]
    alike = strata * _FITTED_BANDS + _bands(fitted, min(_FITTED_BANDS, max(room, 1)))
    return alike.astype(np.min_scalar_type(alike.max()))  # small integers sort in linear time


def shuffle_within(groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shuffled, order = rng.permutation(groups.size), np.empty(groups.size, np.int64)
    order[np.argsort(groups, kind="stable")] = shuffled[np.argsort(groups[shuffled], kind="stable")]
    return order


def _bands(values: np.ndarray, count: int) -> np.ndarray:
    return (quantiles(values) * count).astype(np.int64)
