"""The numbers that the page's scripts read. Arrays start at step 1, and intercepts at step 0."""

import base64
import gzip
import json
from typing import Any

import numpy as np

from pseudofsr.figures.drawing import svg_text
from pseudofsr.figures.palette import named_strokes
from pseudofsr.fsr.selection import BAND
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.answer import Answer
from pseudofsr.report.drawings import findings_drawing
from pseudofsr.report.findings_table import COLUMNS, finding_rows
from pseudofsr.report.methods import methods_parts
from pseudofsr.report.names import title_of
from pseudofsr.report.numbers import finite_or_none
from pseudofsr.results.estimate import FSREstimate

MOST_DRAWS_SHOWN = 50


def chart_data(
    analysis: AnalysisData, answers: list[Answer], variables: list[dict[str, Any]]
) -> dict[str, Any]:
    """`variables` are the rows of the variables table that the page lists."""
    path, cv, corrected = analysis.path, analysis.cv, analysis.lasso.calibrated_curve
    return {
        "band": BAND,
        "targets": list(analysis.targets),
        "mainTarget": analysis.main_target,
        "isRanked": analysis.ranking is not None,
        "findingColumns": list(COLUMNS),
        "answers": [_answer(analysis, each) for each in answers],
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
        "unlisted": _unlisted(analysis, {row["position"] for row in variables}),
    }


def _answer(analysis: AnalysisData, answer: Answer) -> dict[str, Any]:
    downloads = {
        "rows": [list(row.values()) for row in finding_rows(analysis, answer.findings)],
        "figure": svg_text(findings_drawing(analysis, answer)),
    }
    findings = answer.findings if analysis.ranking else []  # the page knows the lasso's models
    return {
        "target": answer.target,
        "step": answer.lasso.step,
        "findings": [{"title": each.title, "positions": each.positions} for each in findings],
        "methods": methods_parts(analysis, answer),
        "downloads": _compressed(downloads),
    }


def _unlisted(analysis: AnalysisData, listed: set[int]) -> dict[str, Any]:
    """The variables that the page does not list, packed until a search begins."""
    data, ranking = analysis.data, analysis.ranking
    others = [at for at in range(len(data.variables)) if at not in listed]
    score = ranking.score[others] if ranking else np.empty(0)
    columns = {
        "names": [data.variables[at] for at in others],
        "labels": [data.labels[at] for at in others],
        "probabilities": ranking and np.where(score < 0.01, 0, score.round(2)).tolist(),
    }
    return {"count": len(others), "columns": _compressed(columns)}


def _compressed(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _curve(estimate: FSREstimate) -> dict[str, Any]:
    return {
        "mean": _numbers(estimate.fsr),
        "se": _numbers(estimate.fsr_se),
        "draws": [_numbers(draw.round(3)) for draw in estimate.curve.by_draw[:MOST_DRAWS_SHOWN]],
    }


def _paths(analysis: AnalysisData) -> list[dict[str, Any]]:
    path = analysis.path
    strokes = named_strokes(path.lines, [choice.step for choice in analysis.choices])
    paths = []
    for at in path.entry_order.tolist():
        stroke = strokes.get(at)
        paths.append(
            {
                "position": int(path.used[at]),
                "title": title_of(path.name(path.used[at]), analysis.data.labels[path.used[at]]),
                "scale": float(path.scale[at]),
                "coefficients": [_packed(each) for each in np.atleast_2d(path.values[..., at].T)],
                "stroke": stroke and {"colour": stroke.colour, "dashed": stroke.dashed},
            }
        )
    return paths


def _packed(values: np.ndarray) -> dict[str, Any]:
    """A coefficient's path as bytes, which are exact and half as long as its digits."""
    first = int((values != 0).argmax())
    run = np.trim_zeros(values[first:], "b").astype("<f8").tobytes()
    return {"firstStep": first, "packed": base64.b64encode(run).decode()}


def _numbers(values: np.ndarray) -> list[float | None]:
    return list(map(finite_or_none, values))
