"""Turn a variation on the model's data into the cheapest equivalent problem for the kernels.

|          | tall (p < n)                              | wide                                     |
|----------|-------------------------------------------|------------------------------------------|
| squares  | a square root of the Gram matrix, p rows  | shared X; the response is rotated back   |
| others   | all columns at once, rotated if need be   | shared X; columns are rotated on demand  |

"Squares" is the linear model without weights.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, cast

import numpy as np
from scipy.linalg import lapack

from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.design import Design, reciprocal
from pseudofsr.model.families import Response
from pseudofsr.model.loss import Loss
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within, without

_FEW_COLUMNS = 64  # up to here, choosing a working set costs more than it saves


class OrthogonalMap(Protocol):
    """A map R of sample space that fixes every stratum's indicator. Vectors are rows."""

    def apply(self, vectors: np.ndarray) -> np.ndarray: ...

    def apply_transpose(self, vectors: np.ndarray) -> np.ndarray: ...


class NearShuffle(Protocol):
    """A map that the kernels can apply as R x = x[order] + writers' (readers x)."""

    order: np.ndarray
    readers: np.ndarray
    writers: np.ndarray


@dataclass(frozen=True)
class Variant:
    """How one fit's data differ from the model's. Folds, twins and rotations do not mix."""

    response: Response | None = None  # in place of the model's response
    design: Design | None = None  # in place of the model's design
    held_out: np.ndarray | None = None  # a fold: leave these rows out and standardise again
    scale: np.ndarray | None = None  # that fold's `Model.deviations_without`, if it is at hand
    twin: np.ndarray | None = None  # append X with its rows in this order, as columns p to 2p - 1
    rotation: OrthogonalMap | None = None  # a replicate: use R X for X
    extra: np.ndarray | None = None  # append these standardised columns, one per row, unrotated


@dataclass(frozen=True)
class Problem:
    columns: np.ndarray
    loss: Loss
    forced: np.ndarray
    intercepts: np.ndarray  # the segments that need one
    inverse_scale: np.ndarray  # by column; 0 keeps a column out
    ridge_scale: float  # as in glmnet, the ridge acts as if a linear response had unit variance
    holds_all: bool  # the working set is all columns; if not, the fit can join a batch
    rows_per_weight: float  # the kernels average over the loss's rows, and lambda over weight
    rotation: np.ndarray | None = None
    shuffle: NearShuffle | None = None
    twin: np.ndarray | None = None
    extra: np.ndarray | None = None
    rescale: np.ndarray | None = None  # takes the coefficients back to the design's scale


def make_problem(model: Model, variant: Variant) -> Problem:
    problem = _unrotated(model, variant)
    design, rotation = model.design, variant.rotation
    if _is_squares(model) and _suits_gram(design, problem):
        return _from_gram(model, problem, variant)
    if rotation is None:
        return problem
    if _is_squares(model):
        # Least squares does not notice if everything is rotated, so undo R and keep X as it is.
        back = rotation.apply_transpose(_extra_and_response(problem))
        loss = replace(problem.loss, y=back[-1, problem.loss.rows])
        return replace(problem, extra=back[:-1], loss=loss)
    if design.is_tall:
        return replace(problem, columns=rotation.apply(design.columns))
    if hasattr(rotation, "readers"):
        return replace(problem, shuffle=cast(NearShuffle, rotation))
    return replace(problem, rotation=rotation.apply_transpose(np.eye(design.n)))


def _is_squares(model: Model) -> bool:
    return model.response.is_linear and not model.rows.is_weighted


def _unrotated(model: Model, variant: Variant) -> Problem:
    design, response = model.design, variant.response or model.response
    loss = response.loss
    if variant.held_out is not None:
        loss = response.loss_on(np.delete(np.arange(design.n), variant.held_out))
    inverse_scale = reciprocal(_deviations(model, variant))
    is_standard = model.is_plain and variant.held_out is None
    return Problem(
        columns=design.columns,
        loss=loss,
        forced=model.always[inverse_scale[model.always] > 0],
        # Centring the columns within strata takes care of the intercepts of plain squares.
        intercepts=loss.with_intercept[:0] if _is_squares(model) else loss.with_intercept,
        inverse_scale=inverse_scale,
        ridge_scale=loss.unit if response.is_linear else 1.0,
        holds_all=design.is_tall or inverse_scale.size <= _FEW_COLUMNS,
        rows_per_weight=loss.rows.size / loss.total_weight,
        twin=variant.twin,
        extra=variant.extra,
        rescale=None if is_standard else inverse_scale,
    )


