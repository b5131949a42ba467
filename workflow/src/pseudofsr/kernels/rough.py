"""Products with a matrix of 16-bit integers, as `model.rough` packs it, and their largest error."""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import LARGEST_SHORT
from pseudofsr.kernels.jit import entry_point, kernel, loop

_SINGLE_ROUNDING = 2.0**-24


@loop
def unit(n: int) -> float:
    """The value of 1 in a word whose upper half holds a sample."""
    return np.sqrt(n) / (LARGEST_SHORT * 2.0**16)


@loop
def margin(n: int) -> float:
    """The largest error in the product of a unit vector with a column of length sqrt(n)."""
    # A single-precision dot product errs by at most n + 2 roundings of the product of the lengths.
    # A packed value errs by half a unit, and by one more from the neighbour in its word.
    share = 2 * (n + 2) * _SINGLE_ROUNDING + 1.6 * np.sqrt(n) / LARGEST_SHORT
    return share * np.sqrt(n)


@loop
def _both_halves(word: np.int32, lower: np.float32, upper: np.float32) -> np.float32:
    return upper * np.float32(word) + lower * np.float32(np.int32(word << 16))


@loop
def _add_eight_samples(tile: ndarray, row: int, weights: ndarray, out: ndarray) -> None:
    a, b, c, d, e, f, g, h = weights[2 * row : 2 * row + 8]
    for j in range(tile.shape[1]):
        first = _both_halves(tile[row, j], a, b) + _both_halves(tile[row + 1, j], c, d)
        second = _both_halves(tile[row + 2, j], e, f) + _both_halves(tile[row + 3, j], g, h)
        out[j] += first + second


@kernel
def multiply(tiles: ndarray, vectors: ndarray, out: ndarray) -> None:
    """Fill `out` with each vector's products with all columns.

    Both arrays are padded like the tiles, and the vectors must be multiplied by `unit` already.
    Each part of the matrix is read from memory once, however many vectors there are.
    """
    count, rows, width = tiles.shape
    for tile in range(count):
        for at in range(len(vectors)):
            out[at, tile * width : (tile + 1) * width] = 0.0
        for row in range(0, rows, 4):
            for at in range(len(vectors)):
                _add_eight_samples(tiles[tile], row, vectors[at], out[at, tile * width :])


@entry_point
def multiply_from_python(tiles: ndarray, vectors: ndarray, out: ndarray) -> None:
    multiply(tiles, vectors, out)
