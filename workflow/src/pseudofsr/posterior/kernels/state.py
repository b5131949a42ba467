"""Everything that one walker remembers between calls.

A walker sees a working set of terms, each of one or more columns. `columns` holds theirs, then the
unpenalised ones, then y. `members` lists the model's terms, and `order` the columns of the latest
fit, the unpenalised ones first.
"""

from typing import Any

import numpy as np
from numba import types
from numba.experimental import structref
from numpy import ndarray

from pseudofsr.kernels.codes import CURVATURE_ROWS
from pseudofsr.kernels.jit import entry_point
from pseudofsr.kernels.losses import ADDRESSES, Addresses
from pseudofsr.kernels.records import Record

FLAT_TREND = 2  # the row of `trends` that is all ones
LOAD_TRENDS = 7  # with a treatment, these rows come again for each ratio of the arms' variances
# The entries of `grades`, each a place on its own grid.
SCALE, VARIANCE, DISPERSION, TAIL, TREND, PRODUCT_SCALE = range(6)
_REMEMBERED_MODELS, _REMEMBERED_OFFERS = 1 << 13, 509


class ChainType(Record):
    pass


class ChainHandle(structref.StructRefProxy):
    pass


structref.define_boxing(ChainType, ChainHandle)
State = Any  # how a kernel sees a ChainHandle

_INT, _FLOAT = types.int64, types.float64
_INTS, _VECTOR, _MATRIX = _INT[::1], _FLOAT[::1], _FLOAT[:, ::1]
_SINGLES = types.float32[:, ::1]
CHAIN_TYPE = ChainType(
    [
        # The problem; see `pseudofsr.posterior.target.Target`.
        ("addresses", ADDRESSES),  # of the loss
        ("mode_address", _INT),  # 0 for a linear model, which needs no search
        ("is_linear", types.boolean),
        ("has_classes", types.boolean),
        ("y", _VECTOR),
        ("side", _VECTOR),
        ("survey", _VECTOR),
        ("people", _VECTOR),  # how many each row stands for
        ("group", _INTS),
        ("scales", _VECTOR),
        ("scale_of", _INTS),  # for each block, SCALE or PRODUCT_SCALE
        ("product_scale_prior", _VECTOR),  # empty without products
        ("contrasts", _INT),  # the coefficients of one column
        ("boosts", _VECTOR),
        ("variances", _VECTOR),
        ("dispersions", _MATRIX),
        ("dispersion_axes", _INTS),
        ("tails", _MATRIX),
        ("trends", _MATRIX),
        ("trend_prior", _VECTOR),
        ("entry_odds", _MATRIX),
        ("fixed", _INT),
        ("room", _INT),
        ("freedom", _FLOAT),  # the degrees of freedom of linear noise
        # The working set; see `pseudofsr.posterior.candidates.WorkingSet`.
        ("columns", _MATRIX),
        ("by_row", _SINGLES),  # the terms' columns transposed, for a score test of all at once
        ("starts", _INTS),
        ("ids", _INTS),
        ("variables", _INTS),  # by term; a model holds at most one term of each
        ("block", _INTS),
        ("bonus", _VECTOR),  # what a term adds to the log prior odds of its block
        # The current point.
        ("size", _INT),
        ("members", _INTS),
        ("boost", _INTS),  # by term
        ("grades", _INTS),
        ("weights", _VECTOR),  # of the rows, which make linear noise heavy-tailed
        ("weights_key", _INT),
        ("evidence", _FLOAT),  # the log marginal likelihood; -inf before the first move
        # The latest fit: `beta` and `warm` by column, the rest in its order.
        ("order", _INTS),
        ("beta", _VECTOR),
        ("warm", _VECTOR),  # the coefficients from which the next fit starts
        ("precision", _VECTOR),  # of the prior
        ("diagonal", _VECTOR),  # of the posterior's precision
        ("moment", _FLOAT),  # the moment prior's part of the evidence
        ("factor", _MATRIX),
        ("unexplained", _FLOAT),
        ("residual", _VECTOR),
        ("curvature", _MATRIX),
        ("by_group", _MATRIX),  # see `likelihood`
        ("factors", _MATRIX),
        ("group_sums", _MATRIX),  # of each column's product with the curvature
        # See `table`.
        ("gram", _MATRIX),
        ("has_gram", types.boolean[::1]),
        ("lengths", _VECTOR),
        ("table", _MATRIX),
        ("table_scale", _INT),
        ("held", _INTS),
        ("held_count", _INT),
        ("ridge", _VECTOR),
        ("left", _VECTOR),
        ("score", _VECTOR),
        # Earlier evidence and offers, under a hash of the model.
        ("model_keys", _INTS),
        ("model_evidence", _VECTOR),
        ("offer_keys", _INTS),
        ("offers", _SINGLES),
        # Scratch.
        ("log_odds", _VECTOR),
        ("block_sizes", _INTS),
        ("by_sample", _MATRIX),
        ("by_column", _MATRIX),
        ("for_scores", _MATRIX),  # a residual and a weight for each row of `by_row`
        ("rough", _SINGLES),
    ]
)


