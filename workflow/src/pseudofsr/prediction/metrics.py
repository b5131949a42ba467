"""How well predictions match outcomes, with standard errors from each sample's influence."""

import math

import numpy as np

from pseudofsr.prediction.fitting import centred

Measured = tuple[float, float]  # a value and its standard error


def r_squared(
    y: np.ndarray, predicted: np.ndarray, stratum: np.ndarray, fold: np.ndarray | None = None
) -> Measured:
    """The share of the variance within strata that the predictions explain.

    With `fold`, a stratum's mean comes from the other folds, as the model's intercept did. Its own
    mean would be far harder to beat if it is small.
    """
    deviation = centred(y, stratum) if fold is None else y - _held_out_means(y, stratum, fold)
    errors, spread = (y - predicted) ** 2, deviation**2
    if spread.sum() <= 1e-24 * (y**2).sum():
        return math.nan, math.nan
    left = errors.sum() / spread.sum()
    return 1 - left, np.linalg.norm(errors - left * spread) / spread.sum()


def _held_out_means(y: np.ndarray, stratum: np.ndarray, fold: np.ndarray) -> np.ndarray:
    means = np.empty(y.size)
    for each in np.unique(fold):
        held, kept = fold == each, fold != each
        sums, sizes = (np.bincount(stratum, w)[stratum[held]] for w in (y * kept, 1.0 * kept))
        means[held] = np.where(sizes > 0, sums / np.maximum(sizes, 1), y[kept].mean())
    return means


def brier(y: np.ndarray, predicted: np.ndarray) -> Measured:
    errors = (y - predicted) ** 2
    return errors.mean(), errors.std() / math.sqrt(errors.size)


def auc(y: np.ndarray, predicted: np.ndarray, block: np.ndarray) -> Measured:
    """The concordance of an outcome in which every case fails before every control."""
    return concordance(np.column_stack([1 - y, y]), predicted, block)


def concordance(y: np.ndarray, risk: np.ndarray, block: np.ndarray) -> Measured:
    """Harrell's C, over the pairs that share a block."""
    event, everyone = y[:, 1] == 1, np.ones(len(y), bool)
    # A sample that is censored at the time of an event outlived it.
    order, risk = 2 * _ranks(y[:, 0]) + ~event, _ranks(risk)
    as_first = _pairs_with_later(order, risk, block, everyone) * event
    as_second = _pairs_with_later(order.max() - order, risk.max() - risk, block, event)
    right, wrong, pairs = as_first.sum(axis=1)
    if not pairs:
        return math.nan, math.nan
    lead, own = (right - wrong) / pairs, as_first + as_second
    se = np.linalg.norm(own[0] - own[1] - lead * own[2]) / (2 * pairs)
    # A perfect order has no spread, yet one more sample could spoil it by this much.
    fewest = min(np.count_nonzero(side[2]) for side in (as_first, as_second))
    return (1 + lead) / 2, max(se, 0.5 / fewest if right + wrong else 0.0)


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


def _pairs_with_later(
    order: np.ndarray, risk: np.ndarray, block: np.ndarray, partners: np.ndarray
) -> np.ndarray:
    """For each sample, its block's later `partners` with a lower risk, a higher one, and in all.

    A pair is met at the highest bit in which its orders differ, so n^2 pairs take log n sorts.
    """
    counts, width = np.zeros((3, order.size)), risk.max() + 1
    for bit in range(int(order.max()).bit_length()):
        later = (order >> bit) & 1 == 1
        start = _ranks(block * (order.max() + 1) + (order >> (bit + 1))) * width
        keys = np.sort((start + risk)[later & partners])
        bounds = np.array([start, start + risk, start + risk + 1, start + width])[:, ~later]
        first, level, above, end = np.searchsorted(keys, bounds)
        counts[:, ~later] += [level - first, end - above, end - first]
    return counts
