"""The tables and figures of cross-validation and of an outside cohort."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pseudofsr.prediction import curves
from pseudofsr.prediction.validation import CROSS_VALIDATION, Key, Predictions, Validation
from pseudofsr.report.answer import headline_target, name_targets

METRIC_NAMES = {"r2": "R²", "auc": "AUC", "brier": "Brier score", "c_index": "C-index"}
MODEL_NAMES = {
    "groups": "The answer",
    "ranking": "Ranked list",
    "lasso": "Lasso",
    "cv_lasso": "Cross-validated lasso",
    "baseline": "Baseline",
}
_MOST_FREQUENT = 15


@dataclass(frozen=True)
class Drawn:
    """The figures of one set of variables, which several models may share."""

    title: str
    size: int
    figures: dict[str, str]  # an SVG in base 64, by its description


def validation_view(validation: Validation, targets: Sequence[float]) -> dict[str, Any]:
    rows: dict[Key, dict[str, Any]] = {}
    for row in validation.metrics:
        about = {"name": MODEL_NAMES[row["model"]], **row, "measures": {}}
        measures = rows.setdefault((row["model"], row["target"]), about)["measures"]
        measures[METRIC_NAMES[row["metric"]]] = row["value"], row["se"]
    view = {"validation": validation, "rows": list(rows.values())}
    headline = headline_target(targets)
    if validation.cohort == CROSS_VALIDATION:
        chart = _cost_chart(list(rows.values()))
        return {**view, "chart": chart, **_frequencies(validation, headline)}
    return {**view, "drawn": _outside_figures(validation, headline)}


def _frequencies(validation: Validation, target: float) -> dict[str, Any]:
    models = [model for model, own in validation.by_model if own in (target, None)]
    models.remove("baseline")
    shares: dict[str, dict[str, float]] = {}
    for row in validation.frequency:
        if row["target"] in (target, None):
            shares.setdefault(row["variable"], dict.fromkeys(models, 0.0))
            shares[row["variable"]][row["model"]] = row["share"]

    def standing(own: dict[str, float]) -> tuple[float, float]:
        rival = own.get("cv_lasso", 0.0)
        return sum(own.values()) - rival, rival

    ranked = sorted(shares.items(), key=lambda item: standing(item[1]), reverse=True)
    return {
        "target": target,
        "models": [MODEL_NAMES[model] for model in models],
        "frequent": {name: list(own.values()) for name, own in ranked[:_MOST_FREQUENT]},
        "unlisted": len(ranked[_MOST_FREQUENT:]),
    }


def _cost_chart(rows: list[dict[str, Any]]) -> str:
    from pseudofsr.figures.validation import draw_cost

    metric = next(iter(rows[0]["measures"]))
    targets = sorted({row["target"] for row in rows} - {None})
    series: dict[str, np.ndarray] = {}
    for row in rows:
        if row["target"] is not None:
            points = series.setdefault(row["name"], np.full((2, len(targets)), np.nan))
            points[:, targets.index(row["target"])] = row["measures"][metric]
    levels = {row["name"]: row["measures"][metric][0] for row in rows if row["target"] is None}
    return _svg(draw_cost, metric, targets, series, levels)


def _outside_figures(validation: Validation, headline: float) -> list[Drawn]:
    """Models with the same variables predict alike, so they are drawn once. The headline leads."""
    same: dict[tuple[bool, frozenset[str]], list[Predictions]] = {}
    for (model, _), (each,) in validation.by_model.items():
        if np.ptp(each.values) > 0 and each.variables:
            same.setdefault((model == "cv_lasso", frozenset(each.variables)), []).append(each)
    ordered = sorted(same.values(), key=lambda own: all(each.target != headline for each in own))
    return [
        Drawn(_title(own), len(own[0].variables), _figures(validation, own[0])) for own in ordered
    ]


def _title(models: list[Predictions]) -> str:
    targets: dict[str, list[float]] = {}
    for each in models:
        targets.setdefault(each.model, []).extend([] if each.target is None else [each.target])
    names = [
        MODEL_NAMES[model] + (f" at {name_targets(own)}" if own else "")
        for model, own in targets.items()
    ]
    return "; ".join(names).capitalize()


def _figures(validation: Validation, model: Predictions) -> dict[str, str]:
    from pseudofsr.figures import validation as draw

    y, values = validation.y[model.rows], model.values
    if validation.family == "gaussian":
        return {"Observed against predicted": _svg(draw.draw_observed, values, y)}
    if validation.family == "cox":
        groups = curves.survival_by_risk(y, values, model.cuts)
        return {"Kaplan-Meier curves by risk group": _svg(draw.draw_survival, groups)}
    # With a single class there is no ROC curve.
    roc = {"ROC curve": _svg(draw.draw_roc, *curves.roc(y, values))} if np.ptp(y) else {}
    return {**roc, "Calibration curve": _svg(draw.draw_reliability, *curves.reliability(y, values))}


def _svg(draw: Callable[..., None], *arrays: Any) -> str:
    # matplotlib takes longer to import than a report without figures takes to write.
    from pseudofsr.figures.drawing import base64_svg

    return base64_svg(lambda figure: draw(figure, *arrays))