def _deviations(model: Model, variant: Variant) -> np.ndarray:
    """The standard deviations of the fit's columns. Shuffling changes them only with weights."""
    if variant.held_out is not None:
        if variant.scale is not None:
            return variant.scale
        return next(model.deviations_without([variant.held_out]))

    def after(move: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        if not model.rows.is_weighted:
            return model.deviation
        columns = model.design.columns
        moved = [model.deviation_of(move(columns[which])) for which in in_chunks(*columns.shape)]
        return np.concatenate(moved) * (model.deviation > 0)

    scale = model.deviation if variant.rotation is None else after(variant.rotation.apply)
    if (twin := variant.twin) is not None:
        return np.append(scale, after(lambda chunk: chunk.take(twin, axis=1)) * model.candidates)
    if (extra := variant.extra) is not None:
        return np.append(
            scale, np.ones(len(extra)) if model.is_plain else model.deviation_of(extra)
        )
    return scale


def _extra_and_response(problem: Problem) -> np.ndarray:
    y = np.zeros((1, problem.columns.shape[1]))
    y[0, problem.loss.rows] = problem.loss.y
    return y if problem.extra is None else np.vstack([problem.extra, y])


def _suits_gram(design: Design, problem: Problem) -> bool:
    width = design.p if problem.twin is None else 2 * design.p
    # A fold's Gram matrix is a difference, which is too coarse for a column that barely varies.
    return width < design.n and problem.inverse_scale.max() < 1e2


def _from_gram(model: Model, problem: Problem, variant: Variant) -> Problem:
    """Least squares sees only inner products, so any rows with the same ones will do."""
    gram, columns, n = model.design.gram, model.design.columns, problem.loss.rows.size
    appended, between_strata = _extra_and_response(problem), 0.0
    if model.strata is not None:
        appended[:-1] = centred_within(appended[:-1], model.strata)
    appended[-1] /= problem.loss.unit
    cross = (
        columns @ (variant.rotation.apply_transpose(appended) if variant.rotation else appended).T
    )
    if variant.held_out is not None or model.strata is not None:
        sums, sizes = model.stratum_sums, np.bincount(model.codes)
        if variant.held_out is not None:
            gone = model.design.take(variant.held_out)
            gram = gram - gone @ gone.T
            sums, sizes = without(sums, sizes, gone, model.codes[variant.held_out])
        between_strata = sums / np.maximum(sizes, 1) @ sums.T
        gram = gram - between_strata
    if variant.twin is not None:
        permuted = columns.take(variant.twin, axis=1)
        between = columns @ permuted.T - between_strata
        gram = np.block([[gram, between], [between.T, gram]])
        cross = np.vstack([cross, permuted @ appended.T])

    scale = np.append(problem.inverse_scale, 1.0)
    whole = np.empty((scale.size, scale.size))
    whole[: len(gram), : len(gram)], whole[: len(gram), len(gram) :] = gram, cross
    whole[len(gram) :, : len(gram)], whole[len(gram) :, len(gram) :] = (
        cross.T,
        appended @ appended.T,
    )
    whole *= np.outer(scale, scale / n)
    factor, pivots, rank, _ = lapack.dpstrf(whole, lower=1)
    rows = -(-max(rank, 1) // 8) * 8  # padded with zeros to whole vector registers
    root = np.zeros((scale.size, rows))
    root[pivots - 1, :rank] = np.tril(factor[:, :rank]) * np.sqrt(rows)
    y = root[-1] * problem.loss.unit
    return replace(
        problem,
        columns=root[:-1],
        loss=replace(problem.loss, rows=np.arange(rows), ends=np.array([rows]), y=y),
        inverse_scale=np.ones(scale.size - 1),
        twin=None,
        extra=None,
    )
