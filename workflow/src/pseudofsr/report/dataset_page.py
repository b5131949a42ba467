"""One dataset's report.html, with the findings' figure and the tables beside it."""

import html
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.calibration.result import ALLOWANCE
from pseudofsr.figures.calibration import draw_calibration
from pseudofsr.figures.drawing import base64_svg, write_drawing
from pseudofsr.files import StrPath, write_text
from pseudofsr.fsr.selection import BAND
from pseudofsr.report import methods, refits
from pseudofsr.report.analysis_data import AnalysisData, offered_targets, usable_columns
from pseudofsr.report.answer import UNSETTLED, Answer, about_causes, answer_at
from pseudofsr.report.cautions import leading_warnings
from pseudofsr.report.chart_data import MOST_DRAWS_SHOWN, chart_data
from pseudofsr.report.clusters import LEADERS, MEMBER_COLUMNS, member_rows
from pseudofsr.report.curves import CAPTION, curved
from pseudofsr.report.drawings import (
    cluster_drawing,
    curve_drawing,
    findings_drawing,
    subgroup_drawing,
)
from pseudofsr.report.findings import DOUBLINGS, Finding, effect_name
from pseudofsr.report.forest import axis_for
from pseudofsr.report.pages import render_page
from pseudofsr.report.prediction_section import validation_view
from pseudofsr.report.results import results_paragraph
from pseudofsr.report.scores import MEASURES, advice, leading_scores
from pseudofsr.report.variables import variable_rows
from pseudofsr.results import doubts
from pseudofsr.store import tables

_LEAST_LISTED_PROBABILITY = 0.05


def write_report(folder: StrPath, analysis: AnalysisData) -> None:
    folder = Path(folder)
    variables = variable_rows(analysis.lasso, analysis.data.labels)
    tables.write_with_csv(folder / "variables.parquet", "variables", variables)
    tables.write_with_csv(folder / "refits.parquet", "refits", refits.table_rows(analysis))
    figure = findings_drawing(analysis, answer_at(analysis, analysis.main_target))
    write_drawing([folder / "findings.svg", folder / "findings.png"], figure)
    write_text(folder / "report.html", _page(analysis, variables))


def notebook_html(analysis: AnalysisData) -> str:
    """The report in a frame, so that its styles and scripts and the notebook's stay apart."""
    page = html.escape(report_html(analysis))
    style = "width: 100%; height: 48rem; border: 0"
    return f'<div><iframe title="pseudofsr report" style="{style}" srcdoc="{page}"></iframe></div>'


def report_html(analysis: AnalysisData) -> str:
    """The page by itself, with no word of a run's other files."""
    return _page(
        replace(analysis, folder=None), variable_rows(analysis.lasso, analysis.data.labels)
    )


def _page(analysis: AnalysisData, variables: list[dict[str, Any]]) -> str:
    """The report's HTML. It mentions the files beside it if the analysis has a folder."""
    answers = [answer_at(analysis, target) for target in offered_targets(analysis.targets)]
    targets = [answer.target for answer in answers]
    findings = [each for answer in answers for each in answer.forced + answer.findings]
    sources = filter(None, map(analysis.input, analysis.path.used))
    transforms = {name for source in sources for name in source.transforms}
    return render_page(
        "report.html",
        name=analysis.name,
        title=analysis.title or analysis.name,
        description=analysis.description,
        analysis=analysis,
        data=analysis.data,
        path=analysis.path,
        family=analysis.family,
        band=BAND,
        most_draws_shown=MOST_DRAWS_SHOWN,
        strata=analysis.path.strata,
        answers=answers,
        axis=axis_for(findings, analysis.family.effects_are_ratios),
        unsettled=UNSETTLED,
        causes={each.target: about_causes(analysis, each) for each in answers},
        curves=_curves(analysis, answers),
        curve_caption=CAPTION,
        clusters=_clusters(analysis, answers),
        subgroups=_subgroups(analysis, answers),
        effect_name=partial(effect_name, analysis),
        leaders=LEADERS,
        results=analysis.ranking
        and {each.target: results_paragraph(analysis, each) for each in answers},
        has_logarithms=not transforms.isdisjoint(DOUBLINGS),
        warnings={target: leading_warnings(analysis, [target]) for target in targets},
        scores={target: leading_scores(analysis.metrics, target) for target in targets},
        advice=advice(analysis.metrics),
        measures=MEASURES,
        validations=[
            validation_view(each, analysis.metrics, analysis.main_target)
            for each in analysis.held_out
        ],
        screenings=_screenings(analysis, targets),
        close_calls={
            each.target: doubts.close_call(analysis.lasso, each.lasso)
            for each in answers
            if each.lasso.borderline
        },
        allowance=ALLOWANCE,
        calibration_chart=_calibration_chart(analysis),
        refits=refits.distinct_refits(analysis),
        ties_note=refits.ties_note(analysis),
        methods=methods.methods_parts(analysis, answers[targets.index(analysis.main_target)]),
        versions=methods.versions(analysis),
        chart_data=chart_data(analysis, answers, _listed(analysis, answers, variables)),
    )


