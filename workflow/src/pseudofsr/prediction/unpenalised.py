"""Fit given columns without a penalty, or say why that cannot be done."""

import warnings
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pseudofsr.model.separation import cox_contrasts, is_separated, logistic_contrasts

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
    intercept: float = np.nan


def fit_unpenalised(X: np.ndarray, y: np.ndarray, family: str) -> Fit:
    """A column that earlier ones determine is left out, as R's lm and glm do."""
    coefficients = np.full(X.shape[1], np.nan)
    if X.shape[1] + 1 >= len(X):
        return Fit(Status.TOO_MANY_VARIABLES, coefficients)
    centre, scale = X.mean(axis=0), X.std(axis=0)
    standard = (X - centre) / scale
    # A Cox model learns only from differences within risk sets.
    kept = _independent_columns(cox_contrasts(standard, y) if family == "cox" else standard)
    solve = {"gaussian": _least_squares, "binomial": _logistic, "cox": _cox}[family]
    solution = solve(standard[:, kept], y)
    if isinstance(solution, Status):
        return Fit(solution, coefficients)
    coefficients[kept] = solution[1:] / scale[kept]
    return Fit(Status.OK, coefficients, solution[0] - coefficients[kept] @ centre[kept])


def _independent_columns(X: np.ndarray) -> list[int]:
    gram, kept = X.T @ X, []
    floors = _COLLINEAR * gram.diagonal()
    for at, floor in enumerate(floors):
        if gram[at, at] > floor:
            kept.append(at)
            gram[at:, at:] -= np.outer(gram[at:, at], gram[at, at:] / gram[at, at])
    return kept


# Each solver takes standardised columns, and returns the intercept and then the coefficients.


def _least_squares(X: np.ndarray, y: np.ndarray) -> np.ndarray | Status:
    return np.append(y.mean(), np.linalg.lstsq(X, y - y.mean())[0])


def _logistic(X: np.ndarray, y: np.ndarray) -> np.ndarray | Status:
    contrasts = logistic_contrasts(X, y)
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


def _cox(X: np.ndarray, y: np.ndarray) -> np.ndarray | Status:
    if not X.shape[1]:
        return np.array([np.nan])
    if is_separated(cox_contrasts(X, y)):
        return Status.SEPARATION
    import pandas as pd
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    frame = pd.DataFrame(X).add_prefix("x").assign(time=y[:, 0], event=y[:, 1])
    for step_size in (0.95, 0.25):  # lifelines' own, then a more careful one
        options = {"step_size": step_size, "precision": 1e-9, "r_precision": 1e-13}
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")  # it guesses at separation, which is ruled out above
            try:
                fit = CoxPHFitter().fit(frame, "time", "event", fit_options=options)
            except ConvergenceError:
                continue
        if not any("failed to converge" in str(each.message) for each in raised):
            return np.append(np.nan, fit.params_)
    return Status.NOT_CONVERGED
