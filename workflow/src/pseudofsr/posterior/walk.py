"""Lay a model out for the sampler's kernels, and walk one chain."""

from functools import cache
from pathlib import Path

import numpy as np

from pseudofsr.kernels import losses
from pseudofsr.kernels.jit import compile_once
from pseudofsr.model.design import Design
from pseudofsr.model.families import Gaussian
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within
from pseudofsr.posterior import prior
from pseudofsr.posterior.kernels import moves, state
from pseudofsr.posterior.kernels.proposal import LARGEST_SHORT
from pseudofsr.posterior.result import Chain

_BLOCK_VALUES = 1 << 18
_NO_INDICES = np.empty(0, np.int64)


class Target:
    """The posterior that chains explore.

    `columns` replace the model's own, one standardised variable per row. Any beyond the model's
    number are candidates too.
    """

    def __init__(self, model: Model, columns: np.ndarray | None = None) -> None:
        self.columns = model.design.columns if columns is None else columns
        self.loss, (p, n) = model.response.loss, self.columns.shape
        self.is_linear = self.loss.code == losses.GAUSSIAN
        strata = np.zeros(n, np.int64) if model.strata is None else model.strata
        intercepts = 0 if model.response.family == "cox" else strata.max() + 1
        self.intercepts = 1.0 * (strata == np.arange(intercepts)[:, None])
        self.fixed = np.concatenate([p + np.arange(intercepts), model.always])
        self.coarse = _coarse(self.columns, self.loss.rows, model.strata)
        self.eligible = np.zeros(self.coarse.shape[1], np.float32)
        self.eligible[:p] = np.append(model.candidates, np.ones(p - model.design.p))
        self.log_prior = prior.log_model_prior(int(self.eligible.sum()), prior.largest_model(model))

        y = self.loss.y
        self.y = y / y.std() if self.is_linear else y
        by_family = {"gaussian": n, "binomial": y.size * y.var(), "cox": y.sum()}
        self.scales = prior.slab_scales(by_family[model.response.family])
        self.boosts = prior.log_boost_prior(self.is_linear)
        self.tails = prior.noise_tails(y)
        self.trends, self.trend_prior = prior.noise_trends(model)


class Walker:
    def __init__(self, target: Target, start: np.ndarray, rng: np.random.Generator) -> None:
        self.target, self.rng, loss = target, rng, target.loss
        self.model = start[: target.log_prior.size - 1]
        self.state = state.new_state(
            target.columns,
            target.coarse,
            target.intercepts,
            target.eligible,
            loss.rows,
            loss.code,
            target.y,
            loss.deaths,
            target.scales,
            target.boosts,
            target.tails,
            target.trends,
            target.trend_prior,
            target.fixed.size,
            target.fixed.size + target.log_prior.size + 1,
        )
        moves.begin(self.state, np.concatenate([target.fixed, self.model]), rng)

    def walk(self, draws: int, moves_each: int, tilt: float = 0.0) -> Chain:
        """`tilt` is added to the log prior for each variable in the model."""
        target = self.target
        log_prior = target.log_prior + tilt * np.arange(target.log_prior.size)
        table, visits = (
            np.empty((draws, log_prior.size - 1), np.int64),
            np.zeros(len(target.columns)),
        )
        moves.advance(self.state, log_prior, moves_each, self.rng, table, visits)
        table.sort(axis=1)
        models = [row[row >= 0] for row in table]
        self.model, seen = models[-1], np.flatnonzero(visits)
        return Chain(models, seen, visits[seen] / (draws * moves_each))


def _coarse(columns: np.ndarray, rows: np.ndarray, strata: np.ndarray | None) -> np.ndarray:
    """X in 16-bit integers, one sample per row, standardised within strata and padded with 0."""
    p, n = columns.shape
    coarse, width = np.zeros((rows.size, -(-p // 16) * 16), np.int16), max(_BLOCK_VALUES // n, 16)
    for start in range(0, p, width):
        block = columns[start : start + width]
        block = (block if strata is None else centred_within(block, strata)).take(rows, axis=1)
        block *= LARGEST_SHORT / np.sqrt(np.vecdot(block, block) + 1e-9)[:, None]
        coarse[:, start : start + len(block)] = np.rint(block, out=block).T
    return coarse


@cache
def compile_kernels() -> None:
    compile_once(Path(state.__file__).parent, _first_walk)


def _first_walk() -> None:
    model = Model(Design(np.eye(4)), Gaussian(np.arange(4.0)), _NO_INDICES)
    Walker(Target(model), _NO_INDICES, np.random.default_rng(0)).walk(1, 1)
