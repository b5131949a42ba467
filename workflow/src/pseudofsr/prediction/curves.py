"""The curves that journals expect of an outside cohort, from scikit-learn and lifelines."""

import numpy as np

from pseudofsr.figures.palette import SurvivalCurve

RISK_GROUPS = ("Low", "Middle", "High")


def roc(y: np.ndarray, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The false and the true positive rates."""
    from sklearn.metrics import roc_curve

    false, true, _ = roc_curve(y, predicted)
    return false, true


def reliability(y: np.ndarray, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean prediction and the share of cases, in 3 to 10 equally filled bins."""
    from sklearn.calibration import calibration_curve

    bins = int(np.clip(len(y) // 10, 3, 10))
    observed, expected = calibration_curve(y, predicted, n_bins=bins, strategy="quantile")
    return expected, observed


def survival_by_risk(y: np.ndarray, risk: np.ndarray, cuts: np.ndarray) -> list[SurvivalCurve]:
    """Kaplan-Meier curves of the risk groups that hold anyone. `cuts` are two risk scores."""
    from lifelines import KaplanMeierFitter

    # A score that many share may be a cut point. The middle group takes it, unless it is the
    # lower cut point alone: so even a yes/no variable splits the cohort.
    lowest = risk < cuts[0] if cuts[0] == cuts[1] else risk <= cuts[0]
    group, curves = np.where(lowest, 0, 1 + (risk > cuts[1])), []
    for number in np.unique(group).tolist():
        *start, time, event = y[group == number].T
        fit = KaplanMeierFitter().fit(time, event, entry=start[0] if start else None)
        low, high = fit.confidence_interval_.to_numpy().T
        survival = fit.survival_function_.to_numpy()[:, 0]
        curves.append(
            SurvivalCurve(number, RISK_GROUPS[number], fit.timeline, survival, low, high, time)
        )
    return curves
