"""Who benefits: a treatment's overall effect and its modifiers, in words."""

from dataclasses import dataclass, replace

import numpy as np

from pseudofsr.prediction.new_rows import Treatment
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.findings import Finding, closest_candidates, findings_at, looser_target
from pseudofsr.report.numbers import effect_figures
from pseudofsr.wording import count, expected_false, listing

NONE_SHOWN = "No variable is shown to change the effect"
_MOST_NAMED, _CLOSEST = 4, 3


@dataclass(frozen=True)
class Benefit:
    """What one target says of the treatment."""

    overall: Finding | None  # None if the treatment is constant within matched sets
    overall_sentence: str
    heading: str  # how many modifiers there are, without their names
    modifiers: list[Finding]
    closest: list[Finding]  # the best candidates, if there is no modifier
    remarks: list[str]  # the first says on which scale the effect is modified
    label: str = ""  # a sentence on the modifiers' estimated FSR, for the details

    @property
    def sentence(self) -> str:
        names = [f"{'tentatively ' * each.is_tentative}{each.title}" for each in self.modifiers]
        found = f": {listing(names, _MOST_NAMED)}" if names else ""
        return f"{self.overall_sentence} {self.heading}{found}."


def benefit_at(analysis: AnalysisData, forced: list[Finding], target: float) -> Benefit | None:
    if not (analysis.ranking and (ranking := analysis.ranking.modifying)):
        return None
    overall = next((each for each in forced if each.positions == [analysis.treatment]), None)
    modifiers = [replace(e, is_modifier=True) for e in findings_at(analysis, ranking, target)]
    remarks, closest = [_scale(analysis)], list[Finding]()
    if size := len(modifiers):
        doubt = expected_false(size, ranking.expected_false(target))
        heading = f"The effect has {count(size, 'modifier')} at target FSR {target:g} ({doubt})"
    else:
        heading = f"{NONE_SHOWN} at target FSR {target:g}"
        closest = closest_candidates(analysis, ranking)[:_CLOSEST]
        remarks.append(
            "Finding none does not show that all benefit alike: most trials are too small to tell."
        )
        remarks += looser_target(ranking, target, "modifier")
    return Benefit(overall, _overall(analysis, overall), heading, modifiers, closest, remarks)


def _overall(analysis: AnalysisData, overall: Finding | None) -> str:
    family, figures = analysis.family, []
    if overall is None:
        return "The treatment's overall effect cannot be estimated within matched sets."
    for effect in overall.effects:
        estimate, low, high = effect_figures(effect.values, family.effects_are_ratios)
        size = effect.in_words if effect.is_unbounded else f"{estimate} ({low} to {high})"
        figures.append(f"{size} for {effect.contrast}" if effect.contrast else size)
    arms = f"{overall.title}, {overall.effects[0].unit}"
    return f"Overall, the {family.effect_name} of {arms}, is {', '.join(figures)}."


def _scale(analysis: AnalysisData) -> str:
    if not analysis.family.effects_are_ratios:
        return (
            "A modifier changes the difference in the mean outcome, on the scale it was given in."
        )
    return (
        f"A modifier changes the {analysis.family.effect_name}. The absolute benefit also follows "
        "the prognosis, even where that ratio is the same for all."
    )


def treatment_of(analysis: AnalysisData) -> Treatment | None:
    if (at := analysis.treatment) is None:
        return None
    names, column = analysis.levels(at) or (), analysis.column(at)
    arms = dict(zip(names, np.unique(column)[[0, -1]].tolist(), strict=True))
    return Treatment(analysis.data.variables[at], arms)
