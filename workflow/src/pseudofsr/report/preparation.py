"""What was done to the data before any fit, in the words of a methods paragraph."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pseudofsr.data.follow_up import CENSORED, COMPETING, EVENT
from pseudofsr.data.prepare.detection_limits import REPLACEMENTS
from pseudofsr.data.prepare.transforms import DESCRIPTIONS
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.wording import count, joined, quote

_MOST_NAMED = 10
_STATUSES = {EVENT: "the event", COMPETING: "a competing event", CENSORED: "censored"}
_FILLINGS = {
    "impute": "their best linear predictions from the other predictors, without the outcome",
    "median": "the median or the most frequent category",
}
# Why samples were left out, by the kind of note that lists them.
_LOSSES = {
    "excluded_samples": "excluded by name",
    "unmatched_samples": "without a row in the sample sheet",
    "lacking_block": "not measured in every block",
    "dropped_weightless": "of weight 0",
    "dropped_untried": "without a trial",
    "dropped_class": "of excluded classes",
    "dropped_late": "that began after the horizon",
    "dropped_rows": "with missing values",
}


def preparation(analysis: AnalysisData) -> list[str]:
    steps = _outcome, _lost_samples, _lost_variables, _transforms, _gaps, _factors
    return [sentence for step in steps for sentence in step(analysis)]


def has_gaps(analysis: AnalysisData) -> bool:
    return analysis.data.filled is not None and bool(analysis.data.filled.any())


def fillings(analysis: AnalysisData) -> list[str]:
    """The ways in which the settings fill gaps."""
    return [text for policy, text in _FILLINGS.items() if policy in _settings(analysis, "missing")]


def _settings(analysis: AnalysisData, key: str) -> list[Any]:
    """A reading setting's value for each block, or its one value if there are no blocks."""
    blocks = analysis.reading.get("blocks", {}).values() or [{}]
    return [(analysis.reading | block).get(key) for block in blocks]


def _listed(analysis: AnalysisData, *kinds: str) -> list[str]:
    notes = [note for note in analysis.data.notes if note.kind in kinds]
    return [item for note in notes for item in note.items]


def _outcome(analysis: AnalysisData) -> Iterator[str]:
    codes = analysis.data.recipe.outcome_codes if analysis.data.recipe else {}
    yield f"The outcome was {analysis.data.outcome.replace(': ', ', with ', 1)}."
    if not analysis.family.has_times or len(codes) < 2:
        return
    named = {
        meaning: [quote(level) for level, code in codes.items() if code == kind]
        for kind, meaning in _STATUSES.items()
    }
    first, *rest = ((" or ".join(levels), meaning) for meaning, levels in named.items() if levels)
    parts = ["A status of {} counted as {}".format(*first), *(" as ".join(each) for each in rest)]
    yield f"{joined(parts, ', and ')}."
    if named["censored"][1:] and not analysis.family.has_competing:
        yield "Where such a status is another cause, the hazards are cause-specific."


def _lost_samples(analysis: AnalysisData) -> Iterator[str]:
    losses: dict[str, int] = {}
    matched: set[str] = set()
    for kind, why in _LOSSES.items():
        names = _listed(analysis, kind)
        if kind in ("unmatched_samples", "lacking_block"):  # several blocks may list one sample
            names = list(set(names) - matched)
            matched.update(names)
        if kind == "dropped_rows" and "drop" not in _settings(analysis, "missing"):
            why = "without a value of the outcome or the design"
        losses |= {why: len(names)} if names else {}
    if losses:
        noun = "sample" if analysis.data.frequency is None else "row"
        whole = count(len(analysis.data.y) + sum(losses.values()), noun)
        yield f"Of {whole}, we left out {joined([f'{n:,} {why}' for why, n in losses.items()])}."
    if _listed(analysis, "dropped_controls"):
        yield "The platform's controls were not analysed."


def _lost_variables(analysis: AnalysisData) -> Iterator[str]:
    if rare := _listed(analysis, "dropped_sparse"):
        shares = dict.fromkeys(filter(None, _settings(analysis, "min_present")))
        least = " or ".join(f"{100 * float(share):.4g}%" for share in shares)
        yield f"We left out {count(len(rare), 'variable')} present in under {least} of the samples."
    if later := _listed(analysis, "dropped_leak", "dropped_endpoint"):
        yield f"We left out {_named(later)}, as derived from the outcome or known only afterwards."


def _transforms(analysis: AnalysisData) -> Iterator[str]:
    if limited := _listed(analysis, "detection_limit"):
        policies = _settings(analysis, "detection_limit")
        became = " or by ".join(text for policy, text in REPLACEMENTS.items() if policy in policies)
        yield f"Values of {_named(limited)} beyond a detection limit were replaced by {became}."
    if analysis.data.recipe is None:  # format 1
        yield from (note for note in analysis.data.notes if note.kind == "transform")
        return
    by_transforms: dict[tuple[str, ...], list[str]] = {}
    for each in analysis.data.recipe.inputs:
        if each.transforms and each.variables:
            by_transforms.setdefault(tuple(each.transforms), []).append(each.name)
    for transforms, names in by_transforms.items():
        became = ", and then by ".join(DESCRIPTIONS[name] for name in transforms)
        yield f"The values of {_named(names)} were replaced by {became}."


def _gaps(analysis: AnalysisData) -> Iterator[str]:
    ways = " or by ".join(fillings(analysis))
    if (filled := analysis.data.filled) is None or not filled.any():
        if ways and _listed(analysis, "imputed"):  # older formats kept no shares
            yield f"Missing values were replaced by {ways}."
        return
    columns = _named(analysis.term_names(filled.nonzero()[0].tolist()))
    most = math.ceil(round(100 * filled.max(), 6))
    yield (
        f"Missing values of {columns} (each in at most {most}% of the samples) were replaced by "
        f"{ways}."
    )
    if analysis.ranking:
        yield "The interval of a variable with a share f of them was widened by 1 / sqrt(1 - f)."


def _factors(analysis: AnalysisData) -> Iterator[str]:
    inputs = analysis.data.recipe.inputs if analysis.data.recipe else []
    if factors := [each.name for each in inputs if each.levels and each.variables]:
        yield (
            f"Each level of {_named(factors)} was compared with a reference level, and counts as a "
            "variable above."
        )


def _named(names: Sequence[str]) -> str:
    return joined(names) if len(names) <= _MOST_NAMED else count(len(names), "variable")
