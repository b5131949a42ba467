"""The curved findings, ready to be drawn in their variables' own units."""

from collections.abc import Iterable

import numpy as np

from pseudofsr.figures.curves import Curve
from pseudofsr.prediction.effects import TAILS, by_contrast, widened
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.findings import Finding
from pseudofsr.report.forest import effect_axis
from pseudofsr.report.numbers import plain

MOST_CURVES = 12
CAPTION = (
    "Each curve compares a value with the variable's median, and its band is a 95 % interval. "
    "The curve spans the middle 95 % of the samples, and the marks at its foot are their deciles."
)
_POINTS = 60


def curved(findings: Iterable[Finding]) -> list[Finding]:
    """The first findings that are curves. A group's curve is that of its leading member."""
    return [each for each in findings if each.curve][:MOST_CURVES]


def curve_at(analysis: AnalysisData, position: int) -> Curve:
    ranking, family = analysis.ranking, analysis.family
    assert ranking is not None
    draws, values = ranking.checked_draws(), analysis.column(position)
    curve, (low, high) = draws.curves[position], np.quantile(values, [0.025, 0.975])
    knots, median = curve.basis.knots, curve.quartiles[1]
    low, high = min(low, curve.quartiles[0]), max(high, curve.quartiles[2])
    corners = knots[(low < knots) & (knots < high)]
    x = np.unique([*np.linspace(low, high, _POINTS), *corners, median])
    filled = 0.0 if ranking.filled is None else ranking.filled[position]
    bands, changes = {}, draws.change(position, median, x)
    for name, drawn in by_contrast(changes, ranking.classes or ()).items():
        mean, ends = drawn.mean(axis=0), np.quantile(drawn, TAILS, axis=0)
        bands[name] = np.vstack([mean, widened(mean, ends, filled)])
    axis = effect_axis(np.ravel(list(bands.values())), family.effects_are_ratios)
    (title,), name = analysis.titles([position]), analysis.data.variables[position]
    in_original_unit, scale = analysis.untransformed(position)
    middle = plain(in_original_unit(median), np.ptp(in_original_unit(curve.quartiles)))
    reference = f"{family.effect_name.capitalize()} vs {middle}"
    marks = in_original_unit(np.quantile(values, np.arange(1, 10) / 10))
    limits = axis.low, axis.high
    return Curve(
        title, (name + scale, reference), in_original_unit(x), bands, marks, limits, axis.ticks
    )
