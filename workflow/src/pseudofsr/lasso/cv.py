"""Cross-validated deviance along a path, as cv.glmnet computes it for given folds."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.lasso.engine import SparsePath, fit_paths
from pseudofsr.lasso.horizons import fit_until_settled, horizons
from pseudofsr.lasso.predictor import predict_held_out
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.families import Response
from pseudofsr.model.loss import Loss
from pseudofsr.model.model import Model
from pseudofsr.model.separation import SUSPICIOUS_SPREAD, is_separated

_PAST_THE_MINIMUM = 1.3  # a curve may end once lambda is this many times below its minimum's


def usable_folds(response: Response, wanted: int) -> int:
    """The number of folds wanted, or fewer, so that each holds an event or one of each class."""
    if response.scarce < 2:
        raise InputError(
            f"The {response.scarce_name} would all fall in one fold, so they are too few to "
            "cross-validate. Use permutation or fixed screening."
        )
    return min(wanted, response.scarce)


def assign_folds(response: Response, folds: int, rng: np.random.Generator) -> np.ndarray:
    """Each sample's fold. Uninformative samples all get fold 0, so adding them changes nothing."""
    kept, assignment = response.informative, np.zeros(response.y.size, np.int64)
    kinds, whole = response.kinds[kept], response.conditioned[kept]
    assignment[kept] = response.rows.take(kept).deal(folds, rng, kinds, whole)
    return assignment


def cross_validate_anew(
    model: Model, path: LassoPath, folds: int, rngs: Sequence[np.random.Generator]
) -> Iterator[tuple[Model, np.ndarray, CrossValidation]]:
    """Cross-validate once with each stream. Yield the model, its samples' folds, and the curve."""
    if model.rows.frequency is not None:  # a row's people go to several folds
        for dealt, assignment in (model.dealt(folds, rng) for rng in rngs):
            yield dealt, assignment, next(cross_validate_past_minimum(dealt, path, [assignment]))
        return
    assignments = [assign_folds(model.response, folds, rng) for rng in rngs]
    curves = cross_validate_past_minimum(model, path, assignments)
    yield from ((model, *pair) for pair in zip(assignments, curves, strict=True))


def cross_validate(
    model: Model, lambdas: np.ndarray, assignments: Sequence[np.ndarray]
) -> Iterator[CrossValidation]:
    """Cross-validate once for each assignment of rows to folds, all in shared batches."""
    splits = [_split(model.response, assignment) for assignment in assignments]
    variants = (variant for split in splits for variant in _variants(model, split))
    fits = fit_paths(model, variants, lambdas)
    for split in splits:
        totals = np.full((len(split), lambdas.size), np.nan)
        kept = []
        for at, fold in enumerate(split):
            fit = next(fits)
            if fit.fitted > 0:
                totals[at, : fit.fitted] = _held_out_deviance(model, fit, fold)
            if not _diverges(model, fit, fold, lambdas.size):
                kept.append(at)
        if len(kept) > 1:
            totals, split = totals[kept], [split[at] for at in kept]
        weights = np.array([fold.weight for fold in split])
        mean = totals.sum(axis=0) / weights.sum()
        spread = np.average((totals / weights[:, None] - mean) ** 2, axis=0, weights=weights)
        yield CrossValidation(mean, np.sqrt(spread / (len(split) - 1)), not np.isnan(mean).any())


def cross_validate_past_minimum(
    model: Model, path: LassoPath, assignments: Sequence[np.ndarray]
) -> Iterator[CrossValidation]:
    """As `cross_validate`, but a curve may end, in NaN, a standard error above its minimum."""

    def is_settled(curve: CrossValidation) -> bool:
        if not curve.converged:  # it would fail at the same step again
            return True
        best, last = curve.step("min") - 1, curve.deviance.size - 1
        risen = curve.deviance[last] > curve.deviance[best] + curve.se[best]
        return bool(risen and path.lambdas[best] >= _PAST_THE_MINIMUM * path.lambdas[last])

    def fit(some: list[np.ndarray], lambdas: np.ndarray) -> Iterator[CrossValidation]:
        return cross_validate(model, lambdas, some)

    stops = horizons(path, model.size)
    for curve in fit_until_settled(assignments, fit, is_settled, path.lambdas, stops):
        rest = np.full(path.lambdas.size - curve.deviance.size, np.nan)
        deviance, se = np.append(curve.deviance, rest), np.append(curve.se, rest)
        yield CrossValidation(deviance, se, curve.converged)


