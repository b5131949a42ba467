"""The observed path, which fixes the lambda grid for everything that follows."""

import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from pseudofsr.errors import ConvergenceWarning, InputError
from pseudofsr.lasso.engine import SparsePath, Stop, compile_kernels, fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.families import Binomial, Cox
from pseudofsr.model.model import Model
from pseudofsr.model.separation import cox_contrasts, is_separated, logistic_contrasts

MAX_LAMBDAS = 10_000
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
    l1_ratio : the L1 share of the penalty; 1 is the lasso.
    always : names or positions of variables that stay in every model, unpenalised.
    ties : "breslow" or "efron", for tied event times.
    """
    model = Model.from_arrays(X, y, family, always, l1_ratio, ties)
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
    largest, stop = lambda_max(model), Stop(size=largest_model)
    if lambdas is not None:
        grid = _checked_grid(lambdas)
    else:
        grid = _default_grid(model, largest, n_lambdas, lambda_min_ratio)
        # A tall linear model cannot saturate, and small effects may still enter at 99.9 %.
        if not (model.response.family == "gaussian" and model.design.is_tall):
            stop = Stop(model.response.saturation, largest_model)
    (fit,) = fit_paths(model, [Variant()], grid, stop)
    if fit.fitted < 1:
        raise InputError(f"The fit did not converge at the largest lambda, {grid[0]:.4g}.")
    return _on_original_scale(model, fit, grid)


def lambda_max(model: Model) -> float:
    """The smallest lambda at which no penalised variable is in the model."""
    compile_kernels()
    design, loss = model.design, model.response.loss
    eta = np.zeros((1, design.n))
    null_deviance, residual = loss.evaluate(eta)
    if model.always.size:
        (null,) = fit_paths(model, [Variant()], np.empty(0))
        if null.converged:
            used, table, intercept = null.compact()
            eta = table @ design.columns[used] + intercept[:, None]
            deviance, residual = loss.evaluate(eta)
        if not null.converged or np.ptp(eta) > _SUSPICIOUS_SPREAD:
            _refuse_separation(model)
        if not null.converged or deviance[0] < 1e-8 * null_deviance[0]:
            raise InputError(
                "The variables in `always` predict the response perfectly on their own, so nothing "
                "is left to select. Leave out the one that gives the response away."
            )
    # Centred columns do not see a missing intercept, which only shifts the binomial residual.
    largest = np.abs(design.columns @ residual)[model.candidates].max() / design.n
    if largest <= 1e-10 * np.abs(loss.y).max():
        raise InputError("No variable is correlated with the response at all, so there is no path.")
    return float(largest / model.l1_ratio)


def _refuse_separation(model: Model) -> None:
    """An unpenalised coefficient is infinite if, say, one level of a category has no events."""
    response = model.response

    def separates(positions: np.ndarray) -> bool:
        X = model.design.columns[positions].T
        if isinstance(response, Cox):
            return is_separated(cox_contrasts(X, np.column_stack([response.time, response.y])))
        return response.family == "binomial" and is_separated(logistic_contrasts(X, response.y))

    if separates(model.always):
        culprits = [at for at in model.always if separates(np.array([at]))] or list(model.always)
        names = ", ".join(
            repr(model.names[at]) if model.names else f"column {at}" for at in culprits
        )
        raise InputError(
            f"`always` holds {names}, which predicts the outcome perfectly in some samples, as a "
            "category without events does. Unpenalised, its coefficient is infinite. Merge such a "
            "category with another, or take it out of `always`."
        )


def _default_grid(model: Model, largest: float, count: int, ratio: float | None) -> np.ndarray:
    if ratio is None:
        ratio = 0.01 if model.design.n < model.design.p else 1e-4
    if not (isinstance(count, Integral) and 2 <= count <= MAX_LAMBDAS):
        raise InputError(f"`n_lambdas` must be from 2 to {MAX_LAMBDAS:,}, not {count!r}.")
    if not (isinstance(ratio, Real) and 0 < ratio < 1):
        raise InputError(f"`lambda_min_ratio` must lie between 0 and 1, not {ratio!r}.")
    return largest * np.geomspace(1.0, ratio, count)


def _checked_grid(lambdas: Any) -> np.ndarray:
    try:
        grid = np.sort(np.array(list(lambdas), dtype=np.float64))[::-1].copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"`lambdas` must be a list of numbers ({error}).") from error
    if grid.ndim != 1 or not 1 <= grid.size <= MAX_LAMBDAS:
        raise InputError(f"`lambdas` must be a list of 1 to {MAX_LAMBDAS:,} numbers.")
    if not (np.isfinite(grid) & (grid > 0)).all():
        raise InputError("Every value in `lambdas` must be positive and finite.")
    return grid


def _on_original_scale(model: Model, fit: SparsePath, grid: np.ndarray) -> LassoPath:
    design, response = model.design, model.response
    used, table, intercept = fit.compact()
    table = table / design.scale[used]
    if response.family == "gaussian":
        intercept = intercept + response.y.mean()
    if response.family != "cox":
        intercept = intercept - table @ design.mean[used]
    loss = response.loss
    plain = np.log(loss.y.mean() / (1 - loss.y.mean())) if response.family == "binomial" else 0.0
    (null_deviance,), _ = loss.evaluate(np.full((1, design.n), plain))
    return LassoPath(
        family=response.family,
        lambdas=grid[: fit.fitted],
        n_variables=design.p,
        names=model.names,
        used=used,
        scale=design.scale[used],
        always=model.always,
        values=table,
        intercepts=intercept,
        explained=1 - 2 * (fit.losses * design.n - loss.saturated) / null_deviance,
        converged=fit.converged,
        positive=response.positive if isinstance(response, Binomial) else None,
    )