def _curves(analysis: AnalysisData, answers: list[Answer]) -> list[dict[str, Any]]:
    return [
        {
            "answers": numbers,
            "svg": base64_svg(curve_drawing(analysis, finding.positions[0])),
            "description": f"The curve of {analysis.data.variables[finding.positions[0]]}",
        }
        for finding, numbers in _drawn_once([curved(each.findings) for each in answers])
    ]


def _clusters(analysis: AnalysisData, answers: list[Answer]) -> list[dict[str, Any]]:
    clusters = [[each for each in answer.findings if each.is_cluster] for answer in answers]
    return [
        {
            "answers": numbers,
            "finding": cluster,
            "svg": base64_svg(cluster_drawing(analysis, cluster)),
            "members": {"columns": MEMBER_COLUMNS, "rows": member_rows(analysis, cluster)},
        }
        for cluster, numbers in _drawn_once(clusters)
    ]


def _subgroups(analysis: AnalysisData, answers: list[Answer]) -> dict[float, str]:
    """The picture for each target that has modifiers."""
    return {
        each.target: base64_svg(subgroup_drawing(analysis, each.benefit))
        for each in answers
        if each.benefit and each.benefit.modifiers
    }


def _drawn_once(by_answer: list[list[Finding]]) -> list[tuple[Finding, list[int]]]:
    """Each picture's finding, with the numbers of the answers in which it stands."""
    shown: dict[tuple[int, ...], tuple[Finding, list[int]]] = {}
    for number, findings in enumerate(by_answer):
        for each in findings:
            pictured = each.positions if each.is_cluster else each.positions[:1]
            shown.setdefault(tuple(pictured), (each, []))[1].append(number)
    return list(shown.values())


def _calibration_chart(analysis: AnalysisData) -> str | None:
    if (calibration := analysis.lasso.calibration) is None:
        return None
    curves = calibration.nominal, calibration.realised, calibration.realised_se
    return base64_svg(lambda figure: draw_calibration(figure, *curves, calibration.corrected, BAND))


def _listed(
    analysis: AnalysisData, answers: list[Answer], variables: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """The rows that the page lists. Of perhaps 100,000 variables, the rest appear in a search."""
    if analysis.ranking is not None:
        score = analysis.ranking.score.round(4).tolist()
        variables = [{**row, "probability": score[row["position"]]} for row in variables]
    named = set(usable_columns(analysis.lasso, analysis.ranking, offered_targets(analysis.targets)))
    named.update(at for answer in answers for each in answer.closest for at in each.positions)
    return [
        row
        for row in variables
        if row["position"] in named
        or row["entry_order"]
        or row["screened_share"]
        or row.get("probability", 0) >= _LEAST_LISTED_PROBABILITY
    ]


def _screenings(analysis: AnalysisData, targets: list[float]) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "estimate": estimate,
            "has_estimate": bool(np.isfinite(estimate.fsr).any()),
            "description": methods.describe_screening(estimate),
            "sizes": [draw.size for draw in doubts.used_draws(estimate)],
            "choices": [estimate.choose(target) for target in targets],
            "missed": doubts.missed_variables(estimate),
        }
        for name, estimate in analysis.estimates.items()
    ]
