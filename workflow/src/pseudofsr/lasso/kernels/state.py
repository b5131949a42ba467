"""Everything that one path fit remembers between calls.

Columns have ids: 0 to p - 1 are the shared design's, the ids from p on are the fit's own extra
columns or a row-permuted twin of the design, and -1, -2 and so on are the segments' intercepts.
A multinomial model has an output (a linear predictor) for each class. The design's columns then
come once for each output, and after them the other columns, again once for each output.

Columns of the working set are copied into slots. `order` lists the slots: first the active ones, in
the order of the Cholesky factor, then the rest of the working set, then the free slots.
"""

from typing import Any

import numpy as np
from numba import types
from numba.experimental import structref
from numpy import ndarray

from pseudofsr.kernels.codes import CURVATURE_ROWS
from pseudofsr.kernels.jit import allocating, entry_point
from pseudofsr.kernels.linalg import copy
from pseudofsr.kernels.losses import ADDRESSES, Addresses
from pseudofsr.kernels.records import Record

RUNNING, COMPLETE, SATURATED, NOT_CONVERGED = range(4)
SECANT_PAIRS = 6


class FitType(Record):
    pass


class FitHandle(structref.StructRefProxy):
    pass


structref.define_boxing(FitType, FitHandle)
Fit = Any  # how a kernel sees a FitHandle

_INT, _FLOAT = types.int64, types.float64
_INTS, _VECTOR, _MATRIX = _INT[::1], _FLOAT[::1], _FLOAT[:, ::1]
_FIT_TYPE = FitType(
    [
        # The problem; see `pseudofsr.lasso.problem.Problem`.
        ("shared", _MATRIX),
        ("rotation", _MATRIX),
        ("shuffle", _INTS),
        ("readers", _MATRIX),
        ("writers", _MATRIX),
        ("twin", _INTS),
        ("extra", _MATRIX),
        ("rows", _INTS),  # the sample behind each of the loss's rows, or else its summands
        ("bounds", _INTS),  # of each row's summands, if it has any
        ("outputs", _INT),
        ("height", _INT),  # the rows of one output
        ("ends", _INTS),
        ("inverse_scale", _VECTOR),
        ("unpenalised", _INTS),
        ("addresses", ADDRESSES),  # of the loss
        ("is_linear", types.boolean),
        ("y", _VECTOR),
        ("side", _VECTOR),
        ("l1", _VECTOR),
        ("l2", _VECTOR),
        ("tolerance", _VECTOR),
        ("saturated_loss", _FLOAT),
        ("stop_share", _FLOAT),
        ("largest_model", _INT),
        ("max_iterations", _INT),
        ("holds_all", types.boolean),  # every column is in the working set from the start
        ("counts_only", types.boolean),
        # The working set, by slot.
        ("outside", types.float32[::1]),  # by id: `inverse_scale`, but 0 for the columns held
        ("size", _INT),
        ("active", _INT),
        ("order", _INTS),
        ("ids", _INTS),
        ("output_of", _INTS),
        ("listed", _INTS),  # room to list some slots
        ("columns", _MATRIX),
        ("beta", _VECTOR),
        ("sign", _VECTOR),  # 0 for an unpenalised column
        ("gradient", _VECTOR),  # of minus the mean loss, like all gradients here
        ("earlier_gradient", _VECTOR),  # at the lambda before
        ("scratch", _MATRIX),
        # The current point.
        ("loss", _FLOAT),
        ("doubt", _FLOAT),  # see `newton.solve`
        ("eta", _VECTOR),
        ("whole", _VECTOR),  # room for a column on all rows
        ("residual", _VECTOR),
        ("curvature", _MATRIX),
        # The Hessian of the active set at an earlier point, and corrections to it.
        ("factor", _MATRIX),
        ("factor_curvature", _MATRIX),
        ("factor_l2", _FLOAT),
        ("wasted", _FLOAT),
        ("moves", _MATRIX),
        ("gradient_drops", _MATRIX),
        ("pairs", _INT),
        # For each output, the residual by sample, and as the shared design (and twin) sees it.
        ("spread", _VECTOR),
        ("probe", _MATRIX),
        ("probe_norm", _FLOAT),
        ("counting", _INTS),  # 0, 1, 2 and so on, to take all rows of a rotation's matrices
        ("readings", _VECTOR),  # a vector's products with those rows
        # What is known of the other columns' gradients; see `suspects`.
        ("known_directions", _MATRIX),
        ("known_products", types.float32[:, ::1]),
        ("answers", _INT),
        ("flags", _INTS),  # a byte for each column
        ("flagged", _INT),
        # The path so far.
        ("step", _INT),
        ("status", _INT),
        ("losses", _VECTOR),
        ("stored", _INT),
        ("path_steps", _INTS),
        ("path_ids", _INTS),
        ("path_values", _VECTOR),
    ]
)


