"""How well the models predict, in words. This needs numpy alone."""

from collections.abc import Mapping, Sequence
from typing import Any

from pseudofsr.prediction.validation import CROSS_VALIDATION, OUTSIDE

Row = Mapping[str, Any]  # of the validation table

MODEL_NAMES = {
    "average": "Average of the models",
    "groups": "Findings alone",
    "lasso": "The paper's lasso",
    "cv_lasso": "Cross-validated lasso",
    "baseline": "Baseline",
}
# Each measure's name, and what it means.
MEASURES = {
    "r2": (
        "R²",
        "the share of the outcome's variance that a model explains: 1 is perfect, and 0 or less "
        "is no better than the mean",
    ),
    "auc": (
        "AUC",
        "the chance that a case gets a higher prediction than a control: 1 is perfect and 0.5 is "
        "guessing",
    ),
    "deviance_explained": (
        "deviance explained",
        "R²'s counterpart for counts: 1 is perfect, and 0 or less is no better than the mean rate",
    ),
    "accuracy": ("accuracy", "the share of samples whose most probable class is their own"),
    "brier": ("Brier score", "the mean squared error of the probabilities, so lower is better"),
    "c_index": (
        "C-index",
        "the chance that, of two samples, the one with the earlier event has the higher predicted "
        "risk: 1 is perfect and 0.5 is guessing",
    ),
}
COHORTS = {CROSS_VALIDATION: "in cross-validation", OUTSIDE: "in the outside cohort"}


def leading_scores(metrics: Sequence[Row], target: float) -> str:
    """The first measure of `average` in each cohort, or without a ranking that of the lasso."""
    wanted = [("average", None), ("lasso", target)]
    for model, own_target in wanted:
        rows = [row for row in metrics if (row["model"], row["target"]) == (model, own_target)]
        if not rows:
            continue
        metric = rows[0]["metric"]
        scores = [
            f"{row['value']:z.2f} (s.e. {row['se']:.2f}) {COHORTS[row['cohort']]}"
            for row in rows
            if row["metric"] == metric
        ]
        return f"model `{model}`, {MEASURES[metric][0]} {', '.join(scores)}"
    return ""
