"""The answer in the words of a manuscript's results."""

from pseudofsr.prediction.training_data import rows_of
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.answer import Answer, lasso_size
from pseudofsr.report.findings import Effect, Finding, effect_name
from pseudofsr.report.numbers import chance, effect_figures
from pseudofsr.report.scores import validation_sentences
from pseudofsr.wording import count, expected_false

_MOST_NAMED = 15


def results_paragraph(analysis: AnalysisData, answer: Answer) -> str:
    """The results at one target, for an analysis that has a ranking."""
    samples, variables, _ = analysis.facts
    tally = analysis.family.tally(analysis.data.y, rows_of(analysis.data))
    specific = "cause-specific " if analysis.family.has_competing else ""
    sentences = [
        f"We analysed {samples}{f' with {tally}' if tally else ''}, and {variables}.",
        f"Effects are {specific}{analysis.family.effect_name}s, with 95% intervals in brackets."
        if answer.forced or answer.findings
        else "",
        f"Every model held {_listed(analysis, answer.forced)}." if answer.forced else "",
        *_modifiers(analysis, answer),
        _findings(analysis, answer),
        answer.separation,
        _competing(analysis, answer),
        "" if analysis.is_settled else "The sampler had not settled, so these are provisional.",
        f"The {analysis.penalty} selected {lasso_size(answer.lasso)}.",
        *_assumptions(analysis),
        *validation_sentences(analysis.metrics),
    ]
    return " ".join(filter(None, sentences))


def _findings(analysis: AnalysisData, answer: Answer) -> str:
    kind = "prognostic finding" if answer.benefit else "finding"
    start, size = f"At a target FSR of {answer.target:g} there", len(answer.findings)
    if not size:
        return f"{start} was no {kind}."
    doubt = expected_false(size, answer.expected_false or 0)
    found = f"{'were' if size > 1 else 'was'} {count(size, kind)} ({doubt})"
    return f"{start} {found}: {_listed(analysis, answer.findings)}."


def _modifiers(analysis: AnalysisData, answer: Answer) -> list[str]:
    if (benefit := answer.benefit) is None:
        return []
    scale = f"the treatment's {analysis.family.effect_name}"
    if not benefit.modifiers:
        return [f"At a target FSR of {answer.target:g}, no variable was shown to change {scale}."]
    return [
        f"At a target FSR of {answer.target:g} among modifiers, {scale} changed with "
        f"{_listed(analysis, benefit.modifiers)}.",
        f"These last figures are each a {effect_name(analysis, benefit.modifiers[0])}.",
    ]


def _competing(analysis: AnalysisData, answer: Answer) -> str:
    if not answer.competing:
        return "There was no finding for the competing events." * analysis.family.has_competing
    return (
        "For the hazard of the competing events, which also moves the incidence, the same target "
        f"gave {_listed(analysis, answer.competing)}."
    )


def _listed(analysis: AnalysisData, findings: list[Finding]) -> str:
    parts = []
    for each in findings[:_MOST_NAMED]:
        probability = "" if each.probability is None else f"probability {chance(each.probability)}"
        words = probability, "tentative" if each.is_tentative else "", each.remark
        effects = [_effect(analysis, effect) for effect in each.telling_effects]
        about = filter(None, [", ".join(filter(None, words)), *effects])
        parts.append(f"{each.in_a_sentence} ({'; '.join(about)})")
    more = len(findings) - len(parts)
    return ", ".join([*parts, f"and {more} more"] if more else parts)


def _effect(analysis: AnalysisData, effect: Effect) -> str:
    change = ", ".join(filter(None, [effect.unit, effect.contrast]))
    if effect.is_unbounded:
        return f"{change}: {effect.in_words}"
    estimate, low, high = effect_figures(effect.values, analysis.family.effects_are_ratios)
    return f"{estimate} [{low} to {high}] {'' if change.startswith('per ') else 'for '}{change}"


def _assumptions(analysis: AnalysisData) -> list[str]:
    if not analysis.ranking or not (checked := analysis.ranking.hazards):
        return []
    if not checked.changing:
        return ["No tested variable showed clear evidence against proportional hazards."]
    return [
        f"Hazards were not proportional: the hazard ratio was {'; '.join(checked.changing)}. The "
        "ratios above are averages over the follow-up."
    ]
