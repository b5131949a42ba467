"""The answer as static figures: the findings alone, or beside the annotated path."""

from collections.abc import Callable
from dataclasses import replace

from matplotlib.figure import Figure, FigureBase

from pseudofsr.figures import cluster as cluster_figure
from pseudofsr.figures import curves as curve_figure
from pseudofsr.figures import forest as forest_figure
from pseudofsr.figures import path as path_figure
from pseudofsr.figures.curves import draw_curves
from pseudofsr.figures.drawing import Drawing
from pseudofsr.figures.forest import Forest, Row, draw_forest
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.answer import UNSETTLED, Answer, about_causes, answer_at
from pseudofsr.report.clusters import heat_map
from pseudofsr.report.curves import CAPTION, curve_at, curved
from pseudofsr.report.findings import Finding
from pseudofsr.report.forest import axis_for, effect_axis
from pseudofsr.report.numbers import chance, effect_figures
from pseudofsr.report.subgroups import subgroups_of
from pseudofsr.report.treatment import Benefit

Part = tuple[Callable[[FigureBase, float], None], float]
_TITLE_HEIGHT = 24  # in points
_MOST_FINDINGS = 100  # three pages of a journal
_MOST_MODIFIERS = 10
_TENTATIVE = "Open circles are tentative: more likely false than true."


def answer_drawing(analysis: AnalysisData, target: float) -> Drawing:
    draw_findings, findings_height = _findings_part(analysis, answer_at(analysis, target))
    path_height = path_figure.height(True)
    height = max(path_height, findings_height)

    def draw(figure: Figure) -> None:
        widths = path_figure.WIDTH, forest_figure.WIDTH
        figure.set_size_inches(sum(widths) / 72, (_TITLE_HEIGHT + height) / 72)
        grid = figure.add_gridspec(1, 2, width_ratios=widths)
        left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        (path_part,) = _titled(left, analysis.path_name, [path_height], height - path_height)
        path_figure.draw_path(
            path_part, analysis.path.lines, analysis.lasso.figure_labels([target])
        )
        draw_findings(right, height - findings_height)

    return draw


def findings_drawing(analysis: AnalysisData, answer: Answer) -> Drawing:
    draw_findings, height = _findings_part(analysis, answer)
    return _sized(forest_figure.WIDTH, _TITLE_HEIGHT + height, draw_findings, 0)


def curve_drawing(analysis: AnalysisData, position: int) -> Drawing:
    width, height = curve_figure.WIDTH, curve_figure.HEIGHT
    return _sized(width, height, draw_curves, [curve_at(analysis, position)], width)


def cluster_drawing(analysis: AnalysisData, cluster: Finding) -> Drawing:
    width, height = cluster_figure.WIDTH, cluster_figure.HEIGHT
    return _sized(width, height, cluster_figure.draw_cluster, heat_map(analysis, cluster))


def subgroup_drawing(analysis: AnalysisData, benefit: Benefit) -> Drawing:
    forest = _subgroup_forest(analysis, benefit)
    return _sized(forest_figure.WIDTH, forest.height, draw_forest, forest, forest.height)


def _sized(width: float, height: float, draw: Callable[..., None], *arguments: object) -> Drawing:
    """A drawing that sets the figure's size in points, and calls `draw(figure, *arguments)`."""

    def drawing(figure: Figure) -> None:
        figure.set_size_inches(width / 72, height / 72)
        draw(figure, *arguments)

    return drawing


def _findings_part(analysis: AnalysisData, answer: Answer) -> Part:
    """As `_prognosis_part`, below the subgroups of a treatment if there is one."""
    draw_findings, below = _prognosis_part(analysis, answer)
    if (benefit := answer.benefit) is None:
        return draw_findings, below
    forest = _subgroup_forest(analysis, benefit)
    forest = replace(forest, notes=[f"{benefit.heading}.", *forest.notes])

    def draw(figure: FigureBase, spare: float) -> None:
        heights = [forest.height, _TITLE_HEIGHT + below]
        subgroups, findings = _titled(figure, "Effect of the treatment", heights, spare)
        draw_forest(subgroups, forest, forest.height)
        draw_findings(findings, 0)

    return draw, forest.height + _TITLE_HEIGHT + below


def _prognosis_part(analysis: AnalysisData, answer: Answer) -> Part:
    """A function that draws the forest above any curves, given spare height; and its height."""
    forest = _forest(analysis, answer)
    curves = [curve_at(analysis, each.positions[0]) for each in curved(answer.findings)]
    heights = [forest.height, curve_figure.panels_height(len(curves), forest_figure.WIDTH)]

    def draw(figure: FigureBase, spare: float) -> None:
        above, below = _titled(figure, _heading(answer), heights, spare)
        draw_forest(above, forest, forest.height)
        draw_curves(below, curves, forest_figure.WIDTH)

    return draw, sum(heights)


