"""Vector loops, and a Cholesky factor that gains and loses one variable at a time.

Matrices hold one variable per row. The loops take four rows at once, which reads the shared vector
a quarter as often. A factor is lower triangular and stores the reciprocals of its diagonal.
"""

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.extending import get_cython_function_address
from numpy import ndarray

from pseudofsr.kernels.jit import allocating, exact_loop, loop, never_inline


def _fortran_routine(library: str, name: str, arguments: int) -> types.ExternalFunction:
    # Bound by symbol rather than by address, so that code that calls it can be cached.
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvm.add_symbol(f"pseudofsr_{name}", address)
    return types.ExternalFunction(f"pseudofsr_{name}", types.void(*[types.uintp] * arguments))


_dgemm = _fortran_routine("blas", "dgemm", 13)
_dpotrf = _fortran_routine("lapack", "dpotrf", 5)
_LETTERS = np.frombuffer(b"NTU", dtype=np.uint8).copy()
_ONE = np.uint64(1)  # unsigned indices spare the check for counting from the end
_ONE_ZERO = np.array([1.0, 0.0])

# A variable counts as a combination of the active ones when they explain all but this share of
# its curvature.
DEPENDENT = 1e-10


@loop
def dot(a: ndarray, b: ndarray, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += a[i] * b[i]
    return total


@loop
def copy(source: ndarray, target: ndarray, length: int) -> None:
    for i in range(length):
        target[i] = source[i]


@loop
def add_multiple(weight: float, source: ndarray, target: ndarray, length: int) -> None:
    # In a loop over a matrix's rows, LLVM would ask once whether `source` overlaps any of them.
    # It often is one of them, and then nothing would be vectorised.
    never_inline()
    for i in range(length):
        target[i] += weight * source[i]


@loop
def row_dots(
    matrix: ndarray, rows: ndarray, count: int, vector: ndarray, scale: float, out: ndarray
) -> None:
    """out[r] = scale * matrix[r] . vector, for the first `count` of `rows`."""
    last = count - 1
    for at in range(0, count, 4):
        a, b = rows[at], rows[min(at + 1, last)]
        c, d = rows[min(at + 2, last)], rows[min(at + 3, last)]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for i in range(matrix.shape[1]):
            sum_a += matrix[a, i] * vector[i]
            sum_b += matrix[b, i] * vector[i]
            sum_c += matrix[c, i] * vector[i]
            sum_d += matrix[d, i] * vector[i]
        out[a], out[b], out[c], out[d] = scale * sum_a, scale * sum_b, scale * sum_c, scale * sum_d


@loop
def paired_row_dots(
    matrix: ndarray,
    rows: ndarray,
    count: int,
    u: ndarray,
    v: ndarray,
    out_u: ndarray,
    out_v: ndarray,
) -> None:
    """`row_dots` for two vectors in one pass over the matrix, in little more than half the time."""
    last = count - 1
    for at in range(0, count, 3):
        a, b, c = rows[at], rows[min(at + 1, last)], rows[min(at + 2, last)]
        au = bu = cu = av = bv = cv = 0.0
        for i in range(matrix.shape[1]):
            au, av = au + matrix[a, i] * u[i], av + matrix[a, i] * v[i]
            bu, bv = bu + matrix[b, i] * u[i], bv + matrix[b, i] * v[i]
            cu, cv = cu + matrix[c, i] * u[i], cv + matrix[c, i] * v[i]
        out_u[a], out_u[b], out_u[c], out_v[a], out_v[b], out_v[c] = au, bu, cu, av, bv, cv


@loop
def combine_rows(
    matrix: ndarray, rows: ndarray, count: int, weights: ndarray, out: ndarray
) -> None:
    """out = sum of weights[r] * matrix[r], over the first `count` of `rows`."""
    for i in range(matrix.shape[1]):
        out[i] = 0.0
    fours = count - count % 4
    for at in range(0, fours, 4):
        a, b, c, d = rows[at], rows[at + 1], rows[at + 2], rows[at + 3]
        wa, wb, wc, wd = weights[a], weights[b], weights[c], weights[d]
        for i in range(matrix.shape[1]):
            out[i] += wa * matrix[a, i] + wb * matrix[b, i] + wc * matrix[c, i] + wd * matrix[d, i]
    for at in range(fours, count):
        a = rows[at]
        wa = weights[a]
        for i in range(matrix.shape[1]):
            out[i] += wa * matrix[a, i]


@loop
def solve_lower(factor: ndarray, size: int, x: ndarray) -> None:
    """Overwrite x with the solution of L z = x."""
    fours = size - size % 4
    for a in range(0, fours, 4):
        b, c, d = a + 1, a + 2, a + 3
        sum_a = sum_b = sum_c = sum_d = 0.0
        for i in range(a):
            sum_a += factor[a, i] * x[i]
            sum_b += factor[b, i] * x[i]
            sum_c += factor[c, i] * x[i]
            sum_d += factor[d, i] * x[i]
        xa = (x[a] - sum_a) * factor[a, a]
        xb = (x[b] - sum_b - factor[b, a] * xa) * factor[b, b]
        xc = (x[c] - sum_c - factor[c, a] * xa - factor[c, b] * xb) * factor[c, c]
        xd = x[d] - sum_d - factor[d, a] * xa - factor[d, b] * xb - factor[d, c] * xc
        x[a], x[b], x[c], x[d] = xa, xb, xc, xd * factor[d, d]
    for a in range(fours, size):
        x[a] = (x[a] - dot(factor[a], x, a)) * factor[a, a]


@loop
def solve_upper(factor: ndarray, size: int, x: ndarray) -> None:
    """Overwrite x with the solution of L' z = x."""
    fours = size - size % 4
    for a in range(size - 1, fours - 1, -1):
        xa = x[a] * factor[a, a]
        x[a] = xa
        for i in range(a):
            x[i] -= xa * factor[a, i]
    for a in range(fours - 4, -1, -4):
        b, c, d = a + 1, a + 2, a + 3
        xd = x[d] * factor[d, d]
        xc = (x[c] - factor[d, c] * xd) * factor[c, c]
        xb = (x[b] - factor[d, b] * xd - factor[c, b] * xc) * factor[b, b]
        xa = (x[a] - factor[d, a] * xd - factor[c, a] * xc - factor[b, a] * xb) * factor[a, a]
        x[a], x[b], x[c], x[d] = xa, xb, xc, xd
        for i in range(a):
            x[i] -= xa * factor[a, i] + xb * factor[b, i] + xc * factor[c, i] + xd * factor[d, i]


@loop
def extend_factor(factor: ndarray, size: int) -> bool:
    """Turn row `size`, which holds a row of the Hessian, into the factor's next row.

    Returns whether the variable is independent of the earlier ones. If it is not, it gets a tiny
    pivot, so that the next Newton step runs along the dependency until some variable leaves.
    """
    row = factor[size]
    floor = DEPENDENT * row[size] + 1e-100
    solve_lower(factor, size, row)
    pivot = row[size] - dot(row, row, size)
    row[size] = 1.0 / np.sqrt(max(pivot, floor))
    return pivot > floor


@exact_loop
def shrink_factor(factor: ndarray, size: int, gone: int, cos: ndarray, sin: ndarray) -> None:
    """Remove variable `gone`, restoring the triangle with Givens rotations."""
    for row in range(gone, size - 1):
        source, target = factor[row + 1], factor[row]
        copy(source, target, gone)
        carried, first = source[gone], np.uint64(gone)
        # Two rotations at a time, so that each step waits for the one before only half as often.
        for pair in range((row - gone) // 2):
            i = first + np.uint64(2 * pair)
            j, k = i + _ONE, i + _ONE + _ONE
            x, y = source[j], source[k]
            target[i] = cos[i] * carried + sin[i] * x
            target[j] = cos[j] * (cos[i] * x - sin[i] * carried) + sin[j] * y
            carried = (cos[j] * y - sin[j] * cos[i] * x) + sin[j] * sin[i] * carried
        if (row - gone) % 2:
            target[row - 1] = cos[row - 1] * carried + sin[row - 1] * source[row]
            carried = cos[row - 1] * source[row] - sin[row - 1] * carried
        diagonal = 1.0 / source[row + 1]
        target[row] = 1.0 / np.sqrt(carried * carried + diagonal * diagonal)
        cos[row], sin[row] = carried * target[row], diagonal * target[row]


@allocating
def products_into(a: ndarray, rows_a: int, b: ndarray, rows_b: int, out: ndarray) -> None:
    """out[:rows_a, :rows_b] = a[:rows_a] @ b[:rows_b].T"""
    sizes = np.empty(4, np.int32)
    sizes[0], sizes[1], sizes[2], sizes[3] = rows_b, rows_a, a.shape[1], out.shape[1]
    plain, transposed = _LETTERS.ctypes.data, _LETTERS[1:].ctypes.data
    one, zero = _ONE_ZERO.ctypes.data, _ONE_ZERO[1:].ctypes.data
    m, n, k = sizes.ctypes.data, sizes[1:].ctypes.data, sizes[2:].ctypes.data
    stride = sizes[3:].ctypes.data
    _dgemm(
        transposed, plain, m, n, k, one, b.ctypes.data, k, a.ctypes.data, k, zero,
        out.ctypes.data, stride,
    )  # fmt: skip
    _keep_alive(sizes)


@allocating
def factorise(hessian: ndarray, size: int, factor: ndarray) -> None:
    """Fill `factor` from the lower triangle of `hessian`."""
    for a in range(size):
        copy(hessian[a], factor[a], a + 1)
    sizes = np.empty(3, np.int32)
    sizes[0], sizes[1] = size, factor.shape[1]
    n, stride, info = sizes.ctypes.data, sizes[1:].ctypes.data, sizes[2:].ctypes.data
    _dpotrf(_LETTERS[2:].ctypes.data, n, factor.ctypes.data, stride, info)
    regular = sizes[2] == 0
    for a in range(size):
        regular = regular and factor[a, a] ** 2 > DEPENDENT * hessian[a, a]
        if regular:
            factor[a, a] = 1.0 / factor[a, a]
        else:
            copy(hessian[a], factor[a], a + 1)
            extend_factor(factor, a)


@loop
def _keep_alive(array: ndarray) -> int:
    # numba frees an array after its last use, and handing out its address does not count as one.
    return array.size
