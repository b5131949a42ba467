"""The shapes in which a number can act: a line, a monotone curve, or a bend. It needs numpy alone.

The monotone curve is the normal score of the number's rank, so for a log-normal one its logarithm.
A bend is a natural cubic spline in that score, with Harrell's four knots. Both run straight between
some quantiles of the training values, and are flat beyond the outermost.

Where curves and columns are numbered together, the curve columns of X's column j follow all of X's:
they are j + p, j + 2p and j + 3p. The monotone curve has the first, and a bend all three.
"""

from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np

from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.design import reciprocal
from pseudofsr.model.rough import RoughColumns
from pseudofsr.model.rows import weighted_quantiles

CURVES = ("auto", "none")
SHAPES = ("line", "monotone", "bend")
LINE, MONOTONE, BEND = range(3)
CURVE_COLUMNS = np.array([0, 1, 3])  # how many each shape has

FEWEST_VALUES = 6  # with fewer, a number is a code or a small count, and a line serves
NEARLY_NORMAL = 0.97  # correlation with normal scores, above which no monotone curve is needed
_NORMAL = NormalDist()
_TAIL_SHARES = np.array([_NORMAL.cdf(-score) for score in (0.0, 0.5, 1.0, 1.5, 2.0, 2.5)])
_SPLINE_KNOTS = np.array([_NORMAL.inv_cdf(share) for share in (0.05, 0.35, 0.65, 0.95)])
_OUTER_SHARES = np.array([0.07, 0.25])  # of the samples, in each tail
_TIE = 1e-9  # between standardised values
_MOST_RANKED = 100_000  # people; larger frequencies are scaled down to this total
_KEPT_CURVES = 200  # variables whose curve columns are remembered


@dataclass(frozen=True, eq=False)
class Basis:
    """One number's curve columns, by their heights at some of its values."""

    knots: np.ndarray
    heights: np.ndarray  # columns by knots

    @classmethod
    def of(cls, standardised: np.ndarray) -> "Basis":
        values = np.sort(standardised)
        knots = np.unique(values[_from_both_ends(np.append(_TAIL_SHARES, 0), values.size)])
        knots = knots[np.diff(knots, prepend=-np.inf) > _TIE]
        ranks = np.searchsorted(values, [knots - _TIE, knots + _TIE]).mean(axis=0)
        scores = _normal_scores(ranks / values.size)
        return cls(knots, np.vstack([scores, _natural_spline(scores)]))

    def columns(self, values: np.ndarray) -> np.ndarray:
        return np.array([np.interp(values, self.knots, row) for row in self.heights])


