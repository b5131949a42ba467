"""Cross-validated deviance along a path, as cv.glmnet computes it for given folds."""

from collections.abc import Iterator, Sequence

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.lasso.engine import SparsePath, fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import CrossValidation
from pseudofsr.model.families import Response
from pseudofsr.model.model import Model

_PROBABILITY_FLOOR = 1e-5  # glmnet's; one confident miss must not decide the whole curve


def usable_folds(response: Response, wanted: int) -> int:
    """As many folds as wanted, but so few that each holds an event or one of each class."""
    counts = np.bincount(response.strata)
    scarce = counts[-1] if response.family == "cox" else counts.min()
    if scarce < 2:
        what = "event" if response.family == "cox" else "sample in the rarer class"
        raise InputError(
            f"There is only one {what}, which is too few to cross-validate. "
            "Use permutation or fixed screening."
        )
    return int(min(wanted, scarce))


def assign_folds(response: Response, folds: int, rng: np.random.Generator) -> np.ndarray:
    """Deal the shuffled rows of each stratum in turn, so that sizes and strata both balance."""
    shuffled = rng.permutation(response.y.size)
    dealt = shuffled[np.argsort(response.strata[shuffled], kind="stable")]
    assignment = np.empty(dealt.size, np.int64)
    assignment[dealt] = np.arange(dealt.size) % folds
    return assignment


def cross_validate(
    model: Model, lambdas: np.ndarray, assignments: Sequence[np.ndarray]
) -> Iterator[CrossValidation]:
    """Cross-validate once for each assignment of rows to folds, all in shared batches."""
    splits = [[np.flatnonzero(each == fold) for fold in np.unique(each)] for each in assignments]
    fits = fit_paths(model, (Variant(held_out=rows) for split in splits for rows in split), lambdas)
    response = model.response
    for split in splits:
        totals = np.full((len(split), lambdas.size), np.nan)
        for total, rows in zip(totals, split, strict=True):
            fit = next(fits)
            if fit.fitted > 0:
                total[: fit.fitted] = _held_out_deviance(model, fit, rows)
        by_events = response.family == "cox"
        weights = np.array([response.y[rows].sum() if by_events else rows.size for rows in split])
        mean = totals.sum(axis=0) / weights.sum()
        spread = np.average((totals / weights[:, None] - mean) ** 2, axis=0, weights=weights)
        yield CrossValidation(mean, np.sqrt(spread / (len(split) - 1)))


def _held_out_deviance(model: Model, fit: SparsePath, held_out: np.ndarray) -> np.ndarray:
    response, n = model.response, model.design.n
    used, table, intercept = fit.compact()
    table, intercept = table[1:], intercept[1:]
    if response.family == "cox":
        # Verweij and van Houwelingen: what the held-out rows add to the whole partial likelihood.
        eta = table @ model.design.columns[used]
        training = response.loss_on(np.delete(np.arange(n), held_out))
        return response.loss.evaluate(eta)[0] - training.evaluate(eta)[0]

    # The fold's columns were centred on its training rows, whose sum is minus the held-out rows'.
    eta = table @ model.design.columns[np.ix_(used, held_out)]
    eta += (intercept + eta.sum(axis=1) / (n - held_out.size))[:, None]
    y = response.y[held_out]
    if response.family == "gaussian":
        return ((y - np.delete(response.y, held_out).mean() - eta) ** 2).sum(axis=1)
    limit = np.log(1 / _PROBABILITY_FLOOR - 1)
    return 2 * np.logaddexp(0, (1 - 2 * y) * np.clip(eta, -limit, limit)).sum(axis=1)
