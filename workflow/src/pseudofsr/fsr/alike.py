"""Which samples a shuffle may exchange.

With a rare class, few events, uneven weights or count-like noise, the residual varies far more in
some samples than in others, and real columns tend to be extreme in just those. A free shuffle would
move the extremes to quiet samples, and the pseudo-variables would score too low.
"""

import numpy as np

from pseudofsr.fsr.rotation import Subspace
from pseudofsr.model.model import Model
from pseudofsr.model.shuffles import Shuffler, patterns
from pseudofsr.model.spread import quantiles, rank_scores, spread_scores
from pseudofsr.model.strata import means_within

_WEIGHT_BANDS, _FITTED_BANDS, _LOAD_BANDS = 4, 4, 3
_DOUBLING_BANDS = 6
_LONE_LOAD_BANDS = 8  # where there are no fitted values to leave room for
_SMALLEST_BAND = 12  # a pseudo-variable keeps about one part in this many of the real one
_TELLING_Z = 2.0


def alike_samples(model: Model, subspace: Subspace) -> Shuffler:
    """Shuffles within a stratum and a band of like weight or exposure, and of like fitted values.

    For counts, and for numbers whose residuals grow or shrink with it, the bands are also split by
    a sample's load (sequencing depth, or mutation burden).
    """
    response, kept = model.response, model.response.informative
    bands, own = _Bands(model), subspace.basis[subspace.intercepts :, kept]
    left = response.null_residual[:, kept]
    left = left / (left.std() or 1)
    fitted = left @ own.T @ own

    spread = response.null_spread
    spread = (spread / np.maximum(means_within(spread, model.codes)[model.codes], 1e-300))[kept]
    if np.ptp(spread) > 1e-9:
        bands.split(spread, _WEIGHT_BANDS)
    if response.has_free_noise and bands.room > 1:
        load, residual = model.load[kept], (left - fitted)[0] / np.maximum(spread, 1e-9)
        follows = abs(rank_scores(load) @ spread_scores(residual)) > _TELLING_Z * np.sqrt(load.size)
        if follows or response.noise_follows_mean:  # among many zeros, ranks would miss it
            bands.split(load, _LOAD_BANDS if own.size else _LONE_LOAD_BANDS)
    if response.noise_follows_mean and own.size:
        bands.split_from_top(fitted[0])
    elif len(fitted) == 1:
        bands.split(fitted[0], _FITTED_BANDS)
    elif own.size:
        bands.split_by_largest(fitted)
        bands.split(fitted.max(axis=0), _FITTED_BANDS)
    number = np.zeros(kept.size, np.int64)
    number[kept] = bands.number
    return model.rows.shuffler(number, kept)


class _Bands:
    """Splits the informative samples while there is room. A subject's rows stay in one band."""

    def __init__(self, model: Model) -> None:
        rows = model.rows.take(model.response.informative)
        self.number, self.subject = np.zeros(rows.n, np.int64), rows.subject
        groups = rows.codes if rows.subject is None else patterns(rows.codes, rows.subject)
        self.room = groups.size // ((groups.max() + 1) * _SMALLEST_BAND)

    def split(self, values: np.ndarray, most: int) -> None:
        if (count := min(most, self.room)) > 1:
            self._add((quantiles(self._by_unit(values)) * count).astype(np.int64))

    def split_from_top(self, values: np.ndarray) -> None:
        """The largest counts hold most of the noise, so bands double in size from there."""
        if (count := min(_DOUBLING_BANDS, self.room)) > 1:
            share_above = 1 - quantiles(self._by_unit(values))
            edges = 2.0 ** np.arange(1 - count, 0)
            self._add(np.searchsorted(edges, share_above))

    def split_by_largest(self, values: np.ndarray) -> None:
        if self.room >= len(values):
            self._add(self._by_unit(values).argmax(axis=0))

    def _by_unit(self, values: np.ndarray) -> np.ndarray:
        return values if self.subject is None else means_within(values, self.subject)

    def _add(self, band: np.ndarray) -> None:
        self.room //= np.count_nonzero(np.bincount(band))
        by_row = band if self.subject is None else band[self.subject]
        self.number = self.number * (band.max() + 1) + by_row
