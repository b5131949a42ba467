"""Calibration of predictions: whether they match the outcomes in size, and not only in order.

The measures for survival are those of McLernon et al. (2023), at one stated time.
"""

import math
import warnings
from dataclasses import replace

import numpy as np

from pseudofsr.data.follow_up import CENSORED, FollowUp, has_starts
from pseudofsr.errors import InputError
from pseudofsr.model.families import Response
from pseudofsr.model.rows import Rows, weighted_quantiles
from pseudofsr.model.strata import means_within
from pseudofsr.model.vectors import renumbered
from pseudofsr.prediction.baselines import fitted_residual
from pseudofsr.prediction.metrics import NOT_MEASURED, Measured, mean_of, standard_error
from pseudofsr.prediction.unpenalised import Status, fit_unpenalised
from pseudofsr.wording import round_down

MEASURES = ("slope", "observed_over_expected", "brier_at_time")
_STUDY_END = 0.1  # if this share of the samples ends at the last time, the study ended then


def stated_time(y: np.ndarray, rows: Rows) -> float | None:
    """The time at which survival is scored: the study's end, or else about the median follow-up.

    It is None without times, and for rows with a start, which are not at risk from time 0.
    """
    if y.ndim == 1 or has_starts(y):
        return None
    time = FollowUp.of(y).time
    if np.average(time == time.max(), weights=rows.people) >= _STUDY_END:
        return float(time.max())
    return round_down(weighted_quantiles(time, [0.5], rows.people).item())


def calibration_slope(
    kind: type[Response], y: np.ndarray, predicted: np.ndarray, rows: Rows, fold: np.ndarray
) -> Measured:
    """Regress y on the predicted linear predictor, with an intercept for each fold and stratum."""
    if predicted.ndim > 1:
        return NOT_MEASURED
    x = kind.link(predicted) - rows.offsets
    cell = renumbered(rows.codes * (fold.max() + 1) + fold)[0]
    cell_names = [str(at) for at in range(cell.max() + 1)]
    try:
        response = kind(y, replace(rows, stratum=cell, stratum_names=cell_names))
    except InputError:  # such as a cohort without events
        return NOT_MEASURED
    if kind.has_times and response.cautions:  # coarse times would shrink a right slope
        response = kind(y, response.rows, "grouped")
    fit = fit_unpenalised(x[:, None], response)
    if fit.status != Status.OK or not np.isfinite(slope := float(fit.coefficients[0])):
        return NOT_MEASURED
    # The information is found numerically, from how the summed score changes with the slope.
    step = 1e-4 / x.std()
    residual, nudged = (
        fitted_residual(each * x[None], response)[0] for each in (slope, slope + step)
    )
    information = (residual - nudged) @ x / step
    centred = x - means_within(x, cell, None, np.abs(residual) + 1e-12)[cell]
    se = np.linalg.norm(rows.sums_for_variance(residual * centred, rows.clusters())) / information
    # A martingale residual is only roughly a score. So unless a subject has several events, a Cox
    # model takes the model's variance and not the sandwich.
    if response.has_times and np.bincount(rows.units(), response.y).max() <= 1:
        se = math.sqrt(response.loss.total_weight / response.effective_size / information)
    return slope, float(se)


def observed_over_expected(y: np.ndarray, expected: np.ndarray, rows: Rows) -> Measured:
    """The observed number of cases, or the observed count, over the expected one."""
    total = rows.weights @ expected
    if total <= 0:
        return NOT_MEASURED
    ratio = rows.weights @ y / total
    return ratio, standard_error(rows.weights * (y - ratio * expected), rows) / total


def survival_measures(
    y: np.ndarray, survival: np.ndarray, time: float, rows: Rows
) -> tuple[Measured, Measured]:
    """The observed over the expected risk, and the Brier score of Graf et al. (1999).

    A sample with a competing event is known never to have the event of interest.
    """
    spells = FollowUp.of(y)
    has_failed, has_survived = (spells.time <= time) & spells.event, spells.time >= time
    has_survived = (has_survived | spells.competed) & ~has_failed
    if not has_survived.any() or np.isnan(survival).any():
        return NOT_MEASURED, NOT_MEASURED
    # Samples whose state at `time` is known are weighted by the inverse chance to be uncensored.
    known = (has_failed | has_survived) / _still_followed(
        spells, np.minimum(spells.time, time), rows
    )
    ratio = observed_over_expected(known * has_failed, 1 - survival, rows)
    return ratio, mean_of(known * (has_survived - survival) ** 2, rows)


def _still_followed(spells: FollowUp, times: np.ndarray, rows: Rows) -> np.ndarray:
    """The Kaplan-Meier chance of not being censored before each time."""
    from lifelines import KaplanMeierFitter

    # Times become ranks, in which an event comes just before a censoring at the same time.
    clock, is_censored = np.unique(np.append(spells.time, times)), spells.status == CENSORED
    ends = np.searchsorted(clock, spells.time) + (1 + is_censored) / 2
    with warnings.catch_warnings(action="ignore"):  # about the variance under weights
        fitted = KaplanMeierFitter().fit(ends, is_censored, weights=rows.weights)
    return fitted.survival_function_at_times(np.searchsorted(clock, times) + 0.5).to_numpy()
