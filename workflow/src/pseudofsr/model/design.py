"""The standardised predictors that all fits of an analysis share."""

from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.errors import InputError

MIN_ROWS = 3
_BLOCK_VALUES = 1 << 15  # standardise a cache-sized block of variables at a time


class Design:
    """X with each column centred and divided by its standard deviation (divisor n).

    `columns` holds one variable per row. A constant variable is all zeros and has scale 0.
    """

    def __init__(self, X: Any) -> None:
        values = _numeric_matrix(X)
        self.n, self.p = values.shape
        self.columns = np.empty((self.p, self.n))
        self.mean, self.scale = np.empty(self.p), np.empty(self.p)
        width = max(_BLOCK_VALUES // self.n, 8)
        for start in range(0, self.p, width):
            self._standardise(values, slice(start, start + width))
        if not np.isfinite(self.scale).all():
            column = int(np.flatnonzero(~np.isfinite(self.scale))[0])
            row = int(np.argmax(np.nan_to_num(np.abs(values[:, column]), nan=np.inf)))
            raise InputError(
                f"X holds {values[row, column]} in row {row}, column {column} (counting from 0). "
                "Drop or impute NaN, infinite and overflowing values first."
            )
        if not self.scale.any():
            raise InputError("Every column of X is constant, so there is nothing to select.")

    def _standardise(self, values: np.ndarray, which: slice) -> None:
        block = self.columns[which]
        block[:] = values[:, which].T
        with np.errstate(invalid="ignore", over="ignore"):
            mean = block.mean(axis=1)
            block -= mean[:, None]
            block -= block.mean(axis=1)[:, None]  # a large mean leaves a rounding error behind
            scale = np.sqrt(np.vecdot(block, block) / self.n)
            scale[np.isfinite(scale) & (scale <= 1e-15 * np.abs(mean))] = 0.0
            block *= reciprocal(scale)[:, None]
        self.mean[which], self.scale[which] = mean, scale

    @property
    def is_tall(self) -> bool:
        return self.p < self.n

    @cached_property
    def single(self) -> np.ndarray:
        """X in single precision, one sample per row, for the first pass of the KKT check."""
        return np.array(self.columns.T, dtype=np.float32, order="C")

    @cached_property
    def packed(self) -> np.ndarray:
        """The same for a fit that runs alone."""
        from pseudofsr.kernels.rough import pack  # drawing replicates must not load numba

        return pack(self.columns)

    @cached_property
    def gram(self) -> np.ndarray:
        """X'X. Only tall designs ask for it, so it is never larger than X."""
        return self.columns @ self.columns.T

    def scale_without(self, held_out: np.ndarray) -> np.ndarray:
        """Each standardised column's standard deviation once these rows are left out."""
        gone, kept = self.columns[:, held_out], self.n - held_out.size
        variance = (self.n - np.vecdot(gone, gone)) / kept - (gone.sum(axis=1) / kept) ** 2
        variance[self.scale == 0] = 0.0
        # The subtraction has no digits left where nearly all variation was in the rows left out.
        doubtful = np.flatnonzero((variance < 1e-6) & (self.scale > 0))
        rest = np.delete(self.columns[doubtful], held_out, axis=1)
        variance[doubtful] = np.where(np.ptp(rest, axis=1) > 0, rest.var(axis=1), 0.0)
        return np.sqrt(variance)


def reciprocal(scale: np.ndarray) -> np.ndarray:
    """1 / scale, and 0 for a constant column, which can then never enter."""
    return np.divide(1.0, scale, out=np.zeros_like(scale), where=scale > 0)


def _numeric_matrix(X: Any) -> np.ndarray:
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
