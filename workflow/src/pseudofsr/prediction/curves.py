"""The curves that journals expect of an outside cohort, from scikit-learn and lifelines."""

import warnings

import numpy as np

from pseudofsr.figures.palette import SurvivalCurve
from pseudofsr.model.strata import means_within

RISK_GROUPS = ("Low", "Middle", "High")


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
    bins = int(np.clip(len(y) // 10, 3, 10))
    edges = np.quantile(predicted, np.linspace(0, 1, bins + 1)[1:-1])
    own = np.unique(np.searchsorted(edges, predicted), return_inverse=True)[1]
    return means_within(predicted, own, None, weights), means_within(y, own, None, weights)


def survival_by_risk(
    y: np.ndarray, risk: np.ndarray, cuts: np.ndarray, weights: np.ndarray | None = None
) -> list[SurvivalCurve]:
    """Kaplan-Meier curves of the risk groups that hold anyone. `cuts` are two risk scores."""
    from lifelines import KaplanMeierFitter

    # A score that many share may be a cut point. The middle group takes it, unless it is the
    # lower cut point alone: so even a yes/no variable splits the cohort.
    lowest = risk < cuts[0] if cuts[0] == cuts[1] else risk <= cuts[0]
    group, curves = np.where(lowest, 0, 1 + (risk > cuts[1])), []
    for number in np.unique(group).tolist():
        *start, time, event = y[group == number].T
        own = np.ones(time.size) if weights is None else weights[group == number]
        own = own * own.sum() / (own @ own)  # so that the band is that of their effective number
        with warnings.catch_warnings(action="ignore"):  # about weights that are not counts
            fit = KaplanMeierFitter().fit(
                time, event, entry=start[0] if start else None, weights=own
            )
        low, high = fit.confidence_interval_.to_numpy().T
        survival = fit.survival_function_.to_numpy()[:, 0]
        curves.append(
            SurvivalCurve(number, RISK_GROUPS[number], fit.timeline, survival, low, high, time)
        )
    return curves
