"""The observed path, which fixes the lambda grid for everything that follows."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from pseudofsr.errors import ConvergenceWarning, InputError
from pseudofsr.lasso.cautions import (
    first_entrants,
    look_alike_cautions,
    near_copies,
    skew_cautions,
    strata_cautions,
)
from pseudofsr.lasso.engine import SparsePath, Stop, compile_kernels, fit_paths
from pseudofsr.lasso.grid import checked_grid, fit_automatic_grid
from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.families import Binomial, Cox
from pseudofsr.model.model import Model
from pseudofsr.model.separation import cox_contrasts, is_separated, logistic_contrasts
from pseudofsr.model.spread import uneven_noise
from pseudofsr.model.strata import means_within

_SUSPICIOUS_SPREAD = 10  # of a linear predictor; a coefficient that diverges gets well past it


def lasso_path(
    X: Any,
    y: Any,
    family: str = "gaussian",
    lambdas: Iterable[float] | None = None,
    *,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    l1_ratio: float = 1.0,
    always: Iterable[int | str] = (),
    ties: str = "breslow",
    strata: Any = None,
) -> LassoPath:
    """Fit a lasso or elastic-net path with glmnet's conventions.

    Parameters
    ----------
    X : array or DataFrame of samples by variables.
    y : numbers (gaussian), two labels (binomial), or the columns time and event (cox).
    family : "gaussian", "binomial" or "cox".
    lambdas : the penalties to fit, which are used from largest to smallest. By default there are
        `n_lambdas` of them, log-spaced from the smallest penalty that selects nothing down to
        `lambda_min_ratio` of it (0.01 if n < p, else 0.0001), ending early once the fit saturates.
        Without a `lambda_min_ratio`, the grid goes on for as long as lambda is above the noise.
    l1_ratio : the L1 share of the penalty; 1 is the lasso.
    always : names or positions of variables that stay in every model, unpenalised.
    ties : "breslow" or "efron", for tied event times.
    strata : one label per sample, such as its centre or batch. Each stratum gets an unpenalised
        intercept of its own, or in a Cox model a baseline hazard.
    """
    model = Model.from_arrays(X, y, family, always, l1_ratio, ties, strata=strata)
    path = observed_path(model, lambdas, n_lambdas, lambda_min_ratio)
    if not path.converged:
        warnings.warn(path.convergence_note, ConvergenceWarning, stacklevel=2)
    return path


def observed_path(
    model: Model,
    lambdas: Iterable[float] | None = None,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    largest_model: int = Stop.size,
) -> LassoPath:
    """With `lambdas`, the path may end once a model is larger than `largest_model`."""
    largest, saturated = lambda_max(model), False
    if lambdas is None:
        fit, grid, saturated = fit_automatic_grid(model, largest, n_lambdas, lambda_min_ratio)
    else:
        grid = checked_grid(lambdas)
        (fit,) = fit_paths(model, [Variant()], grid, Stop(size=largest_model))
    if fit.fitted < 1:
        raise InputError(f"The fit did not converge at the largest lambda, {grid[0]:.4g}.")
    return _on_original_scale(model, fit, grid, saturated)


def lambda_max(model: Model) -> float:
    """The smallest lambda at which no penalised variable is in the model."""
    compile_kernels()
    design, loss = model.design, model.response.loss
    null_deviance, residual = _without_variables(model)
    if model.always.size:
        (null,) = fit_paths(model, [Variant()], np.empty(0))
        if null.converged:
            predictor = LinearPredictor.of(model, null)
            deviance, residual = predictor.evaluate(0)
            spread = np.ptp(predictor.coefficients @ design.columns[predictor.used])
        if not null.converged or spread > _SUSPICIOUS_SPREAD:
            _refuse_separation(model)
        if not null.converged or deviance < 1e-8 * null_deviance:
            raise InputError(
                "The variables in `always` predict the response perfectly on their own, so nothing "
                "is left to select. Leave out the one that gives the response away."
            )
    largest = np.abs(design.columns @ residual)[model.candidates].max() / design.n
    if largest <= 1e-10 * np.abs(loss.y).max():
        raise InputError("No variable is correlated with the response at all, so there is no path.")
    return float(largest / model.l1_ratio)


def _without_variables(model: Model) -> tuple[float, np.ndarray]:
    """The deviance and the residuals of the intercepts alone."""
    response, eta = model.response, np.zeros((1, model.design.n))
    if response.family == "binomial":
        rows = response.loss.rows
        share = means_within(response.y, model.codes)[model.codes[rows]]
        eta[0, rows] = np.log(share / (1 - share))
    (deviance,), residual = response.loss.evaluate(eta)
    return deviance, residual


def _refuse_separation(model: Model) -> None:
    """An unpenalised coefficient is infinite if, say, one level of a category has no events."""
    response, rows = model.response, model.response.loss.rows
    y, strata = response.y[rows], model.codes[rows]

    def separates(positions: np.ndarray) -> bool:
        X = model.design.columns[np.ix_(positions, rows)].T
        if isinstance(response, Cox):
            return is_separated(cox_contrasts(X, np.column_stack([response.time[rows], y]), strata))
        return response.family == "binomial" and is_separated(logistic_contrasts(X, y, strata))

    if separates(model.always):
        culprits = [at for at in model.always if separates(np.array([at]))] or list(model.always)
        names = ", ".join(model.describe(at) for at in culprits)
        raise InputError(
            f"`always` holds {names}, which predicts the outcome perfectly in some samples, as a "
            "category without events does. Unpenalised, its coefficient is infinite. Merge such a "
            "category with another, or take it out of `always`."
        )


def _by_bic(model: Model, fit: SparsePath) -> np.ndarray:
    """The columns of a linear model that is large enough to leave only noise."""
    (sizes,), n = fit.count(model.candidates.view(np.int8), 1), model.design.n
    criterion = n * np.log(np.maximum(fit.losses[1:], 1e-300)) + sizes * np.log(n)
    active = fit.active(1 + int(np.argmin(np.where(3 * sizes <= n, criterion, np.inf))))
    return active[active >= 0]


def _on_original_scale(
    model: Model, fit: SparsePath, grid: np.ndarray, saturated: bool
) -> LassoPath:
    design, response = model.design, model.response
    predictor, (null_deviance, _) = LinearPredictor.of(model, fit), _without_variables(model)
    used, intercepts = predictor.used, predictor.intercepts
    table = predictor.coefficients / design.scale[used]
    if response.family != "cox":
        intercepts = intercepts - (table @ design.mean[used])[:, None]
    finite, sizes = np.isfinite(intercepts[0]), np.bincount(model.codes)
    first, last = first_entrants(predictor), fit.active(fit.fitted)
    return LassoPath(
        family=response.family,
        lambdas=grid[: fit.fitted],
        n_variables=design.p,
        names=model.names,
        used=used,
        scale=design.scale[used],
        always=model.always,
        values=table,
        intercepts=intercepts[:, finite] @ (sizes[finite] / sizes[finite].sum()),
        explained=1 - 2 * (fit.losses * design.n - response.loss.saturated) / null_deviance,
        converged=fit.converged,
        positive=response.positive if isinstance(response, Binomial) else None,
        cautions=[
            *strata_cautions(model),
            *uneven_noise(model, _by_bic(model, fit)),
            *look_alike_cautions(model, first),
            *skew_cautions(model, first),
        ],
        exhausted=saturated or bool(model.candidates[last].sum() == model.candidates.sum()),
        near_copies=near_copies(predictor, first, grid),
        strata=model.strata_labels,
        stratum_intercepts=None if model.strata is None or response.family == "cox" else intercepts,
    )
