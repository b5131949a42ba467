"""Fit given columns without a penalty, or say why that cannot be done."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pseudofsr.model.families import Response
from pseudofsr.model.separation import is_separated
from pseudofsr.prediction.fitting import fit_slopes, minimise, standardised

_COLLINEAR = 1e-10  # the share of a column's variance that earlier columns must leave unexplained
_SUSPECT = 20  # a fit whose linear predictors differ by this much may have stopped only by rounding


class Status(StrEnum):
    OK = "ok"
    COLLINEAR = "collinear"  # said of one variable; the other values describe the whole model
    SEPARATION = "separation"
    TOO_MANY_VARIABLES = "too_many_variables"
    NOT_CONVERGED = "not_converged"


@dataclass(frozen=True)
class Fit:
    """An unpenalised fit. With several classes, each has a row, and the rows sum to zero."""

    status: Status
    coefficients: np.ndarray  # on the variables' own scale; NaN where there is none
    intercepts: np.ndarray  # one per stratum, likewise


def fit_unpenalised(X: np.ndarray, response: Response) -> Fit:
    """Fit X. As in R's glm, a column that the strata and earlier columns determine is left out.

    As in R's coxph, tied event times are handled by Efron's method, unless they are grouped.
    """
    ties = "grouped" if response.ties == "grouped" else "efron"
    response = type(response)(response.outcome, response.rows, ties, response.classes)
    coefficients = np.full((response.n_outputs, X.shape[1]), np.nan)
    intercepts = np.full((response.n_outputs, response.rows.n_strata), np.nan)
    status, samples = Status.TOO_MANY_VARIABLES, response.loss.samples
    if X.shape[1] + np.unique(response.codes[samples]).size < samples.size:
        kept = independent_columns(X, response)
        status, slopes = _slopes(X[:, kept], response)
    if status == Status.OK:
        coefficients[:, kept], centre = slopes, X[:, kept].mean(axis=0)
    if status == Status.OK and not response.has_times:
        best = response.best_intercepts(slopes @ (X[:, kept] - centre).T, np.arange(len(X)))
        intercepts = np.where(np.isfinite(best), best, np.nan) - (slopes @ centre)[:, None]
    if response.n_outputs == 1:
        return Fit(status, coefficients[0], intercepts[0])
    return Fit(status, coefficients, intercepts - intercepts.mean(axis=0))


def independent_columns(X: np.ndarray, response: Response) -> list[int]:
    """The columns that the strata and the earlier columns do not determine."""
    if not X.shape[1] or not response.informative.any():
        return []
    standard, loss = standardised(X, response)[0], response.loss
    if response.has_times:  # a Cox model learns only from differences within risk sets
        gram = loss.derivatives(loss.lay_out(standard)[:, 0], np.zeros(len(standard)))[2]
    else:
        gram = standard @ standard.T
    kept = []
    for at, floor in enumerate(_COLLINEAR * np.maximum(gram.diagonal(), 1)):
        if gram[at, at] > floor:
            kept.append(at)
            gram[at:, at:] -= np.outer(gram[at:, at], gram[at, at:] / gram[at, at])
    return kept


def _slopes(X: np.ndarray, response: Response) -> tuple[Status, np.ndarray]:
    if response.is_linear or not X.shape[1]:
        return Status.OK, fit_slopes(X, response)
    (standard, scale), loss = standardised(X, response), response.loss
    free = max(response.n_outputs - 1, 1)  # only differences between classes matter
    found = minimise(loss, loss.lay_out(standard)[:, :free], 0.0)
    slopes = np.zeros((response.n_outputs, X.shape[1]))
    if found is not None:
        slopes[:free] = found.T
    if found is None or np.ptp(slopes @ standard) > _SUSPECT:
        contrasts = response.contrasts(standard.T[loss.samples], loss.samples)
        if contrasts is not None and is_separated(contrasts):
            return Status.SEPARATION, slopes
    if response.n_outputs > 1:
        slopes -= slopes.mean(axis=0)
    return Status.NOT_CONVERGED if found is None else Status.OK, slopes / scale