def kept_by_every_fold(model: Model, lambdas: np.ndarray, assignment: np.ndarray) -> np.ndarray:
    """The columns that are in each fold's model at the last of these lambdas."""
    fits = fit_paths(model, _variants(model, _split(model.response, assignment)), lambdas)
    return reduce(np.intersect1d, (fit.active(lambdas.size) for fit in fits))


def held_out_residuals(model: Model, path: LassoPath, assignment: np.ndarray) -> np.ndarray:
    """A linear model's errors at the lambda that predicts best; 0 where there is no prediction."""
    (curve,) = cross_validate_past_minimum(model, path, [assignment])
    split, residuals = _split(model.response, assignment), np.zeros(model.design.n)
    fits = fit_paths(model, _variants(model, split), path.lambdas[: curve.step("min")])
    for fold, fit in zip(split, fits, strict=True):
        eta = predict_held_out(model, fit, fold.held_out, fold.training)
        errors = model.response.y[fold.held_out] - eta[-1, 0]
        residuals[fold.held_out[fold.scored]] = errors[fold.scored]
    return residuals


class _Fold(NamedTuple):
    held_out: np.ndarray
    scored: np.ndarray | slice  # the rows whose stratum has a finite intercept without them
    weight: float
    training: Loss


def _split(response: Response, assignment: np.ndarray) -> list[_Fold]:
    folds = []
    for number in np.unique(assignment):
        held_out, rest = np.flatnonzero(assignment == number), np.flatnonzero(assignment != number)
        scored: np.ndarray | slice = slice(None)
        if response.strata is not None:
            intercepts = response.best_intercepts(np.zeros((response.n_outputs, rest.size)), rest)
            known = np.isfinite(intercepts).any(axis=0)[response.strata] | response.conditioned
            scored = (known & response.informative)[held_out]
        weights = response.rows.weights * (response.y if response.has_times else 1.0)
        weight, training = weights[held_out[scored]].sum(), response.loss_on(rest)
        if weight and training.rows.size:
            folds.append(_Fold(held_out, scored, weight, training))
    if len(folds) < 2:
        raise InputError(
            "The strata are too small to cross-validate: once samples are held out, their stratum "
            "has no intercept to predict them with. Use permutation screening."
        )
    return folds


def _diverges(model: Model, fit: SparsePath, fold: _Fold, n_lambdas: int) -> bool:
    """Whether a forced column has no finite coefficient, as when its only event is held out."""
    if not model.always.size or model.response.is_linear:
        return False
    if fit.fitted == n_lambdas:
        used, table, _ = fit.by_output(model.response.n_outputs)
        forced = np.isin(used, model.always)
        eta = table[-1][:, forced] @ model.design.columns[used[forced]]
        if np.ptp(eta) < SUSPICIOUS_SPREAD:
            return False
    samples = np.setdiff1d(model.response.loss.samples, fold.held_out)
    X = model.design.columns[np.ix_(model.always, samples)].T
    contrasts = model.response.contrasts(X, samples)
    return contrasts is not None and is_separated(contrasts)


def _variants(model: Model, split: list[_Fold]) -> Iterator[Variant]:
    held_out = [fold.held_out for fold in split]
    for rows, scale in zip(held_out, model.deviations_without(held_out), strict=True):
        yield Variant(held_out=rows, scale=scale)


def _held_out_deviance(model: Model, fit: SparsePath, fold: _Fold) -> np.ndarray:
    response = model.response
    if response.has_times:
        # Verweij and van Houwelingen: what the held-out rows add to the whole partial likelihood.
        used, table, _ = fit.by_output()
        eta = table[1:, 0] @ model.design.columns[used]
        return response.loss.evaluate(eta)[0] - fold.training.evaluate(eta)[0]
    eta = predict_held_out(model, fit, fold.held_out, fold.training)
    return response.deviance(eta[1:, :, fold.scored], fold.held_out[fold.scored])
