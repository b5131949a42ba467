"""Everything that one chain remembers between calls.

Columns have ids: 0 to p - 1 are the design's, and the intercepts follow. A column in use is copied
into a slot, with its rows in the order that the loss needs. `order` lists the slots: first those of
the unpenalised columns, then the rest of the model, then the free ones.
"""

from typing import Any

import numpy as np
from numba import types
from numba.experimental import structref
from numpy import ndarray

from pseudofsr.kernels.cox import CURVATURE_ROWS
from pseudofsr.kernels.jit import entry_point

FLAT_TREND = 2  # the row of `trends` that is all ones
_REMEMBERED_MODELS = 1 << 14
_MOST_PROPOSALS, _PROPOSAL_VALUES = 251, 1 << 23


@structref.register
class ChainType(types.StructRef):
    pass


class ChainHandle(structref.StructRefProxy):
    pass


structref.define_boxing(ChainType, ChainHandle)
State = Any  # how a kernel sees a ChainHandle

_INT, _FLOAT = types.int64, types.float64
_INTS, _VECTOR, _MATRIX = _INT[::1], _FLOAT[::1], _FLOAT[:, ::1]
_SINGLES = types.float32[:, ::1]
_CHAIN_TYPE = ChainType(
    [
        # The problem; see `pseudofsr.posterior.walk.Target`.
        ("design", _MATRIX),
        ("coarse", types.int16[:, ::1]),
        ("intercepts", _MATRIX),
        ("eligible", types.float32[::1]),
        ("rows", _INTS),
        ("family", _INT),
        ("y", _VECTOR),
        ("deaths", _VECTOR),
        ("scales", _VECTOR),  # that the slab may have, all equally likely
        ("boosts", _VECTOR),  # the log prior of each number of boosts to one variable's scale
        ("tails", _MATRIX),  # see `noise`
        ("trends", _MATRIX),  # precisions of the samples, each row with a geometric mean of 1
        ("trend_prior", _VECTOR),
        ("fixed", _INT),
        # The current point.
        ("size", _INT),
        ("order", _INTS),
        ("ids", _INTS),
        ("scale", _INT),
        ("tail", _INT),
        ("trend", _INT),
        ("weights", _VECTOR),  # of the samples, which make linear noise heavy-tailed
        ("weights_key", _INT),
        ("evidence", _FLOAT),  # the log marginal likelihood
        # By slot.
        ("boost", _INTS),
        ("columns", _MATRIX),
        ("inner", _MATRIX),  # weighted products with each other, for linear models
        ("inner_y", _VECTOR),
        ("total_y", _FLOAT),
        ("gram", _SINGLES),  # unweighted products with every column of the design
        ("has_gram", types.boolean[::1]),
        # The latest fit: `beta` by slot, the rest in their order. `warm` starts the next, by id.
        ("beta", _VECTOR),
        ("precision", _VECTOR),  # of the prior
        ("diagonal", _VECTOR),  # of the posterior's precision
        ("moment", _FLOAT),  # the moment prior's part of the evidence
        ("factor", _MATRIX),
        ("unexplained", _FLOAT),
        ("residual", _VECTOR),
        ("curvature", _MATRIX),
        ("warm", _VECTOR),
        # What was worked out before, by a hash of the model.
        ("model_keys", _INTS),
        ("model_evidence", _VECTOR),
        ("proposal_keys", _INTS),
        ("proposals", _SINGLES),
        ("proposal_totals", _MATRIX),
        # Scratch.
        ("by_sample", _MATRIX),
        ("by_slot", _MATRIX),
        ("by_column", _SINGLES),
        ("projected", _SINGLES),
    ]
)


@entry_point
def new_state(
    design: ndarray,
    coarse: ndarray,
    intercepts: ndarray,
    eligible: ndarray,
    rows: ndarray,
    family: int,
    y: ndarray,
    deaths: ndarray,
    scales: ndarray,
    boosts: ndarray,
    tails: ndarray,
    trends: ndarray,
    trend_prior: ndarray,
    fixed: int,
    slots: int,
) -> State:
    state = structref.new(_CHAIN_TYPE)
    state.design, state.coarse, state.intercepts = design, coarse, intercepts
    state.eligible, state.rows, state.family = eligible, rows, family
    state.y, state.deaths = y, deaths
    state.scales, state.boosts, state.tails, state.fixed = scales, boosts, tails, fixed
    state.trends, state.trend_prior, state.trend = trends, trend_prior, FLAT_TREND

    n, width = y.size, coarse.shape[1]
    state.size = state.scale = state.tail = state.weights_key = 0
    state.evidence = state.moment = state.total_y = state.unexplained = 0.0
    state.order, state.ids = np.arange(slots), np.arange(slots)
    state.weights, state.residual = np.ones(n), np.empty(n)
    state.columns, state.curvature = np.empty((slots, n)), np.empty((CURVATURE_ROWS, n))
    state.inner, state.factor = np.empty((slots, slots)), np.empty((slots, slots))
    state.inner_y, state.beta = np.empty(slots), np.empty(slots)
    state.precision, state.diagonal = np.empty(slots), np.empty(slots)
    state.boost = np.zeros(slots, np.int64)
    state.gram = np.empty((slots, width), np.float32)
    state.projected = np.empty((slots, width), np.float32)
    state.has_gram = np.zeros(slots, np.bool_)
    state.warm = np.zeros(design.shape[0] + intercepts.shape[0])

    proposals = max(min(_PROPOSAL_VALUES // width, _MOST_PROPOSALS), 1)
    state.model_keys = np.zeros(_REMEMBERED_MODELS, np.int64)
    state.model_evidence = np.zeros(_REMEMBERED_MODELS)
    state.proposal_keys = np.zeros(proposals, np.int64)
    state.proposals = np.empty((proposals, width), np.float32)
    state.proposal_totals = np.empty((proposals, 3))
    state.by_sample, state.by_slot = np.empty((3, n)), np.empty((4, slots))
    state.by_column = np.empty((4, width), np.float32)
    return state
