"""Filling each gap with its expected value, given the same sample's other predictors.

The expected value is the best linear prediction. What it misses of the true value is uncorrelated
with everything that was seen, whatever the columns' distributions, so no other variable can make up
for the gap and be selected in its place. The outcome is never used.

A tall table gets one covariance matrix, by the EM algorithm for a normal law with missing values.
In a wider one, each column is predicted from its closest correlates.
"""

import hashlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pseudofsr.data.prepare.grouping import (
    Grouping,
    is_lasting,
    means_of_other_rows,
    one_for_each_subject,
)
from pseudofsr.data.table import chunks_of

TALL = 15  # with this many rows for each column, every column is predicted from all others
MOST_JOINT = 300  # columns; beyond that, an EM step takes too long
MOST_STEPS, SETTLED = 200, 1e-4  # EM stops at this many steps, or so small a change in correlations
ROWS_PER_CORRELATE, FEWEST_CORRELATES, MOST_CORRELATES = 15, 5, 30
FEWEST_IN_STRATUM = 10  # values, for a stratum to have a mean of its own


class Imputer:
    """Predicts gaps from a training matrix, in which the gaps are NaN.

    With `across_visits`, the means of a subject's other rows are predictors too. Without them, an
    imputed value would miss the subject's level, and the variable's correlates would supply it.
    """

    def __init__(self, X: np.ndarray, grouping: Grouping, across_visits: bool = True) -> None:
        strata, subjects = grouping
        has_repeats = subjects is not None and len(np.unique(subjects)) < len(X)
        self._across_visits = across_visits and has_repeats
        self._is_lasting = np.zeros(X.shape[1], bool)
        if subjects is not None:
            self._is_lasting = is_lasting(X, subjects)
        X = self._predictors(X, subjects)
        self._low, self._high = np.fmin.reduce(X, axis=0), np.fmax.reduce(X, axis=0)
        self._centres = _centres(X, strata)
        self._Z = np.subtract(X, self._centre(strata), order="F")
        width = np.where(self._high > self._low, self._high - self._low, 1)  # against overflow
        spread = np.sqrt(_means((self._Z / width) ** 2)) * width
        self._scale = np.where(spread > 0, spread, np.inf)
        self._Z /= self._scale
        self._correlates: dict[int, np.ndarray] = {}

    def fill(
        self,
        X: np.ndarray,
        columns: np.ndarray,
        grouping: Grouping,
        places: np.ndarray | None = None,
    ) -> None:
        """Fill these columns of X in place. A row affects only those of its own subject.

        If X has only some of the training columns, `places` are their sorted positions there.
        """
        (n, p), (strata, subjects) = self._Z.shape, grouping
        places = np.arange(X.shape[1]) if places is None else places
        lasting = columns[self._is_lasting[places[columns]]]
        as_given = X[:, lasting]
        Z = np.full((len(X), len(self._is_lasting)), np.nan, order="F")
        centre = self._centre(strata)
        Z[:, places] = X
        Z = self._predictors(Z, subjects)
        Z -= centre
        Z /= self._scale
        # Rows that are equal must stay so to the last bit, as they may be pooled later.
        first: dict[bytes, int] = {}
        keys = (hashlib.sha256(row.tobytes()).digest() for row in Z)
        twin = [first.setdefault(key, row) for row, key in enumerate(keys)]
        method = self._jointly if p <= min(n / TALL, MOST_JOINT) else self._by_correlates
        for run, expected in method(Z, places[columns]):
            values = centre[:, run] + expected[twin] * np.nan_to_num(self._scale[run], posinf=0)
            # The true value is all but surely within the training range.
            values = np.fmin(np.fmax(values, self._low[run]), self._high[run])
            in_X = np.searchsorted(places, run)
            X[:, in_X] = np.where(np.isnan(X[:, in_X]), values, X[:, in_X])
        if subjects is not None:
            X[:, lasting] = one_for_each_subject(as_given, X[:, lasting], subjects)

    def _predictors(self, X: np.ndarray, subjects: np.ndarray | None) -> np.ndarray:
        return np.hstack([X, means_of_other_rows(X, subjects)]) if self._across_visits else X

    def _centre(self, strata: np.ndarray | None) -> np.ndarray:
        if strata is None or len(self._centres) == 1:
            return self._centres[-1:]
        return self._centres[np.minimum(strata, len(self._centres) - 1)]

    def _jointly(self, Z: np.ndarray, columns: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        mean, precision = self._normal_law
        yield columns, (mean + _condition(Z - mean, precision)[0])[:, columns]

    @cached_property
    def _normal_law(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the precision matrix of the training columns, by the EM algorithm."""
        n, p = self._Z.shape
        mean, covariance = np.zeros(p), np.eye(p)
        for _ in range(MOST_STEPS):
            filled, unseen = _condition(self._Z - mean, np.linalg.inv(covariance))
            shift = filled.mean(axis=0)
            scatter = filled.T @ filled - n * np.outer(shift, shift) + unseen
            # Shrink as if by p more uncorrelated rows, since overfitted fills weaken effects.
            before, covariance = covariance, (scatter + p * np.eye(p)) / (n + p)
            mean += shift
            if np.abs(covariance - before).max() < SETTLED:
                break
        return mean, np.linalg.inv(covariance)

    def _by_correlates(
        self, Z: np.ndarray, columns: np.ndarray
    ) -> Iterator[tuple[np.ndarray, ...]]:
        correlates = self._closest(columns)
        sizes = (correlates >= 0).sum(axis=1)
        for size in np.unique(sizes).tolist():
            alike = np.flatnonzero(sizes == size)
            for run in chunks_of(len(alike), max(len(Z), len(self._Z)) * (size + 1) ** 2 // 4):
                sets = np.column_stack([columns[alike[run]], correlates[alike[run], :size]])
                yield sets[:, 0], _predict_first(Z.T[sets], *_moments(self._Z.T[sets])).T

    def _closest(self, columns: np.ndarray) -> np.ndarray:
        """For each column, its correlates beyond chance: the closest first, padded with -1."""
        n, p = self._Z.shape
        most = min(int(np.clip(n / ROWS_PER_CORRELATE, FEWEST_CORRELATES, MOST_CORRELATES)), p)
        if new := [at for at in columns.tolist() if at not in self._correlates]:
            units = np.nan_to_num(self._Z.T.astype(np.float32), copy=False)
            seen = np.maximum(np.count_nonzero(~np.isnan(self._Z), axis=0), 1)
            units /= np.sqrt(seen)[:, None]
            # Unrelated columns have a product of about 1 / sqrt(n), whatever their gaps.
            chance = np.sqrt(2 * np.log(max(p, 2)) / n)
            for run in chunks_of(len(new), p // 8):
                products = units[new[run]] @ units.T
                for at, row in zip(new[run], np.abs(products, out=products), strict=True):
                    row[at] = 0
                    found = np.flatnonzero(row > chance)
                    if len(found) > most:
                        found = found[np.argpartition(-row[found], most)[:most]]
                    self._correlates[at] = found[np.argsort(-row[found], kind="stable")]
        padded = np.full((len(columns), most), -1)
        for row, at in zip(padded, columns.tolist(), strict=True):
            row[: len(self._correlates[at])] = self._correlates[at]
        return padded


def _means(X: np.ndarray) -> np.ndarray:
    """Each column's mean without its gaps, or 0 if it is empty."""
    seen = ~np.isnan(X)
    return X.sum(axis=0, where=seen) / np.maximum(seen.sum(axis=0), 1)


def _centres(X: np.ndarray, strata: np.ndarray | None) -> np.ndarray:
    """A row of means for each stratum, and a last row of overall means for unknown strata."""
    overall = _means(X)
    if strata is None or np.bincount(strata).max() < FEWEST_IN_STRATUM:
        return overall[np.newaxis]
    centres = np.tile(overall, (strata.max() + 2, 1))
    for stratum in np.flatnonzero(np.bincount(strata) >= FEWEST_IN_STRATUM):
        in_stratum = X[strata == stratum]
        is_known = np.count_nonzero(~np.isnan(in_stratum), axis=0) >= FEWEST_IN_STRATUM / 2
        centres[stratum, is_known] = _means(in_stratum)[is_known]
    return centres


def _condition(centred: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows with their gaps filled, and the sum of the gaps' conditional covariances.

    With K the precision, m the missing and o the observed columns of a row, its gaps have the mean
    -inv(K_mm) K_mo x_o and the covariance inv(K_mm).
    """
    gaps, p = np.isnan(centred), len(precision)
    filled = np.where(gaps, 0, centred)
    pull, unseen, sizes = filled @ precision, np.zeros(p * p), gaps.sum(axis=1)
    for size in np.unique(sizes[sizes > 0]).tolist():
        alike = np.flatnonzero(sizes == size)
        for run in chunks_of(len(alike), size**2):
            rows = alike[run, np.newaxis]
            m = np.nonzero(gaps[alike[run]])[1].reshape(-1, size)
            pairs = m[:, :, None] * p + m[:, None, :]
            covariances = np.linalg.inv(precision.ravel()[pairs])
            filled[rows, m] = -np.einsum("rab,rb->ra", covariances, pull[rows, m])
            unseen += np.bincount(pairs.ravel(), covariances.ravel(), p * p)
    return filled, unseen.reshape(p, p)


def _moments(sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each set (sets x columns x rows), means and covariances where its first column is seen.

    Those rows suffice for a regression of the first on the others, even if they are not typical.
    """
    seen = ~np.isnan(sets) & ~np.isnan(sets[:, :1])
    sizes = np.maximum(seen.sum(axis=2), 1)
    means = sets.sum(axis=2, where=seen) / sizes
    centred = np.where(seen, sets - means[:, :, None], 0)
    squares = centred**2
    # Each correlation is that of the rows which have both columns.
    shared = squares @ seen.transpose(0, 2, 1)
    norms = np.sqrt(shared * shared.transpose(0, 2, 1))
    correlations = centred @ centred.transpose(0, 2, 1) / np.where(norms > 0, norms, np.inf)
    # Pairwise correlations may be indefinite. A floor on the eigenvalues mends and shrinks them.
    values, vectors = np.linalg.eigh(correlations)
    values = np.maximum(values, (sets.shape[1] / sizes[:, :1]))
    correlations = vectors * values[:, None, :] @ vectors.transpose(0, 2, 1)
    spread = np.sqrt(np.maximum(squares.sum(axis=2) / sizes, 1e-12))
    return means, correlations * spread[:, :, None] * spread[:, None, :]


def _predict_first(sets: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """Predict the gaps in each set's first column from the other columns that the row has."""
    expected = np.repeat(means[:, :1], sets.shape[2], axis=1)
    which, rows = np.nonzero(np.isnan(sets[:, 0]))
    others = sets[which, 1:, rows] - means[which, 1:]
    seen = ~np.isnan(others)
    both_seen = seen[:, :, None] & seen[:, None, :]
    among = np.where(both_seen, covariances[which, 1:, 1:], np.eye(seen.shape[1]))
    weights = np.linalg.solve(among, np.where(seen, others, 0)[:, :, None])[:, :, 0]
    expected[which, rows] += (weights * covariances[which, 0, 1:]).sum(axis=1)
    return expected
