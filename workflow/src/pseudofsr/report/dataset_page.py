"""One dataset's report.html, with the variables and refits tables beside it."""

from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.calibration.result import ALLOWANCE
from pseudofsr.files import StrPath
from pseudofsr.fsr.selection import BAND
from pseudofsr.report import methods, refits
from pseudofsr.report.analysis import Analysis, offered_targets, usable_columns
from pseudofsr.report.answer import UNSETTLED, answer_at
from pseudofsr.report.cautions import leading_warnings
from pseudofsr.report.chart_data import MOST_DRAWS_SHOWN, chart_data
from pseudofsr.report.forest import effect_axis
from pseudofsr.report.pages import write_page
from pseudofsr.report.prediction_section import validation_view
from pseudofsr.report.scores import MEASURES, leading_scores
from pseudofsr.report.variables import variable_rows
from pseudofsr.results import doubts
from pseudofsr.store import tables

_LEAST_LISTED_PROBABILITY = 0.05


def write_report(folder: StrPath, analysis: Analysis) -> None:
    folder = Path(folder)
    variables = variable_rows(analysis.lasso, analysis.data.labels)
    _write_table(folder, "variables", variables)
    _write_table(folder, "refits", refits.table_rows(analysis))
    listed = _listed(analysis, variables)
    answers = [answer_at(analysis, target) for target in offered_targets(analysis.targets)]
    effects = [
        effect for each in answers for found in each.findings for effect in found.telling_effects
    ]
    drawn = [value for effect in effects for value in effect.values]
    write_page(
        folder / "report.html",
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
        axis=effect_axis(drawn, analysis.family.effects_are_ratios),
        unsettled=UNSETTLED,
        leading_warnings=leading_warnings(analysis, analysis.targets),
        leading_scores=leading_scores(analysis.metrics, analysis.main_target),
        measures=MEASURES,
        validations=[validation_view(each, analysis.main_target) for each in analysis.held_out],
        screenings=_screenings(analysis),
        close_calls=[
            doubts.close_call(analysis.lasso, choice)
            for choice in analysis.choices
            if choice.borderline
        ],
        allowance=ALLOWANCE,
        calibration_chart=_calibration_chart(analysis),
        unlisted=len(variables) - len(listed),
        refits=refits.distinct_refits(analysis),
        ties_note=refits.ties_note(analysis),
        methods=methods.methods_paragraph(analysis),
        versions=methods.versions(analysis),
        chart_data=chart_data(analysis, answers, listed),
    )


def _write_table(folder: Path, kind: str, rows: list[dict[str, Any]]) -> None:
    tables.write_rows(folder / f"{kind}.parquet", kind, rows)
    tables.write_csv(folder / f"{kind}.csv", kind, rows)


def _calibration_chart(analysis: Analysis) -> str | None:
    if (calibration := analysis.lasso.calibration) is None:
        return None
    # matplotlib takes longer to import than the rest of the report takes to write.
    from pseudofsr.figures.calibration import draw_calibration
    from pseudofsr.figures.drawing import base64_svg

    curves = calibration.nominal, calibration.realised, calibration.realised_se
    return base64_svg(lambda figure: draw_calibration(figure, *curves, calibration.corrected, BAND))


def _listed(analysis: Analysis, variables: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """There may be 100,000 variables, so the page leaves out those that nothing points to."""
    if analysis.ranking is not None:
        score = analysis.ranking.score.round(4).tolist()
        variables = [{**row, "probability": score[row["position"]]} for row in variables]
    named = set(usable_columns(analysis.lasso, analysis.ranking, offered_targets(analysis.targets)))
    return [
        row
        for row in variables
        if row["position"] in named
        or row["entry_order"]
        or row["screened_share"]
        or row.get("probability", 0) >= _LEAST_LISTED_PROBABILITY
    ]


def _screenings(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "estimate": estimate,
            "notes": estimate.notes_at(analysis.targets),
            "has_estimate": bool(np.isfinite(estimate.fsr).any()),
            "description": methods.describe_screening(estimate),
            "sizes": [draw.size for draw in doubts.used_draws(estimate)],
            "choices": [estimate.choose(target) for target in analysis.targets],
            "missed": doubts.missed_variables(estimate),
        }
        for name, estimate in analysis.estimates.items()
    ]
