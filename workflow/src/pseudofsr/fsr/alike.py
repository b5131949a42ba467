"""Which samples a shuffle may exchange.

With a rare class, few events, uneven weights or count-like noise, the residual varies far more in
some samples than in others, and real columns tend to be extreme in just those. A free shuffle would
move the extremes to quiet samples, and the pseudo-variables would score too low.
"""

import numpy as np

from pseudofsr.fsr.rotation import Subspace
from pseudofsr.model.model import Model
from pseudofsr.model.rows import NEGLIGIBLE_WEIGHTING
from pseudofsr.model.shuffles import Shuffles, follow_the_outcome
from pseudofsr.model.spread import quantiles, rank_scores, spread_scores
from pseudofsr.model.strata import centred_within, means_within, members

_WEIGHT_BANDS, _FITTED_BANDS, _LOAD_BANDS = 4, 4, 3
_DOUBLING_BANDS, _OUTCOME_BANDS = 6, 4
_LONE_LOAD_BANDS = 8  # if nothing is screened, so that no bands of fitted values follow
_SMALLEST_BAND = 12  # samples; a pseudo-variable correlates with its real one at 1 / this
_TELLING_Z = 2.0  # from here on, the residuals' size counts as following the load


def alike_samples(model: Model, subspace: Subspace) -> Shuffles:
    """Shuffles within a stratum and a band of like weight or exposure, and of like fitted values.

    For counts, and for numbers whose residuals grow or shrink with it, the bands are also split by
    a sample's load (sequencing depth, or mutation burden).
    """
    response, kept = model.response, model.response.informative
    bands, basis = _Bands(model), subspace.basis[subspace.intercepts :, kept]
    left = response.null_residual[:, kept]
    left = left / (left.std() or 1)
    fitted = left @ basis.T @ basis

    if model.products:  # products are largest in the smaller arm, whose noise may differ
        bands.split(1.0 * model.products.is_treated[kept], 2)
    weights = model.rows.people if model.rows.weight is None else model.rows.weight
    weights, spread = _relative(model, weights), _relative(model, response.offset_spread)
    has_exposure = np.ptp(spread) > 1e-9 and not _is_survival_time(model, spread)
    if model.rows.is_uneven:
        ranks = _ranks_within_outcomes(
            *map(bands.by_unit, (np.log(weights), response.kinds[kept], left[0] / weights))
        )
        bands.split_by_rank(ranks, _WEIGHT_BANDS // (2 if has_exposure else 1))
    if has_exposure:
        bands.split(spread, _WEIGHT_BANDS)
    spread *= weights
    if response.has_free_noise and bands.room > 1:
        load, residual = model.load[kept], (left - fitted)[0] / np.maximum(spread, 1e-9)
        follows = abs(rank_scores(load) @ spread_scores(residual)) > _TELLING_Z * np.sqrt(load.size)
        if follows or response.noise_follows_mean:  # with many zeros, that test is weak
            bands.split(load, _LOAD_BANDS if basis.size else _LONE_LOAD_BANDS)
    if response.noise_follows_mean and basis.size:
        bands.split_from_top(fitted[0])
    elif len(fitted) == 1:
        bands.split(fitted[0], _FITTED_BANDS)
    elif basis.size:
        bands.split_by_largest(fitted)
        bands.split(fitted.max(axis=0), _FITTED_BANDS)
    number = np.zeros(kept.size, np.int64)
    number[kept] = bands.number
    return response.shuffler(number)


def _relative(model: Model, values: np.ndarray) -> np.ndarray:
    """The informative samples' values over their stratum's mean."""
    means = np.maximum(means_within(values, model.codes), 1e-300)
    return (values / means[model.codes])[model.response.informative]


def _is_survival_time(model: Model, exposure: np.ndarray) -> bool:
    """An exposure that ends at the only event is part of the outcome, and not of the design."""
    response, kept = model.response, model.response.informative
    if not response.noise_follows_mean or response.y.max() > 1:
        return False
    bands = (quantiles(exposure) * _WEIGHT_BANDS).astype(np.int64)
    return response.is_one_course or follow_the_outcome(bands, response.null_residual[:, kept])


def _ranks_within_outcomes(
    log_weights: np.ndarray, kinds: np.ndarray, residual: np.ndarray
) -> np.ndarray:
    """Each weight's rank, from 0 to 1, among those of like outcomes. All 0 if these are equal.

    In a case-control study, bands of the weight itself would be the classes. Ties are broken
    without regard to the outcome, so that every band holds the same share of each.
    """
    outcome = np.ceil(kinds).astype(np.int64) * _OUTCOME_BANDS
    for alike in filter(len, members(outcome)):
        count = min(_OUTCOME_BANDS, alike.size // _SMALLEST_BAND)
        outcome[alike] += (quantiles(residual[alike]) * count).astype(np.int64)
    ranks = np.zeros(outcome.size)
    if centred_within(log_weights, outcome).std() > NEGLIGIBLE_WEIGHTING:
        for alike in filter(len, members(outcome)):
            order = np.lexsort((np.sin(np.arange(alike.size) ** 2.0), log_weights[alike].round(9)))
            ranks[alike[order]] = (np.arange(alike.size) + 0.5) / alike.size
    return ranks


class _Bands:
    """Splits the informative samples while there is room. A subject's rows stay in one band."""

    def __init__(self, model: Model) -> None:
        rows = model.rows.take(model.response.informative)
        self.number, self.subject = np.zeros(rows.n, np.int64), rows.subject
        pattern = model.shuffler.pattern
        self.room = pattern.size // (np.unique(pattern).size * _SMALLEST_BAND)

    def split(self, values: np.ndarray, most: int) -> None:
        self.split_by_rank(quantiles(self.by_unit(values)), most)

    def split_by_rank(self, ranks: np.ndarray, most: int) -> None:
        if (count := min(most, self.room)) > 1:
            self._add((ranks * count).astype(np.int64))

    def split_from_top(self, values: np.ndarray) -> None:
        """The largest counts hold most of the noise, so bands double in size from there."""
        if (count := min(_DOUBLING_BANDS, self.room)) > 1:
            share_above = 1 - quantiles(self.by_unit(values))
            edges = 2.0 ** np.arange(1 - count, 0)
            self._add(np.searchsorted(edges, share_above))

    def split_by_largest(self, values: np.ndarray) -> None:
        if self.room >= len(values):
            self._add(self.by_unit(values).argmax(axis=0))

    def by_unit(self, values: np.ndarray) -> np.ndarray:
        return values if self.subject is None else means_within(values, self.subject)

    def _add(self, band: np.ndarray) -> None:
        self.room //= np.unique(band).size
        by_row = band if self.subject is None else band[self.subject]
        self.number = self.number * (band.max() + 1) + by_row
