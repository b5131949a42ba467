"""Pseudo-variables as R X, where R fixes span(1, X_S) and is Haar-distributed on its complement.

No matrix is factorised per replicate. A Haar frame is a product of Householder reflections built
from independent normal vectors (Stewart, 1980), and LAPACK applies such a product as it stands.
Throughout, vectors of sample space are rows.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack, qr

from pseudofsr.lasso.design import Design

# A standardised column whose own part is below this share of its length adds no direction.
_DEPENDENT = 1e-11


class Reflections:
    """The orthogonal matrix H_1 H_2 ... H_k, in LAPACK's form with one reflection per row."""

    def __init__(self, vectors: np.ndarray, factors: np.ndarray) -> None:
        self.vectors, self.factors = vectors, factors

    def apply(self, rows: np.ndarray, transpose: bool = False) -> np.ndarray:
        """Multiply each row by the matrix. `rows` may be overwritten."""
        if self.factors.size == 0:
            return rows
        # With little workspace LAPACK applies reflections one by one, which suits a few rows.
        workspace = len(rows) if len(rows) < 12 else 64 * (len(rows) + 65)
        result, _, _ = lapack.dormqr(
            "L", "T" if transpose else "N", self.vectors.T, self.factors, rows.T, workspace, True
        )
        return result.T


class Subspace:
    """How one screened set splits sample space. All its replicates share this."""

    def __init__(self, design: Design, fixed: np.ndarray) -> None:
        self.design, self.fixed = design, fixed
        basis = orthonormal_rows(np.vstack([np.ones(design.n), design.columns[fixed]]))
        (vectors, factors), _ = qr(basis.T, mode="raw", check_finite=False)
        # In these coordinates the first `rank` axes stay put and the `free` others are rotated.
        self.coordinates = Reflections(vectors.T, factors)
        self.rank = len(basis)
        self.free = design.n - self.rank

    @cached_property
    def occupied(self) -> np.ndarray | None:
        """For a tall design, a basis of the few free directions that X reaches into."""
        if not self.design.is_tall:
            return None
        rest = np.delete(self.design.columns, self.fixed, axis=0)
        if len(rest) == 0:
            return np.empty((0, self.free))
        return orthonormal_rows(self.coordinates.apply(rest, transpose=True)[:, self.rank :])

    @property
    def frame_shape(self) -> tuple[int, int]:
        return (self.free if self.occupied is None else len(self.occupied)), self.free


class Rotation:
    """One replicate's R. For a tall design it is defined only on the span of 1 and X.

    Row j of `frame` holds a standard normal vector from position j on; earlier entries are unused.
    """

    def __init__(self, subspace: Subspace, frame: np.ndarray) -> None:
        self.subspace, self.width = subspace, len(frame)
        vectors = frame.copy()
        vectors[:, : self.width] = np.triu(vectors[:, : self.width])
        lead = vectors.diagonal().copy()
        image = -np.copysign(np.sqrt(np.vecdot(vectors, vectors)), lead)
        vectors *= (1 / (lead - image))[:, None]
        self.haar = Reflections(vectors, (image - lead) / image)
        self.signs = np.sign(image)  # without them the frame would lean against the axes

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        space = self.subspace
        turned = space.coordinates.apply(np.array(vectors, order="C"), transpose=True)
        free = turned[:, space.rank :]
        moved = np.zeros(free.shape)
        moved[:, : self.width] = free if space.occupied is None else free @ space.occupied.T
        moved[:, : self.width] *= self.signs
        free[:] = self.haar.apply(moved)
        return space.coordinates.apply(turned)

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray:
        space = self.subspace
        turned = space.coordinates.apply(np.array(vectors, order="C"), transpose=True)
        free = turned[:, space.rank :]
        moved = self.haar.apply(free.copy(), transpose=True)[:, : self.width] * self.signs
        free[:] = moved if space.occupied is None else moved @ space.occupied
        return space.coordinates.apply(turned)


def orthonormal_rows(rows: np.ndarray) -> np.ndarray:
    """Gram-Schmidt on standardised rows, in their order, skipping those that add no direction.

    Pivoting or an SVD would let rounding choose the basis, and so the replicate.
    """
    floor = _DEPENDENT * np.sqrt(rows.shape[1])
    if rows.size == 0:
        return np.empty((0, rows.shape[1]))
    q, triangle = qr(rows.T, mode="economic", check_finite=False)
    if np.abs(triangle.diagonal()).min() > floor:
        q *= np.sign(triangle.diagonal())
        return q.T
    basis, size = np.empty((len(triangle), len(triangle))), 0
    for column in triangle.T:
        for _ in range(2):  # the second pass removes what rounding left
            column = column - basis[:size].T @ (basis[:size] @ column)
        length = np.linalg.norm(column)
        if length > floor and size < len(basis):
            basis[size] = column / length
            size += 1
    return basis[:size] @ q.T
