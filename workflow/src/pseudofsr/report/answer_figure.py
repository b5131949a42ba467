"""The report's first screen as a static figure: the annotated path beside the findings."""

from collections.abc import Sequence

from matplotlib.figure import Figure, FigureBase

from pseudofsr.figures import path as path_figure
from pseudofsr.figures.drawing import shortened, write_drawing
from pseudofsr.figures.palette import COLOURS, FAINT, MUTED
from pseudofsr.files import StrPath
from pseudofsr.model.families import Response
from pseudofsr.report.answer import UNSETTLED, Answer, answer_at
from pseudofsr.report.findings import PER_SD
from pseudofsr.report.forest import effect_axis
from pseudofsr.report.loading import load
from pseudofsr.report.numbers import chance, effect_figures

_FINDINGS_WIDTH, _TITLE_HEIGHT = 420, 24  # in points
_FEWEST_ROWS, _MOST_ROWS = 5, 20


def write_answer_figure(
    files: Sequence[StrPath], folder: StrPath, target: float = 0.2, dpi: int = 300
) -> None:
    """Draw a finished dataset, such as "results/prostate", into .png or .svg files."""
    analysis = load(folder)
    answer = answer_at(analysis, target)

    def draw(figure: Figure) -> None:
        widths, heights = (
            (path_figure.WIDTH, _FINDINGS_WIDTH),
            (_TITLE_HEIGHT, path_figure.height(True)),
        )
        figure.set_size_inches(sum(widths) / 72, sum(heights) / 72)
        grid = figure.add_gridspec(2, 2, width_ratios=widths, height_ratios=heights)
        path_title, title, left, right = (figure.add_subfigure(grid[at]) for at in range(4))
        heading = f"Target FSR {target:g}: {answer.heading}" if answer.label else answer.heading
        for place, text in (path_title, "The paper's lasso path"), (title, heading):
            place.text(0.03, 0.2, text, fontsize="large", fontweight="bold")
        if not analysis.is_settled:
            right.text(0.03, 0.97, UNSETTLED, color=COLOURS[1])
        path_figure.draw_path(left, analysis.path.lines, analysis.lasso.figure_labels([target]))
        _draw_findings(right, answer, analysis.family)

    write_drawing(files, draw, dpi)


def _draw_findings(figure: FigureBase, answer: Answer, family: type[Response]) -> None:
    every = [(finding, effect) for finding in answer.findings for effect in finding.telling_effects]
    if not (rows := every[:_MOST_ROWS]):
        figure.text(0.03, 0.9, "\n".join(answer.remarks), va="top")
        return
    ratios, tall = family.effects_are_ratios, 0.8 * min(len(rows) / _FEWEST_ROWS, 1)
    axis = effect_axis([value for _, effect in rows for value in effect.values], ratios)
    axes = figure.add_axes((0.31, 0.9 - tall, 0.28, tall))
    beside = axes.get_yaxis_transform()
    for row, (finding, effect) in enumerate(rows):
        (estimate, *interval), colour = effect.values, COLOURS[0 if finding.is_single else 1]
        axes.plot(interval, [row] * len(interval), color=colour, linewidth=1.6)
        fill = "white" if finding.is_tentative else colour
        axes.plot(estimate, row, "o", color=colour, markerfacecolor=fill, markersize=5)
        unit = [None if effect.unit == PER_SD else effect.unit, effect.contrast]
        name = shortened(", ".join(filter(None, [finding.title, *unit])))
        axes.text(-1, row, name, transform=beside, va="center")
        figure_, *ends = effect_figures(effect.values, ratios)
        text = f"{figure_} ({', '.join(ends)})" if ends else figure_
        axes.text(1.08, row, text.replace("-", "\N{MINUS SIGN}"), transform=beside, va="center")
        if finding.probability is not None and effect is finding.telling_effects[0]:
            axes.text(
                2.35, row, chance(finding.probability), transform=beside, va="center", ha="right"
            )
    if rows[0][0].probability is not None:
        axes.text(1.08, 1.01, "95 % interval", transform=axes.transAxes, color=MUTED, va="bottom")
        axes.text(
            2.35,
            1.01,
            "Probability",
            transform=axes.transAxes,
            color=MUTED,
            ha="right",
            va="bottom",
        )
    if any(finding.is_tentative for finding, _ in rows):
        figure.text(
            0.03, 0.01, "Open circles are tentative: more likely false than true.", color=MUTED
        )
    more = f" (the first {len(rows)} of {len(every)})" if len(every) > len(rows) else ""
    axes.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
    axes.set(xlim=(axis.low, axis.high), ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes.set_xticks(list(axis.ticks), list(axis.ticks.values()))
    axes.set_xlabel(f"{family.effect_name.capitalize()} per SD, or between two levels{more}")
    axes.spines.left.set_visible(False)
