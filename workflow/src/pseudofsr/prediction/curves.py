"""The ROC, calibration and survival curves of predictions for held-out samples."""

import numpy as np

from pseudofsr.data.follow_up import CENSORED, FollowUp
from pseudofsr.figures.palette import SurvivalCurve
from pseudofsr.model.design import reciprocal
from pseudofsr.model.rows import Rows, weighted_quantiles
from pseudofsr.model.strata import means_within, members
from pseudofsr.prediction.baselines import sum_at_risk
from pseudofsr.prediction.effects import Z

RISK_GROUPS = ("Low", "Middle", "High")
_EVENTS_PER_BIN = 30


def roc(y: np.ndarray, predicted: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The false and the true positive rates."""
    from sklearn.metrics import roc_curve

    false, true, _ = roc_curve(y, predicted, sample_weight=weights)
    return false, true


def reliability(y: np.ndarray, predicted: np.ndarray, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The mean prediction and the share of cases, in 3 to 10 equally filled bins."""
    bins, weights = _bins(predicted, rows, int(rows.people.sum()) // 10), rows.weights
    return means_within(predicted, bins, None, weights), means_within(y, bins, None, weights)


def risk_by_prediction(
    y: np.ndarray, risk: np.ndarray, time: float, rows: Rows
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bin's mean predicted risk by `time`, its observed risk, and the limits of that.

    A bin is left out if its follow-up ends with a censoring before `time`.
    """
    spells, points = FollowUp.of(y), []
    events = int(rows.people @ (spells.event & (spells.time <= time)))
    for in_bin in members(_bins(risk, rows, events // _EVENTS_PER_BIN)):
        part = spells.take(in_bin)
        times, *estimates = _without_event(part, rows.take(in_bin))
        spared, low, high = (each[np.searchsorted(times, time, "right") - 1] for each in estimates)
        if times[-1] >= time or CENSORED not in part.status[part.time == times[-1]]:
            predicted = np.average(risk[in_bin], weights=rows.weights[in_bin])
            points.append([predicted, 1 - spared, 1 - high, 1 - low])
    predicted, observed, *limits = np.reshape(points, (-1, 4)).T
    return predicted, observed, np.array(limits)


def _bins(values: np.ndarray, rows: Rows, wanted: int) -> np.ndarray:
    """Each value's bin. There are `wanted` equally filled bins, but from 3 to 10."""
    shares = np.linspace(0, 1, min(max(wanted, 3), 10) + 1)[1:-1]
    edges = weighted_quantiles(values, shares, rows.people)
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def survival_by_risk(
    y: np.ndarray, risk: np.ndarray, cuts: np.ndarray, rows: Rows
) -> list[SurvivalCurve]:
    """The survival curve of each risk group that is not empty. `cuts` are two risk scores."""
    # Many samples may have exactly the score of a cut point. They go to the lower group, unless
    # both cut points are equal, when they are the middle group. So a yes/no variable splits too.
    lowest = risk < cuts[0] if cuts[0] == cuts[1] else risk <= cuts[0]
    group, curves = np.where(lowest, 0, 1 + (risk > cuts[1])), []
    for number in np.unique(group).tolist():
        spells, part = FollowUp.of(y[group == number]), rows.take(group == number)
        estimate, followed = _without_event(spells, part), (spells.time, part.people, spells.start)
        curves.append(SurvivalCurve(number, RISK_GROUPS[number], *estimate, *followed))
    return curves


def _without_event(
    spells: FollowUp, rows: Rows
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The times, 1 - Aalen and Johansen's incidence at each, and its log-log 95 % limits.

    Without competing events, those are Kaplan and Meier's survival and Greenwood's limits.
    lifelines refuses delayed entry if a group's risk set is ever empty, which is common here.
    """
    weights = rows.weights
    if rows.weight is not None:  # scale the weights to add up to the effective sample size
        weights = weights * weights.sum() / (weights @ weights)
    times = np.union1d(spells.time, 0)
    events, leaving = (
        np.bincount(np.searchsorted(times, spells.time), weights * ends, times.size)
        for ends in (spells.event, spells.status != CENSORED)
    )
    at_risk = np.maximum(sum_at_risk(weights, spells, times), np.where(leaving > 0, leaving, 1))
    rises = np.append(1, np.cumprod(1 - leaving / at_risk)[:-1]) * events / at_risk
    risk = np.cumsum(rises).clip(max=1)
    # By the delta method. Each time adds a (F(t) - F)^2 - 2 b (F(t) - F) + c, where F is its risk.
    a, b = leaving / at_risk * reciprocal((at_risk - leaving).round(9)), rises / at_risk
    c = rises**2 * (at_risk - events) / at_risk * reciprocal(events)
    variance = risk**2 * a.cumsum() - 2 * risk * np.cumsum(a * risk + b)
    variance += np.cumsum(a * risk**2 + 2 * b * risk + c)
    spared = 1 - risk
    with np.errstate(all="ignore"):
        power = np.exp(Z * np.nan_to_num(np.sqrt(variance) / -spared / np.log(spared)).clip(0, 100))
    return times, spared, spared**power, spared ** (1 / power)
