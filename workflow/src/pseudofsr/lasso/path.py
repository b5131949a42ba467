"""The observed path, which fixes the lambda grid for everything that follows."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from pseudofsr.checks import warn_if_two_values
from pseudofsr.errors import ConvergenceWarning, InputError
from pseudofsr.lasso.cautions import (
    first_entrants,
    look_alike_cautions,
    near_copies,
    skew_cautions,
    strata_cautions,
)
from pseudofsr.lasso.engine import SparsePath, Stop, fit_paths
from pseudofsr.lasso.grid import checked_grid, fit_automatic_grid
from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model
from pseudofsr.model.separation import SUSPICIOUS_SPREAD, is_separated
from pseudofsr.model.spread import uneven_noise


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
    weights: Any = None,
    offset: Any = None,
    subject: Any = None,
    frequency: Any = None,
    trials: Any = None,
    terms: Any = None,
    blocks: Any = None,
) -> LassoPath:
    """Fit a lasso or elastic-net path with glmnet's conventions.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n_samples, n_variables)
        Finite numbers. A DataFrame gives the variables their names.
    y : array-like of shape (n_samples,), or (n_samples, 2 or 3) for "cox"
        Numbers (gaussian), two classes (binomial), three or more (multinomial), counts (poisson),
        or the columns time and event, or start, stop and event (cox). "competing" is as "cox", with
        a competing event coded 2. Of two classes, the one that sorts last is positive.
    family : str, default="gaussian"
        "gaussian", "binomial", "multinomial", "poisson", "cox" or "competing". "gaussian" warns if
        y has only two values.
    lambdas : array-like of float, default=None
        The penalties to fit, which are used from largest to smallest. None gives a log-spaced grid
        that starts at the smallest penalty that selects nothing, and ends early once the fit
        saturates.
    n_lambdas : int, default=100
        How many penalties that grid has down to `lambda_min_ratio`.
    lambda_min_ratio : float, default=None
        Its smallest penalty as a share of its largest. None takes 0.01 if n < p, else 0.0001, and
        then goes on for as long as lambda is above the noise.
    l1_ratio : float, default=1.0
        The L1 share of the penalty, from 0.01 to 1, which is the lasso.
    always : sequence of int or str, default=()
        Positions, names or `terms` of the columns that stay in every model, unpenalised.
    ties : {"breslow", "efron", "grouped"}, default="breslow"
        How a Cox model treats tied event times. "grouped" takes each time for a period.
    strata : array-like of shape (n_samples,), default=None
        Each sample's stratum, such as its centre or batch. Each gets an unpenalised intercept of
        its own, or in a Cox model a baseline hazard, and variables are scaled by their deviation
        within strata. Logistic strata of up to 8 use the conditional likelihood.
    weights : array-like of shape (n_samples,), default=None
        Survey or inverse-probability weights. Only their ratios matter.
    offset : array-like of shape (n_samples,), default=None
        A known part of the linear predictor, such as the logarithm of an exposure.
    subject : array-like of shape (n_samples,), default=None
        An id that the samples of one subject share. If the outcome never varies within a
        subject, its samples are averaged. Otherwise the path is the plain one.
    frequency : array-like of shape (n_samples,), default=None
        How many people each row stands for. The result is that of the table written out in full.
    trials : array-like of shape (n_samples,), default=None
        With "binomial", each row's number of trials. y counts the successes, or is their share.
    terms : array-like of shape (n_variables,), default=None
        Each column's term, which `always` may name. The lasso still selects single columns.
    blocks : array-like of shape (n_variables,), default=None
        Each column's block. It matters to `rank_variables`, and not to the lasso.

    Returns
    -------
    LassoPath
        The coefficients at each penalty, on the variables' own scale.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pseudofsr import lasso_path
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> path = lasso_path(X, y, lambdas=[30, 10, 1])
    >>> path.n_selected.tolist()
    [2, 4, 7]
    """
    by_row = {"strata": strata, "weights": weights, "offset": offset, "subject": subject}
    by_row |= {"frequency": frequency, "trials": trials}
    model = Model.from_arrays(
        X, y, family, always, l1_ratio, ties, **by_row, terms=terms, blocks=blocks
    )
    warn_if_two_values(y, family)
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
    design, loss = model.design, model.response.loss
    (null_deviance,), residual = loss.evaluate(np.zeros((1, design.n)))
    if model.always.size:
        (null,) = fit_paths(model, [Variant()], np.empty(0))
        if null.converged:
            predictor = LinearPredictor.of(model, null)
            deviance, residual = predictor.evaluate(0)
            spread = np.ptp(predictor.slopes_part(0))
        if not null.converged or spread > SUSPICIOUS_SPREAD:
            _refuse_separation(model)
        if not null.converged or deviance < 1e-8 * null_deviance:
            raise InputError(
                "The variables in `always` predict the response perfectly on their own, so nothing "
                "is left to select. Leave out the one that gives the response away."
            )
    scores = np.abs(design.columns @ np.atleast_2d(residual).T).max(axis=1) / loss.total_weight
    largest = (scores[model.candidates] / model.deviation[model.candidates]).max()
    if largest <= 1e-10 * np.abs(loss.y).max():
        raise InputError("No variable is correlated with the response at all, so there is no path.")
    return float(largest / model.l1_ratio)


def _refuse_separation(model: Model) -> None:
    """An unpenalised coefficient is infinite if, say, one level of a category has no events."""
    samples = model.response.loss.samples

    def separates(positions: np.ndarray) -> bool:
        X = model.design.columns[np.ix_(positions, samples)].T
        contrasts = model.response.contrasts(X, samples)
        return contrasts is not None and is_separated(contrasts)

    if separates(model.always):
        culprits = [at for at in model.always if separates(np.array([at]))] or list(model.always)
        names = ", ".join(model.describe(at) for at in culprits)
        raise InputError(
            f"`always` holds {names}, which predicts the outcome perfectly in some samples, as a "
            "category without events does. Unpenalised, its coefficient is infinite. Merge such a "
            "category with another, or take it out of `always`."
        )


def _by_bic(model: Model, fit: SparsePath) -> np.ndarray:
    """The columns of the linear model with the best BIC, whose residuals are about the noise."""
    (sizes,), n = fit.count(model.candidates.view(np.int8), 1), model.size
    criterion = n * np.log(np.maximum(fit.losses[1:], 1e-300)) + sizes * np.log(n)
    active = fit.active(1 + int(np.argmin(np.where(3 * sizes <= n, criterion, np.inf))))
    return active[active >= 0]


def _on_original_scale(
    model: Model, fit: SparsePath, grid: np.ndarray, saturated: bool
) -> LassoPath:
    design, response = model.design, model.response
    predictor, loss = LinearPredictor.of(model, fit), response.loss
    (null_deviance,), _ = loss.evaluate(np.zeros((1, design.n)))
    used, intercepts = predictor.used, predictor.intercepts
    table = predictor.coefficients / design.scale[used]
    if not response.has_times:
        intercepts = intercepts - (table @ design.mean[used])[..., None]
    if loss.n_outputs > 1:
        table, intercepts = _centred_over_classes(model, used, table, intercepts)
    sizes = np.isfinite(intercepts[0]) * np.bincount(model.codes, model.rows.weights)
    overall = np.vecdot(np.where(sizes > 0, intercepts, 0.0), sizes) / sizes.sum(axis=1)
    if loss.n_outputs == 1:
        table, intercepts, overall = table[:, 0], intercepts[:, 0], overall[:, 0]
    first, last = first_entrants(predictor), fit.active(fit.fitted)
    return LassoPath(
        family=response.family,
        lambdas=grid[: fit.fitted],
        n_variables=design.p,
        names=model.names,
        used=used,
        scale=design.scale[used] * model.deviation[used],
        always=model.always,
        values=table,
        intercepts=overall,
        explained=1 - 2 * (fit.losses * loss.total_weight - loss.saturated) / null_deviance,
        converged=fit.converged,
        positive=response.positive,
        classes=response.classes,
        cautions=[
            *strata_cautions(model),
            *(uneven_noise(model, _by_bic(model, fit)) if response.is_linear else ()),
            *look_alike_cautions(model, first),
            *skew_cautions(model, first),
        ],
        exhausted=saturated or bool(model.candidates[last].sum() == model.candidates.sum()),
        near_copies=near_copies(predictor, first, grid),
        strata=model.stratum_names,
        stratum_intercepts=None if model.strata is None or response.has_times else intercepts,
    )


def _centred_over_classes(
    model: Model, used: np.ndarray, table: np.ndarray, intercepts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Adding a constant to all classes changes no probability, so take glmnet's choice of it.

    The lasso's penalty is least at a median, of which an even number of classes has many.
    """
    median = np.median(table, axis=1, keepdims=True) if model.l1_ratio == 1 else 0.0
    centre = np.where(model.columns.forced[used], table.mean(axis=1, keepdims=True), median)
    finite = np.isfinite(intercepts)
    level = np.where(finite, intercepts, 0.0).sum(axis=1) / finite.sum(axis=1)
    return table - centre, intercepts - level[:, None]
