"""How well predictions match outcomes, with standard errors from each subject's influence.

Each measure takes the outcomes, the predictions, their rows, and the fold that predicted each.
"""

import math
from collections.abc import Callable

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.model.families.classes import PROBABILITY_FLOOR
from pseudofsr.model.families.proportion import surprise
from pseudofsr.model.rows import Rows

Measured = tuple[float, float]  # a value and its standard error
NOT_MEASURED = math.nan, math.nan


def r_squared(y: np.ndarray, predicted: np.ndarray, rows: Rows, fold: np.ndarray) -> Measured:
    """The share of the variance within strata, and beside any offset, that is explained."""
    left = y - rows.offsets
    spread = (left - _stratum_rates(left, np.ones(rows.n), rows, fold)) ** 2
    if spread.sum() <= 1e-24 * (y**2).sum():
        return NOT_MEASURED
    return _share_explained((y - predicted) ** 2, spread, rows)


def deviance_explained(
    y: np.ndarray, predicted: np.ndarray, rows: Rows, fold: np.ndarray
) -> Measured:
    """The share of the Poisson or binomial deviance explained, against one rate per stratum."""

    def deviance(mean: np.ndarray) -> np.ndarray:
        if rows.trials is not None:
            return surprise(y, mean.clip(PROBABILITY_FLOOR, 1 - PROBABILITY_FLOOR)) - surprise(y, y)
        return y * np.log(np.maximum(y, 1) / np.maximum(mean, 1e-300)) - y + mean

    exposure = np.exp((rows.offsets - rows.offsets.max()) * (rows.trials is None))
    null = deviance(exposure * _stratum_rates(y, exposure, rows, fold, zero_is_unknown=True))
    if null.sum() <= 1e-12 * y.sum():
        return NOT_MEASURED
    return _share_explained(deviance(predicted), null, rows)


def brier(y: np.ndarray, predicted: np.ndarray, rows: Rows, fold: np.ndarray) -> Measured:
    """The mean squared error of a probability. With several classes, their sum, from 0 to 2."""
    if predicted.ndim == 1:
        return mean_of((y - predicted) ** 2, rows)
    return mean_of((((y[:, None] == np.arange(predicted.shape[1])) - predicted) ** 2).sum(1), rows)


def accuracy(y: np.ndarray, predicted: np.ndarray, rows: Rows, fold: np.ndarray) -> Measured:
    """How often the likeliest class is the true one. Classes that tie share the credit."""
    likeliest = predicted >= predicted.max(axis=1, keepdims=True) - 1e-9
    value, se = mean_of(likeliest[np.arange(rows.n), y.astype(int)] / likeliest.sum(axis=1), rows)
    return value, max(se, 1 / rows.effective_size())  # at least one subject's share


def auc(y: np.ndarray, predicted: np.ndarray, rows: Rows, fold: np.ndarray) -> Measured:
    """The concordance of an outcome in which every case fails before every control."""
    return concordance(np.column_stack([1 - y, y]), predicted, rows, fold)


def concordance(y: np.ndarray, risk: np.ndarray, rows: Rows, fold: np.ndarray) -> Measured:
    """Harrell's C, over each event and those at risk then. A pair weighs its weights' product.

    Samples are compared only within a fold and a stratum. A fold's intercept is lower the higher
    its held-out outcomes are, and differences between strata are not the model's skill. A sample
    with a competing event stays at risk for ever, as in Wolbers et al. (2009).
    """
    spells = FollowUp.of(y)
    time, event = np.where(spells.competed, np.inf, spells.time), spells.event
    weights, row = rows.weights, np.arange(rows.n)
    if spells.start is not None:  # until its start, a copy of negative weight cancels each row
        time, event = np.append(time, spells.start), np.append(event, np.zeros(rows.n, bool))
        weights, row = np.append(weights, -weights), np.tile(row, 2)
    cell, risk = (rows.codes * (fold.max() + 1) + fold)[row], _ranks(risk)[row]
    order = 2 * _ranks(time) + ~event  # one who is censored at the time of an event outlived it
    sides = (
        _pairs_with_later(order, risk, cell, weights) * event,
        _pairs_with_later(order.max() - order, risk.max() - risk, cell, weights * event),
    )
    as_first, as_second = (np.array([np.bincount(row, c) for c in s * weights]) for s in sides)
    right, wrong, pairs = as_first.sum(axis=1)
    if pairs < 1e-9:
        return NOT_MEASURED
    lead, either = (right - wrong) / pairs, as_first + as_second
    se = standard_error(either[0] - either[1] - lead * either[2], rows) / (2 * pairs)
    # A perfect order shows no error, so the error is at least what one more subject could spoil.
    fewest = min(rows.effective_size(side[2] > 1e-9) for side in (as_first, as_second))
    return (1 + lead) / 2, max(se, 0.5 / fewest if right + wrong > 1e-9 else 0.0)


MEASURES: dict[str, Callable[[np.ndarray, np.ndarray, Rows, np.ndarray], Measured]] = {
    "r2": r_squared,
    "deviance_explained": deviance_explained,
    "brier": brier,
    "accuracy": accuracy,
    "auc": auc,
    "c_index": concordance,
}


def standard_error(influence: np.ndarray, rows: Rows) -> float:
    return float(np.linalg.norm(rows.sums_for_variance(influence, rows.units())))


def mean_of(values: np.ndarray, rows: Rows) -> Measured:
    shares = rows.weights / rows.weights.sum()
    return shares @ values, standard_error(shares * (values - shares @ values), rows)


def _share_explained(losses: np.ndarray, null: np.ndarray, rows: Rows) -> Measured:
    losses, null = rows.weights * losses, rows.weights * null
    left = losses.sum() / null.sum()
    return 1 - left, standard_error(losses - left * null, rows) / null.sum()


def _stratum_rates(
    y: np.ndarray, exposure: np.ndarray, rows: Rows, fold: np.ndarray, zero_is_unknown: bool = False
) -> np.ndarray:
    """For each row, its stratum's sum of y over its sum of `exposure`.

    With strata and folds, the sums are over the other folds, from which the model's intercept came
    too. A stratum of which the other folds say nothing gets the rate of all strata together.
    """
    rates, holds_out = np.empty(rows.n), rows.stratum is not None and fold.any()
    for each in np.unique(fold):
        weights = rows.weights * (fold != each) if holds_out else rows.weights
        sums, sizes = (np.bincount(rows.codes, weights * values) for values in (y, exposure))
        known = sums > 0 if zero_is_unknown and holds_out else sizes > 0
        rate = np.divide(sums, sizes, out=np.full(sums.size, sums.sum() / sizes.sum()), where=known)
        rates[fold == each] = rate[rows.codes[fold == each]]
    return rates


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


def _pairs_with_later(
    order: np.ndarray, risk: np.ndarray, cell: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """For each sample, the weight of its cell's later samples with lower, higher and any risk.

    A pair is counted at the highest bit in which its orders differ, so n^2 pairs take log n sorts.
    """
    totals, width = np.zeros((3, order.size)), risk.max() + 1
    for bit in range(int(order.max()).bit_length()):
        later = (order >> bit) & 1 == 1
        start = _ranks(cell * (order.max() + 1) + (order >> (bit + 1))) * width
        keys = (start + risk)[later]
        by_key = np.argsort(keys)
        below = np.append(0, np.cumsum(weights[later][by_key]))
        bounds = np.array([start, start + risk, start + risk + 1, start + width])[:, ~later]
        first, level, above, end = below[np.searchsorted(keys[by_key], bounds)]
        totals[:, ~later] += [level - first, end - above, end - first]
    return totals
