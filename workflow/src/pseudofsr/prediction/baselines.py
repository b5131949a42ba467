"""What a model predicts beside its slopes: intercepts, or a baseline hazard.

Each function takes the linear predictors of many draws at once.
"""

from dataclasses import replace

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.model.families import Response
from pseudofsr.model.strata import centred_within, means_within, sums_within
from pseudofsr.prediction.fitting import PRIOR_SD

_NEWTON_STEPS = 200


def fit_intercepts(eta: np.ndarray, response: Response) -> np.ndarray:
    """The best intercepts for these linear predictors, as draws by classes by strata.

    `eta` is draws by classes by samples, without the offset.
    """
    rows = response.rows
    if response.has_times:  # the average sample has a risk score of 0
        average = np.average(eta + rows.offsets, axis=-1, weights=rows.weights)
        return np.repeat(-average[..., None], rows.n_strata, axis=-1)
    # Centred predictors keep the fits in range, however large a column's mean.
    means = means_within(eta, rows.codes, None, rows.weights)
    eta = centred_within(eta, rows.codes, rows.weights)
    lacking = ~np.isfinite(response.null_intercepts).all(axis=0)
    # A stratum that lacks a class, or any count, needs a prior to keep its intercepts finite.
    precision = np.where(lacking, 1 / PRIOR_SD**2, 1e-9)
    if response.n_outputs > 1:  # the family's own method is slow where classes are far apart
        return _near_pooled(eta, response, np.ones_like(lacking), precision) - means
    intercepts = response.best_intercepts(eta, np.arange(rows.n))
    if lacking.any():
        intercepts[..., lacking] = _near_pooled(eta, response, lacking, precision[lacking])
    return intercepts - means


def with_baselines(eta: np.ndarray, response: Response) -> np.ndarray:
    """Add the best intercepts to `eta`, in the form that the response's loss takes."""
    # The loss already holds the intercepts of the model without variables.
    shift = fit_intercepts(eta, response) - response.null_intercepts
    return eta + np.where(np.isfinite(shift), shift, 0)[..., response.codes]


def fitted_residual(eta: np.ndarray, response: Response) -> np.ndarray:
    """The weighted residuals once the best intercepts are added to `eta`: classes by samples."""
    return np.atleast_2d(response.loss.evaluate(with_baselines(eta[None], response))[1])


def _near_pooled(
    eta: np.ndarray, response: Response, strata: np.ndarray, precision: np.ndarray
) -> np.ndarray:
    """The intercepts of the strata in the mask `strata`, with normal priors at the pooled one."""
    rows, samples = response.rows, np.flatnonzero(strata[response.codes])
    codes, weights = (np.cumsum(strata) - 1)[rows.codes[samples]], rows.weights[samples]
    together = replace(rows, stratum=None, stratum_names=None)
    pooled = type(response)(response.outcome, together).null_intercepts
    eta, identity = eta[..., samples] + rows.offsets[samples] + pooled, np.eye(response.n_outputs)
    observed = response.needed[:, samples] if response.n_outputs > 1 else response.y[samples]
    shift = np.zeros((*eta.shape[:-1], strata.sum()))
    for _ in range(_NEWTON_STEPS):
        expected = response.mean(eta + shift[..., codes])
        gradient = sums_within(weights * (observed - expected), codes) - shift * precision
        if np.abs(gradient).max() < 1e-11 * samples.size:
            break
        variance = identity[..., None] * expected[:, None]
        if response.is_logistic:
            variance -= expected[:, None] * expected[:, :, None]
        curvature = np.moveaxis(sums_within(weights * variance, codes), -1, 1)
        curvature += identity * precision[:, None, None]
        step = np.linalg.solve(curvature, gradient.mT[..., None])[..., 0].mT
        shift += step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    return pooled + shift


def sum_at_risk(values: np.ndarray, spells: FollowUp, times: np.ndarray) -> np.ndarray:
    """For each time, the sum of `values` over the samples at risk. Samples are the last axis."""
    moments, moment = np.unique(times, return_inverse=True)

    def from_each_moment(ends: np.ndarray) -> np.ndarray:
        reached = sums_within(values, np.searchsorted(moments, ends, "right"), moments.size + 1)
        return np.cumsum(reached[..., ::-1], axis=-1)[..., -2::-1]

    not_yet = 0 if spells.start is None else from_each_moment(spells.start)
    return (from_each_moment(spells.time) - not_yet)[..., moment]


def cumulative_hazard(
    risk: np.ndarray, spells: FollowUp, weights: np.ndarray, ties: str, times: np.ndarray
) -> np.ndarray:
    """One stratum's cumulative hazard at a risk score of 0, as draws by `times`.

    `risk` is draws by samples. Under Efron's method, tied events leave the risk set gradually.
    """
    stop, events = spells.time, np.flatnonzero(spells.event)
    if not events.size:
        return np.zeros((len(risk), times.size))
    events = events[np.argsort(stop[events], kind="stable")]
    moments, first, moment, tied = np.unique(stop[events], True, True, True)
    top = risk.max(axis=1, keepdims=True)
    hazards = weights * np.exp(risk - top)

    at_risk = sum_at_risk(hazards, spells, moments)
    failing = sums_within(hazards[:, events], moment)
    at_risk = np.maximum(at_risk, failing)  # rounding may have lost the failing samples
    if ties == "grouped":
        # A competing event counts as being at risk for half of its period.
        leaving = np.flatnonzero(spells.competed & np.isin(stop, moments))
        left = sums_within(hazards[:, leaving], np.searchsorted(moments, stop[leaving]), tied.size)
        sums = _grouped_hazards(hazards, weights, events, moment, at_risk - failing - left / 2)
        return sums[:, np.searchsorted(moments, times, "right")] * np.exp(-top)
    at_risk = at_risk[:, moment]
    if ties == "efron":
        at_risk -= failing[:, moment] * (np.arange(events.size) - first[moment]) / tied[moment]
    steps = np.zeros((len(risk), events.size + 1))
    steps[:, 1:] = means_within(weights[events], moment)[moment] / at_risk
    return np.cumsum(steps, axis=1)[:, np.searchsorted(stop[events], times, "right")] * np.exp(-top)


def _grouped_hazards(
    risks: np.ndarray,
    weights: np.ndarray,
    events: np.ndarray,
    period: np.ndarray,
    survivors: np.ndarray,
) -> np.ndarray:
    """The cumulative hazard over the periods, from 0, solved for as in `kernels.grouped`.

    `risks` are weighted, and `period` is each event's period. `survivors` is the summed risk of the
    samples that outlast each period.
    """
    of_events, weights = risks[:, events] / weights[events], weights[events]
    failing = sums_within(weights * of_events, period)
    survivors = np.maximum(survivors, 1e-12 * failing)  # so that certain failure stays finite
    hazards = sums_within(weights, period) / (survivors + failing / 2)
    for _ in range(_NEWTON_STEPS):
        x = np.clip(hazards[:, period] * of_events, 1e-300, 700)
        score = x / np.expm1(x)
        scores, bends = sums_within(weights * [score, score * (x + score - 1)], period)
        step = np.log(scores / (hazards * survivors)) / (1 + bends / scores)
        hazards *= np.exp(step.clip(-2, 2))
        if np.abs(step).max() < 1e-8:
            break
    return np.pad(hazards.cumsum(axis=1), ((0, 0), (1, 0)))
