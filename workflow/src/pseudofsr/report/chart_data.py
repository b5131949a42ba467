"""The numbers that the page's scripts read. Arrays start at step 1, and intercepts at step 0."""

import base64
from typing import Any

import numpy as np

from pseudofsr.figures.palette import named_strokes
from pseudofsr.fsr.selection import BAND
from pseudofsr.report.analysis import Analysis
from pseudofsr.report.answer import Answer
from pseudofsr.results.estimate import FSREstimate

MOST_DRAWS_SHOWN = 50


def chart_data(
    analysis: Analysis, answers: list[Answer], variables: list[dict[str, Any]]
) -> dict[str, Any]:
    """`variables` are the rows of the variables table that the page lists."""
    path, cv, corrected = analysis.path, analysis.cv, analysis.lasso.calibrated_curve
    return {
        "band": BAND,
        "targets": list(analysis.targets),
        "choices": [{"target": each.target, "step": each.lasso.step} for each in answers],
        "lambdas": path.lambdas.tolist(),
        "sizes": path.n_selected.tolist(),
        "intercepts": [
            {"name": each.name, "class": each.of_class, "values": _numbers(each.along_path)}
            for each in analysis.intercepts
        ],
        "classes": analysis.coefficient_classes,
        "curves": [_curve(estimate) for estimate in analysis.estimates.values()],
        "calibrated": corrected
        and {"mean": _numbers(corrected.fsr), "se": _numbers(corrected.fsr_se)},
        "cv": None if cv is None else {"mean": _numbers(cv.deviance), "se": _numbers(cv.se)},
        "paths": _paths(analysis),
        "variables": variables,
    }


def _curve(estimate: FSREstimate) -> dict[str, Any]:
    return {
        "mean": _numbers(estimate.fsr),
        "se": _numbers(estimate.fsr_se),
        "draws": [_numbers(draw.round(3)) for draw in estimate.curve.by_draw[:MOST_DRAWS_SHOWN]],
    }


def _paths(analysis: Analysis) -> list[dict[str, Any]]:
    path = analysis.path
    strokes = named_strokes(path.lines, [choice.step for choice in analysis.choices])
    paths = []
    for at in path.entry_order.tolist():
        stroke = strokes.get(at)
        paths.append(
            {
                "position": int(path.used[at]),
                "scale": float(path.scale[at]),
                "coefficients": [_packed(each) for each in np.atleast_2d(path.values[..., at].T)],
                "stroke": stroke and {"colour": stroke.colour, "dashed": stroke.dashed},
            }
        )
    return paths


def _packed(values: np.ndarray) -> dict[str, Any]:
    """As bytes, coefficients stay exact in half the space that their digits would take."""
    first = int((values != 0).argmax())
    run = np.trim_zeros(values[first:], "b").astype("<f8").tobytes()
    return {"firstStep": first, "packed": base64.b64encode(run).decode()}


def _numbers(values: np.ndarray) -> list[float | None]:
    """JSON has no NaN."""
    return [float(value) if np.isfinite(value) else None for value in values]
