"""The lambda grid: glmnet's, and how far past it an automatic one must go on.

glmnet ends a grid at a fixed share of the first lambda, or at 99.9 % of the deviance explained.
When one variable dominates, both come while lambda is still far above the noise, and the grid
would decide the model. No labels exist yet, so a rough count of chance entries stands in for them.
"""

from numbers import Integral, Real
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.lasso.engine import SparsePath, Stop, fit_paths
from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.lasso.problem import Variant
from pseudofsr.model.model import Model

MAX_LAMBDAS = 10_000
# The grid goes on until chance alone would admit this share of the model, and then until lambda is
# this many times smaller again. That takes the labels past about 0.5.
_IN_THE_NOISE, _INTO_THE_NOISE = 0.6, 4.0
_INTERPOLATING = 0.5  # it also ends at this many variables for each sample not yet fitted perfectly
_LOWEST_RATIO = 1e-8  # below it, rounding error would exceed the solver's tolerance


def checked_grid(lambdas: Any) -> np.ndarray:
    try:
        grid = np.sort(np.array(list(lambdas), dtype=np.float64))[::-1].copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"`lambdas` must be a list of numbers ({error}).") from error
    if grid.ndim != 1 or not 1 <= grid.size <= MAX_LAMBDAS:
        raise InputError(f"`lambdas` must be a list of 1 to {MAX_LAMBDAS:,} numbers.")
    if not (np.isfinite(grid) & (grid > 0)).all():
        raise InputError("Every value in `lambdas` must be positive and finite.")
    return grid


def fit_automatic_grid(
    model: Model, largest: float, count: int, ratio: float | None
) -> tuple[SparsePath, np.ndarray, bool]:
    """The fit, its grid, and whether it is saturated. A given `ratio` is never gone past."""
    response, free_noise = model.response, model.response.has_free_noise
    grid = _glmnet_grid(model, largest, count, ratio)
    # A tall model of numbers or counts cannot saturate, and small effects may enter at 99.9 %.
    stop = Stop() if free_noise and _parameters(model) < model.size else Stop(response.saturation)
    (usual,) = fit_paths(model, [Variant()], grid, stop)
    if usual.fitted < 1:
        return usual, grid, False

    spacing = np.log(grid[0] / grid[-1]) / (count - 1)
    if ratio is None:
        further = np.arange(
            1, min(np.log(grid[-1] / largest / _LOWEST_RATIO) / spacing, MAX_LAMBDAS)
        )
        grid = np.append(grid, grid[-1] * np.exp(-spacing * further))
    # Only for numbers and counts can the noise be any small share of the deviance.
    fit, stop, checked = usual, Stop() if free_noise else stop, usual.fitted
    while True:
        predictor = LinearPredictor.of(model, fit)
        for step in range(checked, fit.fitted + 1):
            if _is_far_enough(predictor, grid, step):
                return fit.up_to(step), grid, False
        checked = fit.fitted + 1
        if not fit.converged or fit.fitted == grid.size or (fit.saturated and not free_noise):
            break
        tenth = fit.fitted + int(np.log(10) / spacing) + 1
        (fit,) = fit_paths(model, [Variant()], grid[:tenth], stop)
    if fit.fitted < usual.fitted or np.array_equal(
        fit.active(fit.fitted), usual.active(usual.fitted)
    ):
        fit = usual  # there was no noise to reach, and going on changed no selection
    return fit, grid, fit.converged and (ratio is None or (fit.saturated and not free_noise))


def _is_far_enough(predictor: LinearPredictor, grid: np.ndarray, step: int) -> bool:
    model = predictor.model
    sizes = np.count_nonzero(predictor.members[:, model.candidates[predictor.used]], axis=1)
    loss = model.response.loss
    samples = model.size - model.always.size - (loss.ends.size // loss.n_outputs - 1)
    if model.response.has_classes:  # only the samples near the boundary count
        missed = np.abs(predictor.evaluate(step)[1]).sum(axis=0)
        samples = min(samples, missed.sum() ** 2 / (missed / model.rows.people @ missed))
    if sizes[step] >= min(_INTERPOLATING * samples, model.candidates.sum()):
        return True
    earlier = max(int((grid >= _INTO_THE_NOISE * grid[step - 1]).sum()), 1)
    return all(
        predictor.entries_by_chance(at, grid[at - 1]) >= _IN_THE_NOISE * max(sizes[at], 1)
        for at in (step, earlier)
    )


def _parameters(model: Model) -> int:
    """The number of parameters in the largest model, not counting the first intercept."""
    loss = model.response.loss
    return model.design.p + (
        0 if model.response.has_times else loss.ends.size // loss.n_outputs - 1
    )


def _glmnet_grid(model: Model, largest: float, count: int, ratio: float | None) -> np.ndarray:
    if ratio is None:
        ratio = 0.01 if model.size < _parameters(model) else 1e-4
    if not (isinstance(count, Integral) and 2 <= count <= MAX_LAMBDAS):
        raise InputError(f"`n_lambdas` must be from 2 to {MAX_LAMBDAS:,}, not {count!r}.")
    if not (isinstance(ratio, Real) and 0 < ratio < 1):
        raise InputError(f"`lambda_min_ratio` must lie between 0 and 1, not {ratio!r}.")
    return largest * np.geomspace(1.0, ratio, count)
