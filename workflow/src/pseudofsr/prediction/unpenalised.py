"""Fit given columns without a penalty, or say why that cannot be done."""

import warnings
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pseudofsr.model.separation import cox_contrasts, is_separated
from pseudofsr.prediction.fitting import centred

_COLLINEAR = 1e-10  # the share of a column's variance that earlier columns must leave unexplained
_NEWTON_STEPS = 30


class Status(StrEnum):
    OK = "ok"
    COLLINEAR = "collinear"  # of one variable; the others are about the whole model
    SEPARATION = "separation"
    TOO_MANY_VARIABLES = "too_many_variables"
    NOT_CONVERGED = "not_converged"


@dataclass(frozen=True)
class Fit:
    status: Status
    coefficients: np.ndarray  # on the variables' own scale; NaN where there is none
    intercepts: np.ndarray  # one per stratum, likewise


def fit_unpenalised(
    X: np.ndarray, y: np.ndarray, family: str, stratum: np.ndarray | None = None
) -> Fit:
    """A column that the strata and earlier columns determine is left out, as R's lm and glm do.

    `stratum` numbers each sample's stratum from 0.
    """
    stratum = np.zeros(len(X), np.int64) if stratum is None else stratum
    coefficients, intercepts = np.full(X.shape[1], np.nan), np.full(stratum.max() + 1, np.nan)
    if family == "binomial":
        # A stratum of one class has an infinite intercept, and says nothing about the rest.
        mixed = np.isin(stratum, np.intersect1d(stratum[y == 0], stratum[y == 1]))
        X, y, stratum = X[mixed], y[mixed], stratum[mixed]
    present = np.unique(stratum)
    if X.shape[1] + present.size >= len(X):
        return Fit(Status.TOO_MANY_VARIABLES, coefficients, intercepts)
    centre, scale = X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)
    standard = (X - centre) / scale
    if family == "cox":
        # A Cox model learns only from differences within risk sets.
        members = (stratum == each for each in present)
        contrasts = np.vstack([cox_contrasts(standard[rows], y[rows]) for rows in members])
        kept = _independent_columns(contrasts)
        separated = bool(kept) and is_separated(contrasts[:, kept])
        solution = Status.SEPARATION if separated else _cox(standard[:, kept], y, stratum)
    else:
        kept = independent_within(standard, stratum)
        solve = _least_squares if family == "gaussian" else _logistic
        solution = solve(standard[:, kept], y, stratum[:, None] == present)
    if isinstance(solution, Status):
        return Fit(solution, coefficients, intercepts)
    coefficients[kept] = solution[: len(kept)] / scale[kept]
    if family != "cox":
        intercepts[present] = solution[len(kept) :] - coefficients[kept] @ centre[kept]
    return Fit(Status.OK, coefficients, intercepts)


def independent_within(X: np.ndarray, stratum: np.ndarray) -> list[int]:
    """The columns that the strata and the earlier columns do not determine."""
    within = centred(X, stratum)
    return _independent_columns(within * (within.std(axis=0) > 1e-12 * np.abs(X).max(axis=0)))


def _independent_columns(X: np.ndarray) -> list[int]:
    gram, kept = X.T @ X, []
    floors = _COLLINEAR * gram.diagonal()
    for at, floor in enumerate(floors):
        if gram[at, at] > floor:
            kept.append(at)
            gram[at:, at:] -= np.outer(gram[at:, at], gram[at, at:] / gram[at, at])
    return kept


# Each solver takes standardised columns, and returns the coefficients and then any intercepts.


def _least_squares(X: np.ndarray, y: np.ndarray, dummies: np.ndarray) -> np.ndarray | Status:
    solution = np.linalg.lstsq(np.column_stack([X, dummies]), y - y.mean())[0]
    solution[X.shape[1] :] += y.mean()
    return solution


def _logistic(X: np.ndarray, y: np.ndarray, dummies: np.ndarray) -> np.ndarray | Status:
    contrasts = np.column_stack([X, dummies]) * (2 * y - 1)[:, None]
    beta = np.zeros(contrasts.shape[1])
    for _ in range(_NEWTON_STEPS):
        margins = contrasts @ beta
        miss = np.exp(-np.logaddexp(0, margins))
        hessian = contrasts.T @ (contrasts * (miss * (1 - miss))[:, None])
        try:
            step = np.linalg.solve(hessian, contrasts.T @ miss)
        except np.linalg.LinAlgError:
            break
        change = contrasts @ step
        # Under separation every Newton step moves some margin by 1 or more, so a tiny step proves
        # that the maximum is finite and spares us the linear program.
        if np.abs(change).max() < 1e-6:
            return beta + step
        loss, length = np.logaddexp(0, -margins).sum() * (1 + 1e-12), 1.0
        while length > 1e-9 and np.logaddexp(0, -margins - length * change).sum() > loss:
            length /= 2
        beta += length * step
    return Status.SEPARATION if is_separated(contrasts) else Status.NOT_CONVERGED


def _cox(X: np.ndarray, y: np.ndarray, stratum: np.ndarray) -> np.ndarray | Status:
    if not X.shape[1]:
        return np.empty(0)
    import pandas as pd
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    frame = pd.DataFrame(X).add_prefix("x").assign(time=y[:, 0], event=y[:, 1], stratum=stratum)
    for step_size in (0.95, 0.25):  # lifelines' own, then a more careful one
        options = {"step_size": step_size, "precision": 1e-9, "r_precision": 1e-13}
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")  # it guesses at separation, which is ruled out already
            try:
                fit = CoxPHFitter().fit(
                    frame, "time", "event", strata="stratum", fit_options=options
                )
            except ConvergenceError:
                continue
        if not any("failed to converge" in str(each.message) for each in raised):
            return fit.params_.to_numpy()
    return Status.NOT_CONVERGED