def _titled(figure: FigureBase, title: str, heights: list[float], spare: float) -> list[FigureBase]:
    """Write the title, and return a subfigure below it for each of `heights`."""
    grid = figure.add_gridspec(len(heights) + 2, 1, height_ratios=(_TITLE_HEIGHT, *heights, spare))
    figure.add_subfigure(grid[0]).text(0.015, 0.2, title, fontsize="large", fontweight="bold")
    return [figure.add_subfigure(grid[1 + at]) for at in range(len(heights))]


def _heading(answer: Answer) -> str:
    lead = "Prognosis, target" if answer.benefit else "Target"
    return f"{lead} FSR {answer.target:g}: {answer.heading[0].lower()}{answer.heading[1:]}"


def _forest(analysis: AnalysisData, answer: Answer) -> Forest:
    family, findings = analysis.family, (answer.findings or answer.closest)[:_MOST_FINDINGS]
    findings = [*answer.forced[:_MOST_FINDINGS], *findings]
    rows = [row for each in findings for row in _rows(each, family.effects_are_ratios)]
    effect = family.effect_name if analysis.ranking else f"penalised {family.effect_name}"
    headings = "Estimate (95 % interval)" if answer.forced + answer.findings else "", "Probability"
    members = "members" if any(each.is_cluster for each in findings) else "look-alikes"
    notes = {
        UNSETTLED.replace("`", ""): not analysis.is_settled,
        f"These are the first {_MOST_FINDINGS}.": len(answer.findings) > _MOST_FINDINGS,
        "These are the closest candidates, and no findings.": bool(answer.closest),
        " ".join(answer.remarks): True,
        "Squares were in every model, and are no findings.": bool(answer.forced),
        answer.separation: True,
        about_causes(analysis, answer): True,
        f"Orange: at least one of the {members} matters.": any(row.is_group for row in rows),
        _TENTATIVE: any(row.is_tentative for row in rows),
        CAPTION: any(each.curve for each in findings),
    }
    axis = axis_for(findings, family.effects_are_ratios)
    return Forest(
        rows,
        (axis.low, axis.high),
        axis.ticks,
        effect.capitalize(),
        headings if analysis.ranking else ("Estimate", ""),
        [note for note, applies in notes.items() if applies],
    )


def _subgroup_forest(analysis: AnalysisData, benefit: Benefit) -> Forest:
    family, rows = analysis.family, []
    if overall := benefit.overall:
        first, *others = _rows(overall, family.effects_are_ratios)
        rows += [replace(first, name="All samples", probability=""), *others]
    for modifier, subgroups in subgroups_of(analysis, benefit.modifiers[:_MOST_MODIFIERS]):
        effects = [
            replace(effect, unit=f"{each.name} (n = {each.people:,})")
            for each in subgroups
            for effect in each.effects
        ]
        rows += _rows(replace(modifier, effects=effects, curve=""), family.effects_are_ratios)
    axis = effect_axis(
        [value for row in rows if not row.is_unbounded for value in row.values],
        family.effects_are_ratios,
    )
    notes = {
        "The intervals allow for selection, so subgroups differ less than if each were fitted "
        "alone.": bool(benefit.modifiers),
        "Orange: look-alikes, split by the first.": any(row.is_group for row in rows),
        _TENTATIVE: any(row.is_tentative for row in rows),
        f"These are the first {_MOST_MODIFIERS}.": len(benefit.modifiers) > _MOST_MODIFIERS,
    }
    return Forest(
        rows,
        (axis.low, axis.high),
        axis.ticks,
        family.effect_name.capitalize() + (f", {overall.effects[0].unit}" if overall else ""),
        ("Estimate (95 % interval)", "Probability" * bool(benefit.modifiers)),
        [note for note, applies in notes.items() if applies],
    )


def _rows(finding: Finding, as_ratios: bool) -> list[Row]:
    name = finding.title
    rows: list[Row] = []
    if finding.is_single and finding.readable_name not in name:  # the title shortened it
        name = f"{finding.readable_name} ({finding.name})"
    probability = "always" * finding.is_forced
    if finding.probability is not None:
        probability = chance(finding.probability)
    for effect in finding.effects:
        estimate, *ends = effect_figures(effect.values, as_ratios)
        figures = f"{estimate} ({', '.join(ends)})" if ends else estimate
        detail = [effect.unit, effect.contrast, "" if rows else finding.remark]
        rows.append(
            Row(
                "" if rows else name,
                ", ".join(filter(None, detail)),
                () if effect.is_unbounded and not effect.direction else effect.values,
                effect.in_words if effect.is_unbounded else figures,
                "" if rows else probability,
                not finding.is_single,
                finding.is_tentative,
                effect.is_unbounded,
                finding.is_forced,
            )
        )
    return rows or [Row(name, "", (), "", probability)]
