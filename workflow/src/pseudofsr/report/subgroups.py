"""The treatment's effect within each modifier's levels or quartiles.

In each draw it is the mean of the effects that the model gives a subgroup's own patients. Draws
without the modifier count too, so the intervals allow for its having been selected.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pseudofsr.model.rows import weighted_quantiles
from pseudofsr.model.shapes import FEWEST_VALUES
from pseudofsr.prediction.effects import by_contrast, summary
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.findings import Effect, Finding
from pseudofsr.report.numbers import plain
from pseudofsr.wording import told_apart

SUBGROUP_COLUMNS = {"variable": str, "subgroup": str, "samples": int, "contrast": str}
SUBGROUP_COLUMNS |= dict.fromkeys(("estimate", "low", "high"), float) | {"effect": str}


@dataclass(frozen=True)
class Subgroup:
    name: str
    people: int
    effects: list[Effect]  # one, or one for each class


def subgroups_of(
    analysis: AnalysisData, modifiers: Sequence[Finding]
) -> list[tuple[Finding, list[Subgroup]]]:
    """Each modifier with its subgroups. A group of look-alikes is split by its leading member."""
    if not modifiers:
        return []
    ranking, treatment = analysis.ranking and analysis.ranking.modifying, analysis.treatment
    assert ranking is not None
    assert ranking.prognosis is not None
    assert treatment is not None
    overall = ranking.prognosis.at(treatment)[0] * np.ptp(analysis.column(treatment))
    products = ranking.checked_draws()
    added = Predictor(analysis.training, products.positions, products.values, products.curves)
    rows = analysis.training.response.rows
    average = np.average(added.training_terms, axis=0, weights=rows.weights)

    def subgroup(name: str, is_in: np.ndarray) -> Subgroup:
        mean = np.average(added.training_terms, axis=0, weights=rows.weights * is_in)
        draws = by_contrast(overall + added.draws @ (mean - average), ranking.classes or ())
        effects = [
            Effect(None, key and f"{key} vs rest", name, 1.0, tuple(summary(each).values()))
            for key, each in draws.items()
        ]
        return Subgroup(name, int(rows.people[is_in].sum()), effects)

    return [
        (modifier, [subgroup(*each) for each in _split(analysis, modifier.positions).items()])
        for modifier in modifiers
    ]


def subgroup_rows(analysis: AnalysisData, modifiers: Sequence[Finding]) -> list[list[object]]:
    """A row of SUBGROUP_COLUMNS for each effect in each subgroup."""
    family = analysis.family
    return [
        [
            *(modifier.names[0], subgroup.name, subgroup.people, effect.contrast or ""),
            *(np.exp(effect.values) if family.effects_are_ratios else effect.values),
            family.effect_name,
        ]
        for modifier, subgroups in subgroups_of(analysis, modifiers)
        for subgroup in subgroups
        for effect in subgroup.effects
    ]


def _split(analysis: AnalysisData, positions: list[int]) -> dict[str, np.ndarray]:
    """Each subgroup's mask of samples, by its name. A filled value goes to the nearest level."""
    at, terms = positions[0], analysis.data.terms
    source, column = analysis.input(at), analysis.column(at)
    if source and source.levels:
        of_factor = sorted(each for each in positions if terms[each] == terms[at])
        dummies = analysis.training.columns(np.array(of_factor))
        first, *_ = source.levels
        names = [first, *((analysis.levels(each) or ("", ""))[1] for each in of_factor)]
        level = np.column_stack([1 - dummies.sum(axis=1), dummies]).argmax(axis=1)
    elif ends := analysis.levels(at):
        names, level = list(ends), column > column.min() / 2 + column.max() / 2
    else:
        names, level = _bands(analysis, at)
    return {name: level == number for number, name in enumerate(names) if (level == number).any()}


def _bands(analysis: AnalysisData, position: int) -> tuple[list[str], np.ndarray]:
    """The names of a variable's few values or else of its quartiles, and each sample's band."""
    column, (in_original_unit, scale) = analysis.column(position), analysis.untransformed(position)
    values = np.unique(column)
    if values.size < FEWEST_VALUES:
        names = [text + scale for text in told_apart(in_original_unit(values))]
        return names, np.searchsorted(values, column)
    cuts = weighted_quantiles(column, [0.25, 0.5, 0.75], analysis.training.response.rows.people)
    cuts = np.unique(np.minimum(cuts, values[-2]))  # so that the last band is never empty
    shown = in_original_unit(cuts)
    step = np.diff(shown).min() if cuts.size > 1 else np.ptp(in_original_unit(values))
    texts = [plain(each, step) for each in shown]
    names = [
        f"up to {texts[0]}",
        *(f"over {a} to {b}" for a, b in pairwise(texts)),
        f"over {texts[-1]}",
    ]
    return [name + scale for name in names], np.searchsorted(cuts, column)