@allocating
def aligned(size: int) -> ndarray:
    """An empty vector that starts on a cache line, so that no vector load straddles two."""
    room = np.empty(size + 8)
    start = -np.int64(room.ctypes.data // 8) % 8
    return room[start : start + size]


@allocating
def grown_ints(old: ndarray, size: int) -> ndarray:
    new = np.empty(size, np.int64)
    for i in range(size):
        new[i] = old[i] if i < old.size else i
    return new


@allocating
def grown_vector(old: ndarray, size: int) -> ndarray:
    new = np.empty(size)
    copy(old, new, old.size)
    return new


@allocating
def grown_matrix(old: ndarray, rows: int, columns: int) -> ndarray:
    new = aligned(rows * columns).reshape((rows, columns))
    for row in range(old.shape[0]):
        copy(old[row], new[row], old.shape[1])
    return new


@allocating
def reserve_slots(fit: Fit, wanted: int) -> None:
    if wanted <= fit.order.size:
        return
    slots = wanted if fit.holds_all else max(2 * wanted, 128)
    fit.order = grown_ints(fit.order, slots)
    fit.ids = grown_ints(fit.ids, slots)
    fit.output_of = grown_ints(fit.output_of, slots)
    fit.listed = np.empty(slots + 1, np.int64)
    fit.beta = grown_vector(fit.beta, slots)
    fit.sign = grown_vector(fit.sign, slots)
    fit.gradient = grown_vector(fit.gradient, slots)
    fit.earlier_gradient = grown_vector(fit.earlier_gradient, slots)
    fit.columns = grown_matrix(fit.columns, slots, fit.height)
    fit.scratch = np.empty((5, max(slots, SECANT_PAIRS)))
    fit.moves = np.empty((SECANT_PAIRS, slots))
    fit.gradient_drops = np.empty((SECANT_PAIRS, slots))
    fit.pairs = 0


@entry_point
def new_fit(
    shared: ndarray,
    rotation: ndarray,
    shuffle: ndarray,
    readers: ndarray,
    writers: ndarray,
    twin: ndarray,
    extra: ndarray,
    rows: ndarray,
    bounds: ndarray,
    outputs: int,
    ends: ndarray,
    inverse_scale: ndarray,
    unpenalised: ndarray,
    addresses: Addresses,
    is_linear: bool,
    y: ndarray,
    side: ndarray,
    schedule: ndarray,
    saturated_loss: float,
    stop_share: float,
    largest_model: int,
    max_iterations: int,
    holds_all: bool,
    counts_only: bool,
) -> Fit:
    fit = structref.new(_FIT_TYPE)
    fit.shared, fit.rotation, fit.twin, fit.extra = shared, rotation, twin, extra
    fit.shuffle, fit.readers, fit.writers = shuffle, readers, writers
    fit.rows, fit.bounds, fit.outputs, fit.ends = rows, bounds, outputs, ends
    fit.height = y.size // outputs
    fit.inverse_scale, fit.unpenalised = inverse_scale, unpenalised
    fit.addresses, fit.is_linear, fit.y, fit.side = addresses, is_linear, y, side
    fit.l1, fit.l2, fit.tolerance = schedule[0], schedule[1], schedule[2]
    fit.saturated_loss, fit.stop_share = saturated_loss, stop_share
    fit.largest_model, fit.counts_only = largest_model, counts_only
    fit.max_iterations, fit.holds_all = max_iterations, holds_all
    fit.outside = np.empty(inverse_scale.size, np.float32)
    copy(inverse_scale, fit.outside, inverse_scale.size)

    fit.order = fit.ids = fit.output_of = fit.listed = np.empty(0, np.int64)
    fit.path_steps = fit.path_ids = np.empty(0, np.int64)
    fit.beta = fit.sign = fit.gradient = fit.earlier_gradient = fit.path_values = np.empty(0)
    fit.columns = fit.factor = fit.moves = fit.gradient_drops = np.empty((0, 0))
    fit.scratch = np.empty((5, SECANT_PAIRS))
    fit.eta, fit.residual, fit.whole = aligned(y.size), aligned(y.size), aligned(y.size)
    fit.curvature = np.empty((CURVATURE_ROWS, y.size))
    fit.factor_curvature = np.empty((CURVATURE_ROWS, y.size))
    fit.spread = np.empty(outputs * shared.shape[1])
    fit.probe = np.empty((2 * outputs if twin.size else outputs, shared.shape[1]))
    fit.counting = grown_ints(fit.order, rotation.shape[0] + readers.shape[0])
    fit.readings = np.empty(readers.shape[0])
    fit.losses = np.empty(schedule.shape[1])
    checked = fit.probe.shape[0] * shared.shape[0]
    fit.known_directions = np.empty((2, fit.spread.size))
    fit.known_products = np.empty((2, checked), np.float32)
    fit.flags = np.empty(checked // 8 + 1, np.int64)
    fit.flags[-1] = 0
    fit.size = fit.active = fit.pairs = fit.step = fit.stored = fit.answers = fit.flagged = 0
    fit.loss = fit.doubt = fit.factor_l2 = fit.wasted = fit.probe_norm = 0.0
    fit.status = RUNNING
    return fit


@entry_point
def fitted_path(fit: Fit) -> tuple[int, ndarray, ndarray, ndarray, ndarray]:
    """The status, and the steps' losses, and each non-zero coefficient's step, id and value."""
    stored = fit.stored
    return (
        fit.status,
        fit.losses[: fit.step],
        fit.path_steps[:stored],
        fit.path_ids[:stored],
        fit.path_values[:stored],
    )
