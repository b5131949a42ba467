"""The draws of one numeric variable's curve."""

from dataclasses import dataclass

import numpy as np

from pseudofsr.model.design import whitener
from pseudofsr.model.rows import Rows
from pseudofsr.model.shapes import BEND, CURVE_COLUMNS, LINE, MONOTONE, Basis, quartiles


@dataclass(frozen=True, eq=False)
class CurveDraws:
    """What a variable adds to the linear predictor in the draws that hold it as a curve."""

    basis: Basis  # in the variable's own unit
    values: np.ndarray  # draws by classes by curve columns; 0 in any other draw
    slopes: np.ndarray  # of the straight line that fits each curve column best
    quartiles: np.ndarray  # of the training values

    @classmethod
    def of(cls, basis: Basis, values: np.ndarray, column: np.ndarray, rows: Rows) -> "CurveDraws":
        """`column` holds the training values."""
        weights = rows.weights
        deviations = column - np.average(column, weights=weights)
        slopes = basis.columns(column) @ (weights * deviations) / (weights @ deviations**2)
        return cls(basis, values, slopes, quartiles(column, rows.people))

    def shape(self, line: np.ndarray) -> int:
        """LINE if at least as many draws hold a line as a curve, or else the commoner curve.

        `line` holds the draws of the variable's slope.
        """
        curves = np.count_nonzero(self.values.any(axis=(1, 2)))
        bends = np.count_nonzero(self.values[..., CURVE_COLUMNS[MONOTONE] :].any(axis=(1, 2)))
        if np.count_nonzero(line.any(axis=1)) >= curves:
            return LINE
        return BEND if 2 * bends > curves else MONOTONE

    def orthonormal(self, values: np.ndarray, shape: int) -> tuple[np.ndarray, np.ndarray]:
        """One shape's columns at `values`, made orthonormal, and the matrix that makes them so."""
        columns = self.basis.columns(values)
        columns -= columns.mean(axis=1, keepdims=True)
        columns[CURVE_COLUMNS[shape] :] = 0
        matrix = whitener(columns, np.full(values.size, 1 / values.size))
        return matrix @ columns, matrix

    def at(self, values: np.ndarray) -> np.ndarray:
        """The curve's height at `values`, as draws by classes by values."""
        return self.values @ self.basis.columns(values)
