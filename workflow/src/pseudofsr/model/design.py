"""The standardised predictors that all fits of an analysis share."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.rough import RoughColumns

MIN_ROWS = 3
_NO_VARIANCE = 1e-10  # a direction with less variance than this is only rounding error
_FOLDS_AT_ONCE = 16  # these share one pass over X


class Design:
    """X with each column centred and divided by its standard deviation (divisor n).

    `columns` holds one variable per row. A constant variable is all zeros and has scale 0.
    """

    def __init__(self, X: Any) -> None:
        values = numeric_matrix(X)
        self.n, self.p = values.shape
        self.columns = np.empty((self.p, self.n))
        self.mean, self.scale = np.empty(self.p), np.empty(self.p)
        for which in in_chunks(self.p, self.n):
            self._standardise(values, which)
        if not np.isfinite(self.scale).all():
            refuse_column(values, int(np.flatnonzero(~np.isfinite(self.scale))[0]))
        if not self.scale.any():
            raise InputError("Every column of X is constant, so there is nothing to select.")

    def _standardise(self, values: np.ndarray, which: slice) -> None:
        chunk = self.columns[which]
        chunk[:] = values[:, which].T
        with np.errstate(invalid="ignore", over="ignore"):
            mean = chunk.mean(axis=1)
            chunk -= mean[:, None]
            chunk -= chunk.mean(axis=1)[:, None]  # a large mean leaves a rounding error behind
            scale = np.sqrt(np.vecdot(chunk, chunk) / self.n)
            scale[np.isfinite(scale) & (scale <= 1e-15 * np.abs(mean))] = 0.0
            chunk *= reciprocal(scale)[:, None]
        self.mean[which], self.scale[which] = mean, scale

    def in_original_unit(self, position: int) -> np.ndarray:
        """A column as the user gave it. It is rounded, or a 0 would come back slightly off."""
        values = self.columns[position] * self.scale[position] + self.mean[position]
        return values.round(11 - int(np.log10(self.scale[position] or 1))) + 0.0

    @property
    def is_tall(self) -> bool:
        return self.p < self.n

    @cached_property
    def rough(self) -> RoughColumns:
        return RoughColumns(self.columns.shape, self.columns.__getitem__)

    @cached_property
    def gram(self) -> np.ndarray:
        """X'X. Only tall designs ask for it, so it is never larger than X."""
        return self.columns @ self.columns.T

    @cached_property
    def _by_sample(self) -> np.ndarray:
        return np.array(self.columns.T, order="C")

    def take(self, rows: np.ndarray, positions: np.ndarray | None = None) -> np.ndarray:
        """Some samples of some columns (by default all), one variable per row."""
        if self.is_tall:  # picking samples out of `columns` would read nearly all of it
            taken = self._by_sample.take(rows, axis=0)
            return (taken if positions is None else taken.take(positions, axis=1)).T
        return (self.columns if positions is None else self.columns[positions]).take(rows, axis=1)

    def scales_without(self, folds: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        """Each standardised column's standard deviation once each fold in turn is left out."""
        if self.is_tall:
            for held_out in folds:
                gone = self.take(held_out)
                squares = np.einsum("ji,ji->j", gone, gone)
                yield self._scale_without(held_out, gone.sum(axis=1), squares)
            return
        for first in range(0, len(folds), _FOLDS_AT_ONCE):
            some = folds[first : first + _FOLDS_AT_ONCE]
            marks = np.zeros((self.n, len(some)))
            for at, held_out in enumerate(some):
                marks[held_out, at] = 1.0
            sums, squares = np.empty((2, self.p, len(some)))
            for which in in_chunks(self.p, self.n):
                chunk = self.columns[which]
                sums[which], squares[which] = chunk @ marks, np.square(chunk) @ marks
            yield from map(self._scale_without, some, sums.T, squares.T)

    def _scale_without(
        self, held_out: np.ndarray, sums: np.ndarray, squares: np.ndarray
    ) -> np.ndarray:
        kept = self.n - held_out.size
        variance = (self.n - squares) / kept - (sums / kept) ** 2
        variance[self.scale == 0] = 0.0
        # The subtraction has no digits left where nearly all variation was in the rows left out.
        doubtful = np.flatnonzero((variance < 1e-6) & (self.scale > 0))
        rest = np.delete(self.columns[doubtful], held_out, axis=1)
        variance[doubtful] = np.where(np.ptp(rest, axis=1) > 0, rest.var(axis=1), 0.0)
        return np.sqrt(variance)


def whitener(columns: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The matrix that turns centred columns into an orthonormal basis, under these weights."""
    gram = columns * shares @ columns.T
    if len(columns) == 1:
        return inverse_root(gram)
    variances, directions = np.linalg.eigh(gram)
    kept = max(int(np.sum(variances > _NO_VARIANCE)), 1)
    return (directions * inverse_root(variances)).T[-kept:]


def orthonormal_sets(
    columns: np.ndarray, widths: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Consecutive sets of columns, each times its `whitener`, and the widths that are left."""
    starts, is_kept = np.cumsum(widths) - widths, np.ones(len(columns), bool)
    is_alone = np.repeat(widths == 1, widths)
    columns *= np.where(is_alone, inverse_root(np.square(columns) @ shares), 1.0)[:, None]
    if is_alone.all():
        return columns, widths
    for width in np.unique(widths[widths > 1]).tolist():
        rows = starts[widths == width, None] + np.arange(width)
        sets = columns[rows]
        variances, directions = np.linalg.eigh(sets * shares @ sets.mT)
        columns[rows] = (directions * inverse_root(variances)[:, None]).mT @ sets
        is_kept[rows[:, :-1]] = variances[:, :-1] > _NO_VARIANCE
    return columns if is_kept.all() else columns[is_kept], np.add.reduceat(is_kept * 1, starts)


def inverse_root(variances: np.ndarray) -> np.ndarray:
    return (variances > _NO_VARIANCE) / np.sqrt(np.maximum(variances, _NO_VARIANCE))


def reciprocal(scale: np.ndarray) -> np.ndarray:
    """1 / scale, and 0 for a constant column, which can then never enter."""
    return np.divide(1.0, scale, out=np.zeros_like(scale), where=scale > 0)


def refuse_column(values: np.ndarray, column: int) -> NoReturn:
    row = int(np.argmax(np.nan_to_num(np.abs(values[:, column]), nan=np.inf)))
    raise InputError(
        f"X holds {values[row, column]} in row {row}, column {column} (counting from 0). "
        "Drop or impute NaN, infinite and overflowing values first."
    )


def numeric_matrix(X: Any) -> np.ndarray:
    if hasattr(X, "toarray"):
        X = X.toarray()
    try:
        values = np.asarray(X)
        if values.dtype.kind not in "fiub":
            values = values.astype(
                np.float64, casting="safe" if values.dtype.kind in "cmM" else "unsafe"
            )
    except (TypeError, ValueError) as error:
        raise InputError(
            f"X must hold only numbers ({error}). Dummy-code categories and fill missing values "
            "first, or read the file with pseudofsr.read_dataset, which does both."
        ) from error
    if values.ndim != 2 or values.shape[1] == 0:
        raise InputError(f"X must be a table of samples by variables, not of shape {values.shape}.")
    if len(values) < MIN_ROWS:
        raise InputError(f"X has {len(values)} samples, and at least {MIN_ROWS} are needed.")
    return values
