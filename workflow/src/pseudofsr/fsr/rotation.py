"""The paper's pseudo-variables: R X, where R fixes span(1, X_S) and is Haar on the rest.

A Haar frame is a product of Householder reflections built from independent normal vectors (Stewart,
1980), and LAPACK applies such a product as it stands, so no frame is ever factorised. Throughout,
vectors of sample space are rows.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from pseudofsr.model.design import Design

# A column adds no direction if less than this share of its length lies outside the earlier ones.
_DEPENDENT = 1e-11


class Reflections:
    """The orthogonal matrix H_1 H_2 ... H_k, in LAPACK's form with one reflection per row."""

    def __init__(self, vectors: np.ndarray, factors: np.ndarray) -> None:
        self.vectors, self.factors = vectors, factors

    def apply(self, rows: np.ndarray, transpose: bool = False) -> np.ndarray:
        """Multiply each row by the matrix. `rows` may be overwritten."""
        if self.factors.size == 0 or rows.size == 0:
            return rows
        mode, workspace = "T" if transpose else "N", _workspace(rows)
        return lapack.dormqr("L", mode, self.vectors.T, self.factors, rows.T, workspace, True)[0].T


class Subspace:
    """How one screened set splits sample space. All its replicates share this.

    Only the samples that the mask `among` marks, which are whole strata, shape the fixed span.
    It also holds any `curves` of the fixed columns.
    """

    def __init__(
        self,
        design: Design,
        fixed: np.ndarray,
        strata: np.ndarray | None = None,
        among: np.ndarray | None = None,
        curves: np.ndarray | None = None,
    ) -> None:
        self.design, self.fixed = design, fixed
        self.strata = np.zeros(design.n, np.int64) if strata is None else strata
        self.intercepts = int(self.strata.max()) + 1  # the basis begins with theirs
        indicators = self.strata == np.arange(self.intercepts)[:, None]
        columns = design.columns[fixed]
        columns = columns if curves is None else np.vstack([columns, curves])
        columns = columns if among is None else columns * among
        self.basis = orthonormal_rows(np.vstack([indicators, columns]))
        self.rank = len(self.basis)
        self.free = design.n - self.rank

    @cached_property
    def coordinates(self) -> Reflections:
        """In these the first `rank` axes stay put, and the `free` others are rotated."""
        return _triangulate(self.basis)

    def free_directions(self, vectors: np.ndarray) -> np.ndarray:
        """A basis, in the free coordinates, of what these vectors add to the fixed span."""
        turned = self.coordinates.apply(np.array(vectors, order="C"), transpose=True)
        return orthonormal_rows(turned[:, self.rank :])

    @cached_property
    def occupied(self) -> np.ndarray | None:
        """The few free directions that a tall X reaches into; None stands for all of them."""
        if not self.design.is_tall:
            return None
        return self.free_directions(np.delete(self.design.columns, self.fixed, axis=0))


class Rotation:
    """Keeps the subspace's fixed span, and sends `directions` (or all free axes) to a Haar frame.

    Anything orthogonal to both is sent to zero. Row j of `frame` holds a standard normal vector
    from position j on; its earlier entries are not used.
    """

    def __init__(
        self, subspace: Subspace, directions: np.ndarray | None, frame: np.ndarray
    ) -> None:
        self.subspace, self.directions = subspace, directions
        self.width = subspace.free if directions is None else len(directions)
        vectors = frame[: self.width].copy()
        vectors[:, : self.width] = np.triu(vectors[:, : self.width])
        lead = vectors.diagonal().copy()
        image = -np.copysign(np.sqrt(np.vecdot(vectors, vectors)), lead)
        vectors *= (1 / (lead - image))[:, None]
        self.haar = Reflections(vectors, (image - lead) / image)
        self.signs = np.sign(image)  # without these signs, the frame would not be uniform

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        coordinates, directions = self.subspace.coordinates, self.directions
        turned = coordinates.apply(np.array(vectors, order="C"), transpose=True)
        free = turned[:, self.subspace.rank :]
        moved = np.zeros(free.shape)
        moved[:, : self.width] = (free if directions is None else free @ directions.T) * self.signs
        free[:] = self.haar.apply(moved)
        return coordinates.apply(turned)

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray:
        coordinates, directions = self.subspace.coordinates, self.directions
        turned = coordinates.apply(np.array(vectors, order="C"), transpose=True)
        free = turned[:, self.subspace.rank :]
        moved = self.haar.apply(free.copy(), transpose=True)[:, : self.width] * self.signs
        free[:] = moved if directions is None else moved @ directions
        return coordinates.apply(turned)


class LeastSquaresRotation:
    """The same R, drawn in two stages, of which a linear model needs only the first.

    Least squares sees R only through R' y and R' (permuted copies). Those few vectors go to a
    Haar frame of their own, however many columns X has. Given that, R is still Haar on the rest
    of sample space, and that part is drawn only if R X itself is asked for.
    """

    def __init__(
        self,
        subspace: Subspace,
        seen: np.ndarray,
        frame: np.ndarray,
        make_rng: Callable[[], np.random.Generator],
    ) -> None:
        self.subspace, self.seen, self.make_rng = subspace, seen, make_rng
        self.back = Rotation(subspace, subspace.free_directions(seen), frame)

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray:
        """This is correct only for vectors in the span of `seen` and the fixed columns."""
        return self.back.apply(vectors)

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        settled = self.back.apply_transpose(vectors)
        rest = vectors - self.back.apply(settled)
        origin = orthonormal_rows(rest)
        noise = self.make_rng().standard_normal(origin.shape)
        basis = orthonormal_rows(np.vstack([self.subspace.basis, self.seen, noise]))
        return settled + rest @ origin.T @ basis[len(basis) - len(origin) :]


def free_part(vectors: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """What is left of the vectors outside the span of these orthonormal rows."""
    return vectors - vectors @ basis.T @ basis


def orthonormal_rows(rows: np.ndarray) -> np.ndarray:
    """Gram-Schmidt on standardised rows, in their order, skipping those that add no direction.

    Pivoting or an SVD would let rounding choose the basis, and so the replicate.
    """
    if rows.size == 0:
        return np.empty((0, rows.shape[1]))
    floor, most = _DEPENDENT * np.sqrt(rows.shape[1]), min(rows.shape)
    packed = _triangulate(rows)
    triangle = np.tril(packed.vectors[:, :most])
    vectors = packed.vectors[:most]
    q = lapack.dorgqr(vectors.T, packed.factors, _workspace(vectors), True)[0].T
    if np.abs(triangle.diagonal()).min() > floor:
        q *= np.sign(triangle.diagonal())[:, None]
        return q
    basis, size = np.empty((most, most)), 0
    for row in triangle:
        for _ in range(2):  # the second pass removes what rounding left
            row = row - basis[:size].T @ (basis[:size] @ row)
        length = np.linalg.norm(row)
        if length > floor and size < most:
            basis[size] = row / length
            size += 1
    return basis[:size] @ q


def _triangulate(rows: np.ndarray) -> Reflections:
    packed, factors, _, _ = lapack.dgeqrf(rows.T, _workspace(rows))
    return Reflections(packed.T, factors)


def _workspace(rows: np.ndarray) -> int:
    # With little workspace LAPACK takes reflections one by one, which suits a few rows.
    return len(rows) if len(rows) < 12 else 64 * (len(rows) + 65)
