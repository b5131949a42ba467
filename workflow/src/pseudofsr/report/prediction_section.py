"""The tables and figures of cross-validation and of an outside cohort."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pseudofsr.figures import validation as draw
from pseudofsr.figures.drawing import base64_svg
from pseudofsr.model.families import FAMILIES, Response
from pseudofsr.prediction import curves
from pseudofsr.prediction.validation import (
    CROSS_VALIDATION,
    Key,
    Predictions,
    Validation,
    survival_of,
)
from pseudofsr.report.scores import MEASURES, MODEL_NAMES, Row, measured_calibration

_SELECTING = ("groups", "lasso", "cv_lasso")


@dataclass(frozen=True)
class Drawn:
    """The figures of one set of variables, which several models may share."""

    title: str
    figures: dict[str, str]  # an SVG in base 64, by its description


def validation_view(
    validation: Validation, metrics: Sequence[Row], headline: float
) -> dict[str, Any]:
    """What the page shows of one cohort. It has the models of MODEL_NAMES, in that order."""
    rows: dict[Key, dict[str, Any]] = {}
    of_cohort = [row for row in metrics if row["cohort"] == validation.cohort]
    shown = [row for model in MODEL_NAMES for row in of_cohort if row["model"] == model]
    for row in shown:
        about = {"name": MODEL_NAMES[row["model"]], **row, "measures": {}}
        measures = rows.setdefault((row["model"], row["target"]), about)["measures"]
        measures[row["metric"]] = row["value"], row["se"]
    calibration = measured_calibration(shown)
    view = {"validation": validation, "rows": list(rows.values()), "calibration": calibration}
    if validation.cohort == CROSS_VALIDATION:
        chart = _cost_chart(list(rows.values()))
        leading = (
            validation.by_model.get(("average", None)) or validation.by_model["lasso", headline]
        )
        drawn = Drawn(MODEL_NAMES[leading[0].model], _calibration_figures(validation, leading))
        return {**view, "chart": chart, "leading": drawn, **_frequencies(validation, headline)}
    return {**view, "drawn": _outside_figures(validation, headline)}


def _frequencies(validation: Validation, target: float) -> dict[str, Any]:
    present = {model for model, at in validation.by_model if at in (target, None)}
    models = [model for model in _SELECTING if model in present]
    shares: dict[str, dict[str, float]] = {}
    for row in validation.frequency:
        if row["model"] in models and row["target"] in (target, None):
            shares.setdefault(row["variable"], dict.fromkeys(models, 0.0))
            shares[row["variable"]][row["model"]] = row["share"]

    def standing(by_model: dict[str, float]) -> tuple[float, float]:
        rival = by_model.get("cv_lasso", 0.0)
        return sum(by_model.values()) - rival, rival

    ranked = sorted(shares.items(), key=lambda item: standing(item[1]), reverse=True)
    return {
        "target": target,
        "models": [MODEL_NAMES[model] for model in models],
        "frequent": [(name, list(by_model.values())) for name, by_model in ranked],
    }


def _cost_chart(rows: list[dict[str, Any]]) -> str:
    metric = next(iter(rows[0]["measures"]))
    targets = sorted({row["target"] for row in rows} - {None})
    series: dict[str, np.ndarray] = {}
    for row in rows:
        if row["target"] is not None:
            points = series.setdefault(row["name"], np.full((2, len(targets)), np.nan))
            points[:, targets.index(row["target"])] = row["measures"][metric]
    levels = {row["name"]: row["measures"][metric][0] for row in rows if row["target"] is None}
    return _svg(draw.draw_cost, MEASURES[metric][0], targets, series, levels)


def _outside_figures(validation: Validation, headline: float) -> list[Drawn]:
    """The figures of the headline target's models. Models that predict alike share theirs."""
    same: dict[bytes, list[Predictions]] = {}
    for model in MODEL_NAMES:
        for key in (model, None), (model, headline):
            for each in validation.by_model.get(key, ()):
                if np.ptp(each.values, axis=0).any() and each.variables:
                    same.setdefault(each.values.tobytes(), []).append(each)
    return [
        Drawn("; ".join(MODEL_NAMES[each.model] for each in alike), _figures(validation, alike[0]))
        for alike in same.values()
    ]


def _figures(validation: Validation, model: Predictions) -> dict[str, str]:
    kind, (y, values, rows, _) = FAMILIES[validation.family], validation.together([model])
    if values.ndim == 2:
        classes = validation.classes or ()
        counts = np.zeros((len(classes), len(classes)), np.int64)
        np.add.at(counts, (y.astype(np.int64), values.argmax(axis=1)), rows.people.astype(np.int64))
        return {"Observed against predicted classes": _svg(draw.draw_confusion, counts, classes)}
    figures = {}
    if kind.has_times:
        groups = curves.survival_by_risk(y, values, model.cuts, rows)
        drawn = _svg(draw.draw_survival, groups, kind.has_competing)
        figures[f"{_estimator(kind)} curves by risk group"] = drawn
    elif "auc" in kind.measures and np.ptp(y):  # with a single class there is no ROC curve
        figures["ROC curve"] = _svg(draw.draw_roc, *curves.roc(y, values, rows.weights))
    return figures | _calibration_figures(validation, [model])


def _calibration_figures(validation: Validation, folds: list[Predictions]) -> dict[str, str]:
    """The calibration figure that suits the family, if there is one."""
    kind, (y, values, rows, _) = FAMILIES[validation.family], validation.together(folds)
    if (time := folds[0].time) is not None and np.isfinite(survival := survival_of(folds)).all():
        points = curves.risk_by_prediction(y, 1 - survival, time, rows)
        drawn = _svg(draw.draw_risks, time, _estimator(kind), *points)
        return {"Predicted against observed risks": drawn}
    if kind.has_times or values.ndim > 1:
        return {}
    if "auc" not in kind.measures:
        return {"Observed against predicted": _svg(draw.draw_observed, values, y)}
    return {"Calibration curve": _svg(draw.draw_reliability, *curves.reliability(y, values, rows))}


def _estimator(kind: type[Response]) -> str:
    return "Aalen-Johansen" if kind.has_competing else "Kaplan-Meier"


def _svg(drawing: Callable[..., None], *arrays: Any) -> str:
    return base64_svg(lambda figure: drawing(figure, *arrays))
