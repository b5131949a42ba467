"""How well the models predict, in words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pseudofsr.prediction.validation import CROSS_VALIDATION, OUTSIDE
from pseudofsr.report.numbers import small

Row = Mapping[str, Any]  # of the validation table

MODEL_NAMES = {
    "average": "Average of the models",
    "groups": "Findings alone",
    "lasso": "Lasso at the target",
    "cv_lasso": "Cross-validated lasso",
    "baseline": "Baseline",
}
_IN_A_SENTENCE = {
    "groups": "The refit of the findings at target",
    "lasso": "The lasso at target",
    "cv_lasso": "The cross-validated lasso",
    "baseline": "The baseline, which selects nothing,",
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
CALIBRATION = {
    "slope": "calibration slope",
    "observed_over_expected": "observed / expected",
    "brier_at_time": "Brier score",
}
COHORTS = {CROSS_VALIDATION: "in cross-validation", OUTSIDE: "in the outside cohort"}


def leading_scores(metrics: Sequence[Row], target: float) -> str:
    """The leading model's first measure in each cohort."""
    if not (rows := _leading_rows(metrics, target)):
        return ""
    scores = [f"{_with_error(row['value'], row['se'])} {COHORTS[row['cohort']]}" for row in rows]
    return f"model `{rows[0]['model']}`, {MEASURES[rows[0]['metric']][0]} {', '.join(scores)}"


def _leading_rows(metrics: Sequence[Row], target: float) -> list[Row]:
    """Each cohort's row for the first measure of `average`, or without it of the lasso."""
    for wanted in ("average", None), ("lasso", target):
        if rows := [row for row in metrics if (row["model"], row["target"]) == wanted]:
            return [row for row in rows if row["metric"] == rows[0]["metric"]]
    return []


def measured_calibration(metrics: Sequence[Row]) -> dict[str, str]:
    """The entries of CALIBRATION that apply to these rows."""
    return {
        name: title
        for name, title in CALIBRATION.items()
        if any(row[name] is not None for row in metrics)
    }


def calibration_of(row: Row) -> str:
    """A model's calibration, as far as it was measured."""
    slope, *others = (
        "" if row[name] is None else f"{title} {_with_error(row[name], row[f'{name}_se'])}"
        for name, title in CALIBRATION.items()
    )
    later = ", ".join(filter(None, others))
    if later and row["time"] is not None:
        later = f"at time {row['time']:,.10g}, {later}"
    return "; ".join(filter(None, [slope, later]))


def calibration_lines(metrics: Sequence[Row], target: float) -> list[str]:
    """A line on the leading model's calibration for each cohort."""
    texts = {row["cohort"]: calibration_of(row) for row in _leading_rows(metrics, target)}
    return [f"{COHORTS[cohort]}: {text}" for cohort, text in texts.items() if text]


def validation_sentences(metrics: Sequence[Row]) -> list[str]:
    """A manuscript's sentence on the average's scores for each cohort."""
    sentences = []
    for cohort, where in COHORTS.items():
        if rows := [r for r in metrics if (r["model"], r["cohort"]) == ("average", cohort)]:
            scores = [
                f"{MEASURES[r['metric']][0]} {_with_error(r['value'], r['se'])}" for r in rows
            ]
            figures = "; ".join(filter(None, [*scores, calibration_of(rows[0])]))
            sentences.append(f"{where.capitalize()}, the average of the models scored: {figures}.")
    return sentences


def _with_error(value: float, se: float | None) -> str:
    return f"{value:z.2f}" if se is None else f"{value:z.2f} (s.e. {small(se)})"


def advice(metrics: Sequence[Row]) -> str:
    """Which model to predict with, by the scores that stand below it in the report."""
    averages = {(row["cohort"], row["metric"]): row for row in metrics if row["model"] == "average"}
    if not averages:
        return ""

    def lead(row: Row) -> float:
        """A row's lead over the average, in the larger of their standard errors."""
        average = averages[row["cohort"], row["metric"]]
        gap = round(row["value"], 3) - round(average["value"], 3)  # as they are shown
        gap *= -1 if row["metric"] == "brier" else 1
        return gap / max([1e-9, *(each["se"] for each in (row, average) if each["se"] >= 0)])

    rivals = [row for row in metrics if row["model"] in MODEL_NAMES and math.isfinite(row["value"])]
    best = max(rivals, key=lead, default=None)
    if best is None or not lead(best) > 0:
        return (
            "To predict, use the average of the models (`--model average`), which no other model "
            "beats here. It weighs every model by its probability, so it needs no target."
        )
    target = "" if best["target"] is None else f" {best['target']:g}"
    average = averages[best["cohort"], best["metric"]]
    start = (
        f"The average of the models does not score best here. {_IN_A_SENTENCE[best['model']]}"
        f"{target} has the better {MEASURES[best['metric']][0]} {COHORTS[best['cohort']]}: "
        f"{best['value']:z.3f} against {average['value']:z.3f}."
    )
    if lead(best) <= 1:
        return f"{start} That is within one standard error, so these data cannot choose."
    return (
        f"{start} That is more than one standard error, but the best of many scores is flattered."
    )
