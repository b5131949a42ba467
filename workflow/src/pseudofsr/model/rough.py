"""Standardised columns as 16-bit integers, for the steps that must look at all of them.

Those steps are limited by how fast memory can be read, and this copy has a quarter of X's size. Its
products have about four digits, which is enough to shortlist columns.
"""

import math
from collections.abc import Callable

import numpy as np

from pseudofsr.kernels.codes import LARGEST_SHORT
from pseudofsr.model.chunks import in_chunks

_WIDEST_TILE = 1024  # columns; the partial products of one tile stay in the fastest cache
_CHUNK_VALUES = 1 << 19  # wide enough to be transposed quickly


class RoughColumns:
    """`columns(which)` gives some rows of a p x n matrix, each of length sqrt(n) at most.

    `tiles` has the shape (tiles, pairs of samples, columns in a tile), and is padded with zeros.
    """

    def __init__(self, shape: tuple[int, ...], columns: Callable[[slice], np.ndarray]) -> None:
        p, n = shape
        self.p, self.n, count = p, n, -(-p // _WIDEST_TILE)
        width, height = -(-p // (32 * count)) * 32, -(-n // 8) * 8
        self.tiles = np.zeros((count, height // 2, width), np.int32)
        for at, tile in enumerate(self.tiles):
            first = at * width
            for which in in_chunks(min(width, p - first), n, _CHUNK_VALUES):
                some = columns(slice(first + which.start, first + which.stop))
                scaled = np.rint(some * (LARGEST_SHORT / math.sqrt(n)))
                shorts = np.zeros((len(some), height), "<i2")
                shorts[:, :n] = scaled.clip(-LARGEST_SHORT, LARGEST_SHORT, out=scaled)
                tile[:, which] = shorts.view("<i4").T

    def buffers(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Padded room for `count` vectors, and for their products."""
        tiles, pairs, width = self.tiles.shape
        vectors = np.zeros((count, 2 * pairs), np.float32)
        return vectors, np.empty((count, tiles * width), np.float32)

    def products(self, vectors: np.ndarray) -> np.ndarray:
        """Of each vector (row) with every column, in single precision."""
        from pseudofsr.kernels import rough  # only this step needs numba

        scaled, products = self.buffers(len(vectors))
        scaled[:, : self.n] = vectors * rough.unit.py_func(self.n)
        rough.multiply_from_python(self.tiles, scaled, products)
        return products[:, : self.p]
