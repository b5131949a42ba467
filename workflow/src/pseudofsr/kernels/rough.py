"""Rough products of the design with a unit vector, and how far off they can be.

A batch takes them from BLAS in single precision. A lone fit is limited by how fast X can be read,
so it reads X as 16-bit integers, two samples to a word, and takes little more than half the time.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.jit import allocating, loop

_LARGEST_SHORT = 32767
_SINGLE_ROUNDING = 2.0**-24


def pack(columns: ndarray) -> ndarray:
    """Standardised columns, none of whose values exceeds sqrt(n), as words of two samples each."""
    p, n = columns.shape
    shorts = np.zeros((-(-n // 8) * 8, -(-p // 32) * 32), np.int32)
    shorts[:n, :p] = np.rint(columns.T * (_LARGEST_SHORT / np.sqrt(n)))
    return (shorts[0::2] << 16) | (shorts[1::2] & 0xFFFF)


@loop
def margin(n: int, is_packed: bool) -> float:
    """The most that a rough product with a column, whose length is sqrt(n), can be off."""
    # A single-precision dot product errs by at most n + 2 roundings of the product of the lengths.
    # A packed value errs by half a unit, and by one more from the neighbour in its word.
    share = 2 * (n + 2) * _SINGLE_ROUNDING + is_packed * 1.6 * np.sqrt(n) / _LARGEST_SHORT
    return share * np.sqrt(n)


@loop
def _both_halves(word: np.int32, upper: np.float32, lower: np.float32) -> np.float32:
    return upper * np.float32(word) + lower * np.float32(np.int32(word << 16))


@loop
def _combine_words(packed: ndarray, weights: ndarray, out: ndarray) -> None:
    for j in range(packed.shape[1]):
        out[j] = 0.0
    for row in range(0, packed.shape[0], 4):
        a, b, c, d, e, f, g, h = weights[2 * row : 2 * row + 8]
        for j in range(packed.shape[1]):
            first = _both_halves(packed[row, j], a, b) + _both_halves(packed[row + 1, j], c, d)
            second = _both_halves(packed[row + 2, j], e, f) + _both_halves(packed[row + 3, j], g, h)
            out[j] += first + second


@allocating
def packed_products(packed: ndarray, probes: ndarray, products: ndarray) -> None:
    n, weights = probes.shape[1], np.empty(2 * packed.shape[0], np.float32)
    unit = np.sqrt(n) / (_LARGEST_SHORT * 2.0**16)
    for block in range(probes.shape[0]):
        for i in range(weights.size):
            weights[i] = unit * probes[block, i] if i < n else 0.0
        _combine_words(packed, weights, products[block])
