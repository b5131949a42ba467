"""The curves that journals expect of an outside cohort."""

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.figures.palette import SurvivalCurve
from pseudofsr.model.strata import means_within, members
from pseudofsr.prediction.baselines import sum_at_risk
from pseudofsr.prediction.effects import Z

RISK_GROUPS = ("Low", "Middle", "High")
_EVENTS_PER_BIN = 30


def roc(
    y: np.ndarray, predicted: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The false and the true positive rates."""
    from sklearn.metrics import roc_curve

    false, true, _ = roc_curve(y, predicted, sample_weight=weights)
    return false, true


def reliability(
    y: np.ndarray, predicted: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The mean prediction and the share of cases, in 3 to 10 equally filled bins."""
    own = _bins(predicted, len(y) // 10)
    return means_within(predicted, own, None, weights), means_within(y, own, None, weights)


def risk_by_prediction(
    y: np.ndarray, risk: np.ndarray, time: float, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In bins of the predicted risk by `time`: its mean, Kaplan and Meier's, and their limits.

    A bin in which nobody was followed so long, and not all had the event, is left out.
    """
    spells, points = FollowUp.of(y), []
    own = _bins(risk, int(np.sum(spells.event[spells.time <= time])) // _EVENTS_PER_BIN)
    for rows in members(own):
        times, *estimates = _kaplan_meier(spells.take(rows), weights[rows])
        survival, low, high = (
            each[np.searchsorted(times, time, "right") - 1] for each in estimates
        )
        if times[-1] >= time or not survival:
            predicted = np.average(risk[rows], weights=weights[rows])
            points.append([predicted, 1 - survival, 1 - high, 1 - low])
    predicted, observed, *limits = np.reshape(points, (-1, 4)).T
    return predicted, observed, np.array(limits)


def _bins(values: np.ndarray, wanted: int) -> np.ndarray:
    """Each value's bin, of 3 to 10 that are equally filled."""
    edges = np.quantile(values, np.linspace(0, 1, min(max(wanted, 3), 10) + 1)[1:-1])
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def survival_by_risk(
    y: np.ndarray, risk: np.ndarray, cuts: np.ndarray, weights: np.ndarray | None = None
) -> list[SurvivalCurve]:
    """Kaplan-Meier curves of the risk groups that hold anyone. `cuts` are two risk scores."""
    # A score that many share may be a cut point. The middle group takes it, unless it is the
    # lower cut point alone: so even a yes/no variable splits the cohort.
    lowest = risk < cuts[0] if cuts[0] == cuts[1] else risk <= cuts[0]
    group, curves = np.where(lowest, 0, 1 + (risk > cuts[1])), []
    for number in np.unique(group).tolist():
        own = group == number
        spells = FollowUp.of(y[own])
        estimate = _kaplan_meier(spells, np.ones(own.sum()) if weights is None else weights[own])
        entered = np.empty(0) if spells.start is None else spells.start
        curves.append(SurvivalCurve(number, RISK_GROUPS[number], *estimate, spells.time, entered))
    return curves


def _kaplan_meier(
    spells: FollowUp, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The times, the survival, and Greenwood's limits on the log-log scale.

    lifelines refuses delayed entry if a group's risk set is ever empty, which is common here.
    """
    weights = weights * weights.sum() / (weights @ weights)  # they sum to their effective number
    times = np.union1d(spells.time, 0)
    at_risk = sum_at_risk(weights, spells, times)
    events = np.bincount(np.searchsorted(times, spells.time), weights * spells.event, times.size)
    at_risk = np.maximum(at_risk, np.where(events > 0, events, 1))
    survival = np.cumprod(1 - events / at_risk)
    with np.errstate(all="ignore"):
        error = np.sqrt(np.cumsum(events / (at_risk * (at_risk - events)))) / -np.log(survival)
        power = np.exp(Z * np.nan_to_num(error).clip(0, 100))
    return times, survival, survival**power, survival ** (1 / power)
