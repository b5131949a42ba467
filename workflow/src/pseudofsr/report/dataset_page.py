"""One dataset's report.html, with the variables and refits tables beside it."""

from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.calibration.result import ALLOWANCE
from pseudofsr.files import StrPath
from pseudofsr.fsr.selection import BAND
from pseudofsr.report import methods, trust
from pseudofsr.report.analysis import Analysis, used_draws
from pseudofsr.report.chart_data import MOST_DRAWS_SHOWN, chart_data
from pseudofsr.report.pages import write_page
from pseudofsr.report.refits import refit_choices, ties_note
from pseudofsr.report.variables import variable_rows
from pseudofsr.store import tables


def write_report(
    folder: StrPath, analysis: Analysis, title: str | None = None, description: str | None = None
) -> None:
    folder = Path(folder)
    variables = variable_rows(analysis.headline, analysis.data.labels)
    refits = refit_choices(analysis)
    _write_table(folder, "variables", variables)
    _write_table(folder, "refits", [row for refit in refits for row in refit.rows])

    # There may be 100,000 variables, so the page leaves out those that it has nothing to say about.
    listed = [
        row for row in variables if row["always"] or row["entry_order"] or row["screened_share"]
    ]
    write_page(
        folder / "report.html",
        "report.html",
        name=folder.name,
        title=title or folder.name,
        description=description,
        analysis=analysis,
        data=analysis.data,
        path=analysis.path,
        model_name=methods.MODEL_NAMES[analysis.path.family],
        band=BAND,
        most_draws_shown=MOST_DRAWS_SHOWN,
        lowest_fsr=_lowest_fsr(analysis),
        screenings=_screenings(analysis),
        close_calls=[
            trust.close_call(analysis.headline, choice)
            for choice in analysis.choices
            if choice.borderline
        ],
        allowance=ALLOWANCE,
        calibration_chart=_calibration_chart(analysis),
        unlisted=len(variables) - len(listed),
        refits=refits,
        ties_note=ties_note(analysis),
        methods=methods.methods_paragraph(analysis),
        versions=methods.versions(analysis),
        chart_data=chart_data(analysis, listed),
    )


def _write_table(folder: Path, kind: str, rows: list[dict[str, Any]]) -> None:
    tables.write_rows(folder / f"{kind}.parquet", kind, rows)
    tables.write_csv(folder / f"{kind}.csv", kind, rows)


def _calibration_chart(analysis: Analysis) -> str | None:
    if (calibration := analysis.headline.calibration) is None:
        return None
    # matplotlib takes longer to import than the rest of the report takes to write.
    from pseudofsr.figures.calibration import draw_calibration
    from pseudofsr.figures.drawing import base64_svg

    curves = calibration.nominal, calibration.realised, calibration.realised_se
    return base64_svg(lambda figure: draw_calibration(figure, *curves, calibration.corrected, BAND))


def _lowest_fsr(analysis: Analysis) -> float | None:
    """The lowest estimate of any model that selects a variable."""
    rates = (analysis.headline.calibrated_curve or analysis.headline.curve).fsr[
        analysis.path.n_selected > 0
    ]
    return float(np.nanmin(rates)) if np.isfinite(rates).any() else None


def _screenings(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "estimate": estimate,
            "has_estimate": bool(np.isfinite(estimate.fsr).any()),
            "description": methods.describe_screening(estimate),
            "sizes": [draw.size for draw in used_draws(estimate)],
            "choices": [estimate.choose(target) for target in analysis.targets],
            "missed": trust.missed_variables(estimate),
        }
        for name, estimate in analysis.estimates.items()
    ]
