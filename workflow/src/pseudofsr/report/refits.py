"""Unpenalised refits of the chosen models, as rows of the refits table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.fsr.selection import Choice
from pseudofsr.prediction.unpenalised import Fit, Status
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.numbers import finite_or_none

_EXTREME_RATIO = 100  # per standard deviation


@dataclass(frozen=True)
class Refit:
    targets: list[float]
    status: Status
    rows: list[dict[str, Any]]

    @property
    def is_extreme(self) -> bool:
        """Whether a ratio is so far from 1 that the data must be close to separation."""
        ratios = [row["ratio_per_sd"] for row in self.rows if row["ratio_per_sd"] is not None]
        return any(not 1 / _EXTREME_RATIO < ratio < _EXTREME_RATIO for ratio in ratios)


def table_rows(analysis: AnalysisData) -> list[dict[str, Any]]:
    """The lasso's model at every target where it has a variable."""
    return [
        {"target": choice.target, **row}
        for choice in analysis.choices
        if choice.coefficients
        for row in _refit(analysis, choice)[1]
    ]


def distinct_refits(analysis: AnalysisData) -> list[Refit]:
    """A refit for each distinct lasso model, with the targets that chose it."""
    same: dict[frozenset[int], list[Choice]] = {}
    for choice in sorted(analysis.choices, key=lambda choice: choice.target):
        if choice.coefficients:
            same.setdefault(frozenset(choice.coefficients), []).append(choice)
    return [Refit([c.target for c in each], *_refit(analysis, each[0])) for each in same.values()]


def ties_note(analysis: AnalysisData) -> str:
    """A sentence on ties. Refits use Efron's method, although the path may not have."""
    if not analysis.family.has_times:
        return ""
    if analysis.fitting["ties"] == "grouped":
        return "Like the path, the refits take each time for a period."
    spells = FollowUp.of(analysis.training.y)
    if np.unique(spells.time[spells.event]).size == spells.event.sum():
        return "No two events share a time, so the handling of ties makes no difference."
    if analysis.fitting["ties"] == "efron":
        return "Like the path, the refits handle tied event times by Efron's method."
    return (
        "The path handles tied event times by Breslow's method, and the refits by "
        "Efron's. Set `ties: efron` to use it for both."
    )


def _refit(analysis: AnalysisData, lasso: Choice) -> tuple[Status, list[dict[str, Any]]]:
    positions = list(lasso.coefficients)
    path, fit, rows = analysis.path, analysis.unpenalised(positions), []
    for position, refitted in zip(positions, np.atleast_2d(fit.coefficients).T, strict=True):
        scale, penalised = analysis.deviation(position), path.by_class(lasso.step, position)
        for of_class, coefficient in zip(analysis.coefficient_classes, refitted, strict=True):
            with np.errstate(over="ignore"):
                ratios = np.exp([coefficient, coefficient * scale])
            if not analysis.family.effects_are_ratios:
                ratios[:] = np.nan
            left_out = fit.status == Status.OK and np.isnan(coefficient)
            rows.append(
                {
                    "variable": path.name(position),
                    "label": analysis.data.labels[position],
                    "role": "always" if position in path.always else "selected",
                    "lasso_coefficient": penalised.get(of_class, 0.0),
                    "coefficient": finite_or_none(coefficient),
                    "ratio": finite_or_none(ratios[0]),
                    "ratio_per_sd": finite_or_none(ratios[1]),
                    "status": str(Status.COLLINEAR if left_out else fit.status),
                    "class": of_class,
                }
            )
    return fit.status, rows + _intercept_rows(analysis, fit, lasso)


def _intercept_rows(analysis: AnalysisData, fit: Fit, lasso: Choice) -> list[dict[str, Any]]:
    by_class = zip(analysis.coefficient_classes, np.atleast_2d(fit.intercepts), strict=True)
    refitted = {
        (level, of_class): value
        for of_class, values in by_class
        for level, value in zip(analysis.training.levels, values, strict=True)
    }
    rows = []
    for each in analysis.intercepts:
        value = refitted[each.stratum, each.of_class]
        one_class = fit.status == Status.OK and np.isnan(value)
        rows.append(
            {
                "variable": each.name,
                "label": "",
                "role": "intercept",
                "lasso_coefficient": finite_or_none(each.along_path[lasso.step]),
                "coefficient": finite_or_none(value),
                "ratio": None,
                "ratio_per_sd": None,
                "status": str(Status.SEPARATION if one_class else fit.status),
                "class": each.of_class,
            }
        )
    return rows