@entry_point
def new_state(
    addresses: Addresses,
    mode_address: int,
    has_classes: bool,
    y: ndarray,
    side: ndarray,
    survey: ndarray,
    people: ndarray,
    group: ndarray,
    scales: ndarray,
    scale_of: ndarray,
    product_scale_prior: ndarray,
    boosts: ndarray,
    variances: ndarray,
    dispersions: ndarray,
    dispersion_axes: ndarray,
    tails: ndarray,
    trends: ndarray,
    trend_prior: ndarray,
    entry_odds: ndarray,
    fixed: int,
    room: int,
    groups: int,
    classes: int,
    freedom: float,
    weights: ndarray,
    grades: ndarray,
) -> State:
    state = structref.new(CHAIN_TYPE)
    state.addresses, state.mode_address, state.is_linear = addresses, mode_address, not mode_address
    state.y, state.side, state.survey, state.group = y, side, survey, group
    state.people = people
    state.scales, state.boosts, state.variances = scales, boosts, variances
    state.scale_of, state.product_scale_prior = scale_of, product_scale_prior
    state.dispersions, state.dispersion_axes, state.tails = dispersions, dispersion_axes, tails
    state.trends, state.trend_prior, state.entry_odds = trends, trend_prior, entry_odds
    state.fixed, state.room, state.freedom = fixed, room, freedom
    state.contrasts = max(classes - 1, 1)
    state.has_classes, state.weights, state.grades = has_classes, weights, grades

    n, slots = y.size, fixed + room
    state.size = state.weights_key = state.held_count = state.table_scale = 0
    state.evidence, state.moment, state.unexplained = -np.inf, 0.0, 0.0
    state.order, state.held = np.empty(slots, np.int64), np.empty(slots, np.int64)
    state.precision, state.diagonal = np.empty(slots), np.empty(slots)
    state.factor, state.residual = np.empty((slots, slots)), np.empty(n)
    state.curvature, state.by_sample = np.empty((CURVATURE_ROWS, n)), np.empty((4, n))
    state.by_group, state.factors = np.zeros((4, groups)), np.empty((groups, classes))
    state.for_scores, state.group_sums = np.empty((2, n + groups)), np.empty((slots, groups))
    state.model_keys = np.zeros(_REMEMBERED_MODELS, np.int64)
    state.model_evidence = np.empty(_REMEMBERED_MODELS)
    state.offer_keys = np.zeros(1 if state.is_linear else _REMEMBERED_OFFERS, np.int64)
    state.log_odds = np.empty(entry_odds.shape[0])
    state.block_sizes = np.empty(entry_odds.shape[0], np.int64)
    return state


@entry_point
def install(
    state: State,
    columns: ndarray,
    by_row: ndarray,
    starts: ndarray,
    ids: ndarray,
    variables: ndarray,
    block: ndarray,
    bonus: ndarray,
    members: ndarray,
    size: int,
    boost: ndarray,
    warm: ndarray,
) -> None:
    """Move to another working set. The caller reads the model from `members` and `boost`."""
    state.columns, state.by_row, state.starts = columns, by_row, starts
    state.ids, state.variables, state.block, state.bonus = ids, variables, block, bonus
    state.members, state.size, state.boost, state.warm = members, size, boost, warm
    m = columns.shape[0]
    state.beta, state.lengths = np.empty(m), np.empty(m)
    state.left, state.score, state.ridge = np.empty(m), np.empty(m), np.empty(m)
    state.gram, state.has_gram = np.empty((m, m)), np.zeros(m, np.bool_)
    state.table, state.table_scale = np.empty((state.held.size, m)), -1
    state.by_column = np.empty((4, m))
    state.rough = np.empty((4, m + 16), np.float32)
    state.offers = np.zeros((state.offer_keys.size, (ids.size // 16 + 1) * 16), np.float32)