class Shapes:
    """The curves of a model's standardised `columns`, of which `eligible` ones may have any.

    `people` says how many each sample counts for in the ranks, which may be 0.
    """

    def __init__(self, columns: np.ndarray, eligible: np.ndarray, people: np.ndarray) -> None:
        repeats = np.ceil(people * min(_MOST_RANKED / people.sum(), 1)).astype(np.int64)
        self._columns, self._samples = columns, np.repeat(np.arange(people.size), repeats)
        self._is_all = bool((repeats == 1).all())
        self._remembered: dict[int, np.ndarray] = {}
        self.offered = np.zeros((len(columns), len(SHAPES)), bool)
        self.offered[:, LINE] = True
        self._tail_cuts = np.zeros((2 * _OUTER_SHARES.size, len(columns)), np.float32)
        n, positions = self._samples.size, np.flatnonzero(eligible)
        scores = _normal_scores((np.arange(n if positions.size else 0) + 0.5) / n).astype(
            np.float32
        )
        for chunk in in_chunks(positions.size, n):
            some = positions[chunk]
            values = np.sort(self._informative(columns[some]).astype(np.float32))
            is_number = np.count_nonzero(np.diff(values) > _TIE, axis=1) >= FEWEST_VALUES - 1
            squares = np.vecdot(values, values) - values.sum(axis=1) ** 2 / n
            is_normal = (values @ scores) ** 2 > NEARLY_NORMAL**2 * squares * (scores @ scores)
            self.offered[some, BEND] = is_number
            self.offered[some, MONOTONE] = is_number & ~is_normal
            self._tail_cuts[:, some] = values[:, _from_both_ends(_OUTER_SHARES, n)].T

    def basis(self, values: np.ndarray) -> Basis:
        return Basis.of(self._informative(values))

    def curves_of(self, values: np.ndarray) -> np.ndarray:
        """The centred curve columns of any standardised column."""
        columns = self.basis(values).columns(values)
        return columns - columns.mean(axis=1, keepdims=True)

    def curves_at(self, position: int) -> np.ndarray:
        """`curves_of` the model's column at this position."""
        if position not in self._remembered:
            curves = self._new_curves(position)
            if len(self._remembered) == _KEPT_CURVES:
                del self._remembered[next(iter(self._remembered))]
            self._remembered[position] = curves
        return self._remembered[position]

    def _new_curves(self, position: int) -> np.ndarray:
        return self.curves_of(self._columns[position])

    def take(self, positions: np.ndarray) -> np.ndarray:
        """Curve columns, by their numbers."""
        p, n = self._columns.shape
        return np.reshape([self.curves_at(at % p)[at // p - 1] for at in positions], (-1, n))

    def extremeness(self, columns: np.ndarray, which: slice) -> np.ndarray:
        """For a slice of all `columns`: how far each value lies in either tail of its column.

        The part that is linear in the column is removed, so a U-shaped or logarithmic effect
        correlates with the result. Rows have variance 1, or are 0 where a column has no curves.
        """
        return self._extremeness(columns, np.arange(*which.indices(len(columns))))

    def _extremeness(self, columns: np.ndarray, positions: np.ndarray) -> np.ndarray:
        values, n = columns[positions].astype(np.float32), columns.shape[1]
        steps = np.zeros(values.shape, np.int8)
        for low, high in zip(*np.split(self._tail_cuts[:, positions, None], 2), strict=True):
            steps += (values < low) | (values > high)
        left = steps.astype(np.float32)
        left -= left.mean(axis=1, keepdims=True)
        left -= (np.vecdot(left, values) / n)[:, None] * values
        deviations = np.sqrt(np.vecdot(left, left) / n)
        left *= (reciprocal(deviations) * self.offered[positions, BEND])[:, None]
        return left

    def rough_extremeness(self, columns: np.ndarray) -> RoughColumns:
        return RoughColumns(columns.shape, partial(self.extremeness, columns))

    def _informative(self, values: np.ndarray) -> np.ndarray:
        return values if self._is_all else values.take(self._samples, axis=-1)


def shapes_in(positions: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    """The sorted columns of X behind a model's column numbers, and the shape of each."""
    columns, which = np.unique(positions % p, return_inverse=True)
    return columns, np.searchsorted(CURVE_COLUMNS, np.bincount(which, positions >= p))


def quartiles(values: np.ndarray, people: np.ndarray) -> np.ndarray:
    """The three quartiles. If they are all equal, one becomes the median of the other values."""
    found = weighted_quantiles(values, [0.25, 0.5, 0.75], people)
    if found[0] < found[2]:
        return found
    others = values != found[1]
    return np.sort([*weighted_quantiles(values[others], [0.5], people[others]), *found[1:]])


def _from_both_ends(shares: np.ndarray, n: int) -> np.ndarray:
    """The places of n sorted values that cut off these shares. A change of sign swaps them."""
    lower = (shares * (n - 1)).astype(np.int64)
    return np.append(lower, n - 1 - lower)


def _normal_scores(shares: np.ndarray) -> np.ndarray:
    return np.array([_NORMAL.inv_cdf(share) for share in shares.tolist()])


def _natural_spline(scores: np.ndarray) -> np.ndarray:
    """The columns beside the line (Hastie, Tibshirani and Friedman, 2009, equation 5.5)."""
    cubes = np.maximum(scores - _SPLINE_KNOTS[:, None], 0) ** 3
    divided = (cubes[:-1] - cubes[-1]) / (_SPLINE_KNOTS[-1] - _SPLINE_KNOTS[:-1, None])
    return divided[:-1] - divided[-1]
