"""Cross-validated deviance along a path, as cv.glmnet computes it for given folds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.lasso.engine import SparsePath, fit_paths
from pseudofsr.lasso.horizons import fit_until_settled
from pseudofsr.lasso.predictor import predict_held_out
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.families import Response
from pseudofsr.model.model import Model

_PROBABILITY_FLOOR = 1e-5  # glmnet's; one confident miss must not decide the whole curve
_PAST_THE_MINIMUM = 1.3  # lambda has fallen by this factor since


def usable_folds(response: Response, wanted: int) -> int:
    """As many folds as wanted, but so few that each holds an event or one of each class."""
    counts = np.bincount(response.classes)
    scarce = counts[-1] if response.family == "cox" else counts.min()
    if scarce < 2:
        what = "event" if response.family == "cox" else "sample in the rarer class"
        raise InputError(
            f"There is only one {what}, which is too few to cross-validate. "
            "Use permutation or fixed screening."
        )
    return int(min(wanted, scarce))


def assign_folds(response: Response, folds: int, rng: np.random.Generator) -> np.ndarray:
    """Deal the shuffled rows in turn, so that sizes, classes and strata all balance."""
    shuffled = rng.permutation(response.y.size)
    dealt = shuffled[np.lexsort((response.codes[shuffled], response.classes[shuffled]))]
    assignment = np.empty(dealt.size, np.int64)
    assignment[dealt] = np.arange(dealt.size) % folds
    return assignment


def cross_validate(
    model: Model, lambdas: np.ndarray, assignments: Sequence[np.ndarray]
) -> Iterator[CrossValidation]:
    """Cross-validate once for each assignment of rows to folds, all in shared batches."""
    splits = [_split(model.response, assignment) for assignment in assignments]
    variants = (variant for split in splits for variant in _variants(model, split))
    fits = fit_paths(model, variants, lambdas)
    for split in splits:
        totals = np.full((len(split), lambdas.size), np.nan)
        for total, fold in zip(totals, split, strict=True):
            fit = next(fits)
            if fit.fitted > 0:
                total[: fit.fitted] = _held_out_deviance(model, fit, fold)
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

    for curve in fit_until_settled(assignments, fit, is_settled, path, model.design.n):
        rest = np.full(path.lambdas.size - curve.deviance.size, np.nan)
        deviance, se = np.append(curve.deviance, rest), np.append(curve.se, rest)
        yield CrossValidation(deviance, se, curve.converged)


def held_out_residuals(model: Model, path: LassoPath, assignment: np.ndarray) -> np.ndarray:
    """A linear model's errors at the lambda that predicts best; 0 where there is no prediction."""
    (curve,) = cross_validate_past_minimum(model, path, [assignment])
    split, residuals = _split(model.response, assignment), np.zeros(model.design.n)
    fits = fit_paths(model, _variants(model, split), path.lambdas[: curve.step("min")])
    for fold, fit in zip(split, fits, strict=True):
        errors = model.response.y[fold.held_out] - predict_held_out(model, fit, fold.held_out)[-1]
        residuals[fold.held_out[fold.scored]] = errors[fold.scored]
    return residuals


class _Fold(NamedTuple):
    held_out: np.ndarray
    scored: np.ndarray | slice  # those whose stratum gets a finite intercept from the other rows
    weight: float


def _split(response: Response, assignment: np.ndarray) -> list[_Fold]:
    folds = []
    for number in np.unique(assignment):
        held_out = np.flatnonzero(assignment == number)
        scored: np.ndarray | slice = slice(None)
        if response.strata is not None and response.family != "cox":
            training = response.loss_on(np.flatnonzero(assignment != number)).rows
            scored = np.isin(response.strata[held_out], response.strata[training])
        y = response.y[held_out[scored]]
        weight = y.sum() if response.family == "cox" else y.size
        if weight:
            folds.append(_Fold(held_out, scored, weight))
    if len(folds) < 2:
        raise InputError(
            "The strata are too small to cross-validate: once samples are held out, their stratum "
            "has no intercept to predict them with. Use permutation screening."
        )
    return folds


def _variants(model: Model, split: list[_Fold]) -> Iterator[Variant]:
    held_out = [fold.held_out for fold in split]
    for rows, scale in zip(held_out, model.design.scales_without(held_out), strict=True):
        yield Variant(held_out=rows, scale=scale)


def _held_out_deviance(model: Model, fit: SparsePath, fold: _Fold) -> np.ndarray:
    response = model.response
    if response.family == "cox":
        # Verweij and van Houwelingen: what the held-out rows add to the whole partial likelihood.
        used, table, _ = fit.compact()
        eta = table[1:] @ model.design.columns[used]
        training = response.loss_on(np.delete(np.arange(model.design.n), fold.held_out))
        return response.loss.evaluate(eta)[0] - training.evaluate(eta)[0]

    eta = predict_held_out(model, fit, fold.held_out)[1:, fold.scored]
    y = response.y[fold.held_out[fold.scored]]
    if response.family == "gaussian":
        eta -= y
        return np.vecdot(eta, eta)
    limit = np.log(1 / _PROBABILITY_FLOOR - 1)
    return 2 * np.logaddexp(0, (1 - 2 * y) * np.clip(eta, -limit, limit)).sum(axis=1)
