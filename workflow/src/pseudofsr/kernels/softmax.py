"""Losses in which exactly one row of each set is the observed one.

`side` holds the rows' weights, which are equal within a set, then their offsets, and then how the
rows make up sets.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import glm
from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.jit import loop, separate_loop

_CHANCE, _TOP = 1, 2  # rows of `curvature`


@separate_loop
def multinomial(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """A set is a sample's classes. The rows come class by class, and `side` ends in how many."""
    rows, offset = y.size, side[y.size :]
    n = rows // int(side[-1])
    chance, variance = curvature[_CHANCE], curvature[DIAGONAL]
    top, sums, total = curvature[_TOP][:n], curvature[SCRATCH][:n], 0.0
    for i in range(rows):
        chance[i] = eta[i] + offset[i]
    for i in range(n):
        top[i], sums[i] = chance[i], 0.0
    for first in range(n, rows, n):
        of_class = chance[first:]
        for i in range(n):
            top[i] = max(top[i], of_class[i])
    for first in range(0, rows, n):
        of_class = chance[first:]
        for i in range(n):
            of_class[i] -= top[i]
    for i in range(rows):
        total -= side[i] * y[i] * chance[i]
    exponentiate(chance)
    for first in range(0, rows, n):
        of_class = chance[first:]
        for i in range(n):
            sums[i] += of_class[i]
    for i in range(n):
        top[i] = 1.0 / sums[i]
    for first in range(0, rows, n):
        of_class = chance[first:]
        for i in range(n):
            of_class[i] *= top[i]
    for i in range(rows):
        residual[i] = side[i] * (y[i] - chance[i])
        variance[i] = side[i] * chance[i] * (1.0 - chance[i])
    log_of_positives(sums)
    for i in range(n):
        total += side[i] * sums[i]
    return total


@separate_loop
def multinomial_times(side: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    n, chance, means = z.size // int(side[-1]), curvature[_CHANCE], curvature[_TOP]
    for i in range(n):
        means[i] = 0.0
    for first in range(0, z.size, n):
        of_class, values = chance[first:], z[first:]
        for i in range(n):
            means[i] += of_class[i] * values[i]
    for first in range(0, z.size, n):
        of_class, values, target = chance[first:], z[first:], out[first:]
        for i in range(n):
            target[i] = side[i] * of_class[i] * (values[i] - means[i])


@separate_loop
def conditional(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """Logistic: the rows of large strata, and then the subsets of small ones."""
    large = glm.binomial_rows(int(side[2 * y.size]), y, side, eta, residual, curvature)
    return large + _within_sets(y, side, eta, residual, curvature)


@loop
def _within_sets(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """A set is a run of rows. `side` ends in where the first one starts and where each ends."""
    offset, bounds = side[y.size :], side[2 * y.size :]
    chance, expected, total = curvature[_CHANCE], curvature[DIAGONAL], 0.0
    for at in range(bounds.size - 1):
        start, end, top = np.uint64(bounds[at]), np.uint64(bounds[at + 1]), -np.inf
        for i in range(start, end):
            top = max(top, eta[i] + offset[i])
        for i in range(start, end):
            chance[i] = eta[i] + offset[i] - top
            total -= side[i] * y[i] * chance[i]
    exponentiate(chance[int(bounds[0]) :])
    for at in range(bounds.size - 1):
        start, end, whole = np.uint64(bounds[at]), np.uint64(bounds[at + 1]), 0.0
        for i in range(start, end):
            whole += chance[i]
        total += side[start] * np.log(whole)
        for i in range(start, end):
            chance[i] /= whole
            expected[i] = side[i] * chance[i]
            residual[i] = side[i] * y[i] - expected[i]
    return total


@separate_loop
def conditional_times(side: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    glm.multiply_by_diagonal(curvature, z, out)
    bounds, chance, expected = side[2 * z.size :], curvature[_CHANCE], curvature[DIAGONAL]
    for at in range(bounds.size - 1):
        start, end, mean = np.uint64(bounds[at]), np.uint64(bounds[at + 1]), 0.0
        for i in range(start, end):
            mean += chance[i] * z[i]
        for i in range(start, end):
            out[i] -= expected[i] * mean
