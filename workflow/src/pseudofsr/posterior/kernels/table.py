"""The ridge regression of every working column on the model's, kept up to date by sweeps.

Row a of `table` holds each column's coefficient on the column `held[a]`. `left` is what remains of
each column's squared length, and `score` its product with what remains of y. So what any column
would add to a linear model, with or without one of its members, takes no pass over the samples.
Other models use only `left`, without weights, to see how much of a column the model leaves.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import allocating, kernel, loop
from pseudofsr.posterior.kernels import likelihood
from pseudofsr.posterior.kernels.state import SCALE, State

_LEAST_RIDGE = 1e-6  # with less, taking a column out again would lose too many digits
_PLAIN_RIDGE = 0.1  # for models that are not linear
_WORTH_BLAS = 4  # from this many missing rows of `gram`, one matrix product is faster


@kernel
def forget(state: State) -> None:
    """Discard the products and the table, because a linear model's weights have changed."""
    state.has_gram[:] = False
    state.table_scale = -1
    if likelihood.variance(state):
        likelihood.invert_curvatures(state, state.weights)


@kernel
def _weighted(state: State, z: ndarray, out: ndarray) -> None:
    if state.is_linear:
        likelihood.weighted(state, z, out)
    else:
        linalg.copy(z, out, z.size)


@kernel
def fill_gram(state: State, count: int) -> None:
    """The products of y, and of the first columns in `order`, with all working columns."""
    order, has_gram, missing = state.order, state.has_gram, np.int64(0)
    last = has_gram.size - 1
    for a in range(-1, count):
        missing += not has_gram[order[a] if a >= 0 else last]
    if missing:
        _add_to_gram(state, count, missing)


@allocating
def _add_to_gram(state: State, count: int, missing: int) -> None:
    columns, order, gram, has_gram = state.columns, state.order, state.gram, state.has_gram
    (m, n), at = columns.shape, 0
    which, weighted = np.empty(missing, np.int64), np.empty((missing, n))
    for a in range(-1, count):
        column = order[a] if a >= 0 else m - 1
        if not has_gram[column]:
            _weighted(state, columns[column], weighted[at])
            which[at], has_gram[column] = column, True
            at += 1
    if missing < _WORTH_BLAS:
        every = np.arange(m)
        for at in range(missing):
            linalg.row_dots(columns, every, m, weighted[at], 1.0, gram[which[at]])
    else:
        products = np.empty((missing, m))
        linalg.products_into(weighted, missing, columns, m, products)
        for at in range(missing):
            linalg.copy(products[at], gram[which[at]], m)
    if which[0] == m - 1:
        state.lengths[0] = -1.0  # marks all lengths as outdated


@loop
def _weighted_lengths(columns: ndarray, weights: ndarray, out: ndarray) -> None:
    for j in range(columns.shape[0]):
        total = 0.0
        for i in range(columns.shape[1]):
            total += weights[i] * columns[j, i] * columns[j, i]
        out[j] = total


@kernel
def _start_again(state: State) -> None:
    columns, lengths, weighted = state.columns, state.lengths, state.by_sample[0]
    m, n = columns.shape
    if lengths[0] < 0 and state.is_linear and not likelihood.variance(state):
        _weighted_lengths(columns, state.weights, lengths)
    elif lengths[0] < 0:
        for j in range(m):
            _weighted(state, columns[j], weighted)
            lengths[j] = linalg.dot(columns[j], weighted, n)
    linalg.copy(lengths, state.left, m)
    linalg.copy(state.gram[m - 1], state.score, m)
    state.ridge[:] = 0.0
    state.held_count = 0


@kernel
def follow(state: State, count: int) -> None:
    """Update the table, so that it holds the first `count` columns in `order`."""
    fill_gram(state, count)
    scale = state.grades[SCALE] if state.is_linear else 0
    if state.table_scale != scale:
        _start_again(state)
        state.table_scale = scale
    order, held, ridge, precision = state.order, state.held, state.ridge, state.precision
    table, left, score, wanted = state.table, state.left, state.score, state.by_column[0]
    size, is_linear = state.held_count, state.is_linear
    for row in range(size):
        wanted[held[row]] = 0.0
    for a in range(count):
        wanted[order[a]] = max(precision[a], _LEAST_RIDGE) if is_linear else _PLAIN_RIDGE
    for row in range(size - 1, -1, -1):
        column = held[row]
        if wanted[column] != ridge[column]:
            _take_out(table, held, size, row, ridge[column], left, score)
            ridge[column], size = 0.0, size - 1
    for a in range(count):
        column = order[a]
        if not ridge[column]:
            ridge[column], held[size] = wanted[column], column
            _put_in(table, held, size, state.gram[column], ridge[column], left, score)
            size += 1
    state.held_count = size


@loop
def _put_in(
    table: ndarray,
    held: ndarray,
    size: int,
    products: ndarray,
    ridge: float,
    left: ndarray,
    score: ndarray,
) -> None:
    m, column, slopes = left.size, held[size], table[size]
    linalg.copy(products, slopes, m)
    for a in range(0, size - 3, 4):
        u, v = products[held[a]], products[held[a + 1]]
        w, x = products[held[a + 2]], products[held[a + 3]]
        for j in range(m):
            first = u * table[a, j] + v * table[a + 1, j]
            slopes[j] -= first + w * table[a + 2, j] + x * table[a + 3, j]
    for a in range(size - size % 4, size):
        linalg.add_multiple(-products[held[a]], table[a], slopes, m)
    inverse = 1 / (max(slopes[column], 0.0) + ridge)
    slope = slopes[m - 1] * inverse
    for j in range(m):
        left[j] -= slopes[j] * slopes[j] * inverse
        score[j] -= slopes[j] * slope
        slopes[j] *= inverse
    for a in range(size):
        linalg.add_multiple(-table[a, column], slopes, table[a], m)


@loop
def _take_out(
    table: ndarray, held: ndarray, size: int, row: int, ridge: float, left: ndarray, score: ndarray
) -> None:
    m, column, slopes = left.size, held[row], table[row]
    kept = max(1 - slopes[column], 1e-15)
    for a in range(size):
        if a != row:
            linalg.add_multiple(table[a, column] / kept, slopes, table[a], m)
    _restore(slopes, ridge / kept, left, score)
    held[row] = held[size - 1]
    linalg.copy(table[size - 1], slopes, m)


@loop
def _restore(slopes: ndarray, pivot: float, left: ndarray, score: ndarray) -> None:
    slope = slopes[left.size - 1] * pivot
    for j in range(left.size):
        left[j] += slopes[j] * slopes[j] * pivot
        score[j] += slopes[j] * slope


@kernel
def read_without(state: State, column: int, left: ndarray, score: ndarray) -> None:
    """`left` and `score` as they would be without one held column; or as they are, for -1."""
    linalg.copy(state.left, left, left.size)
    linalg.copy(state.score, score, left.size)
    held = state.held
    for row in range(state.held_count):
        if held[row] == column:
            slopes = state.table[row]
            _restore(slopes, state.ridge[column] / max(1 - slopes[column], 1e-15), left, score)
