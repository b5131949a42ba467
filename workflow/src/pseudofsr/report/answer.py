"""The answer in words, for the report, the index and the terminal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pseudofsr.fsr.groups import LEAST_PROBABILITY
from pseudofsr.fsr.look_alikes import LEAST_CORRELATION
from pseudofsr.fsr.selection import Choice
from pseudofsr.fsr.tally import is_close_call
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.findings import (
    ONLY_COMPETING,
    Finding,
    closest_candidates,
    competing_findings,
    findings_at,
    forced_variables,
    lasso_variables,
    looser_target,
)
from pseudofsr.report.numbers import chance, small
from pseudofsr.report.treatment import Benefit, benefit_at
from pseudofsr.results import doubts
from pseudofsr.results.ranking import Ranking
from pseudofsr.wording import about, count, expected_false, joined, listing

UNSETTLED = "Provisional, as the sampler has not settled: raise `effort`."
_MOST_NAMED = 3  # in a sentence
_EVIDENCE = 0.05


@dataclass(frozen=True)
class Answer:
    """What one target gives. Without a ranking, the lasso's variables are the findings."""

    target: float
    heading: str  # such as "3 findings, ...", without their names
    findings: list[Finding]
    lasso: Choice
    comparison: str = ""  # a sentence that compares the lasso with the findings
    remarks: list[str] = field(default_factory=list)  # sentences on why the answer is empty
    closest: list[Finding] = field(default_factory=list)  # the best candidates, if it is empty
    label: str = ""  # a sentence on the findings' estimated FSR, for the details
    expected_false: float | None = None  # None for the lasso's variables
    look_alikes: str = ""  # a sentence on the lasso's further variables that resemble a finding
    forced: list[Finding] = field(default_factory=list)  # the variables in `always`
    competing: list[Finding] = field(default_factory=list)  # the findings for the competing events
    benefit: Benefit | None = None  # with a treatment

    @property
    def separation(self) -> str:
        """Sentences on the effects that separate the outcome, and so have no finite size."""
        reasons = [why for each in self.forced + self.findings for why in each.unbounded]
        if not reasons:
            return ""
        if len(reasons) == 1:
            return f"{reasons[0]}, so the size of that effect cannot be estimated."
        if len(reasons) > _MOST_NAMED:
            more = len(reasons) - 1
            reasons = [reasons[0], f"{more} other variables or levels separate the outcome too"]
        return f"{'. '.join(reasons)}. The sizes of these effects cannot be estimated."

    @property
    def sentence(self) -> str:
        if self.benefit is None:
            return self._on_findings
        return f"{self.benefit.sentence} Prognosis: {self.heading[0].lower()}{self.heading[1:]}."

    @property
    def _on_findings(self) -> str:
        if not self.findings:
            return f"{self.heading}."
        within = {at for each in self.findings if each.is_cluster for at in each.positions}
        firm = [
            each.in_a_sentence + " by itself" * (each.is_single and each.positions[0] in within)
            for each in self.findings
            if not each.is_tentative
        ]
        tentative = [each.title for each in self.findings if each.is_tentative]
        if len(firm) > _MOST_NAMED + 1:
            firm = [*firm[:_MOST_NAMED], f"{len(firm) - _MOST_NAMED} more"]
        parts = [_and(firm, bool(within))] if firm else []
        if tentative:
            parts.append(f"tentatively {_some(tentative, 'other' if firm else 'variable')}")
        if (false := self.expected_false) is None:
            return f"{self.heading}: {'; '.join(parts)}."
        size = len(self.findings)
        doubt = (
            f"It is {expected_false(1, false)}"
            if size == 1
            else f"The expected number of false ones is {about(false)}"
        )
        return (
            f"{count(size, 'finding')} at target FSR {self.target:g}: {'; '.join(parts)}. {doubt}."
        )


def answer_at(analysis: AnalysisData, target: float) -> Answer:
    ranking, choice = analysis.ranking, analysis.lasso.choose(target)
    if ranking is None:
        variables = lasso_variables(analysis, choice)
        heading = f"The {analysis.penalty} selects {lasso_size(choice)}"
        remarks = [] if variables else _why_no_model(analysis, target)
        return Answer(target, heading, variables, choice, remarks=remarks)
    findings, forced = findings_at(analysis, ranking, target), forced_variables(analysis, ranking)
    benefit = benefit_at(analysis, forced, target)
    if benefit and benefit.modifiers and ranking.modifying:
        benefit = replace(benefit, label=_label(ranking.modifying, target, "modifier"))
    answer = Answer(
        target,
        "",
        findings,
        choice,
        _compare(analysis, ranking, findings, choice),
        forced=forced,
        competing=competing_findings(analysis, findings, target),
        benefit=benefit,
    )
    if not findings:
        remarks, closest = _why_no_finding(ranking, target), closest_candidates(analysis, ranking)
        return replace(
            answer, heading=_no_finding(ranking, target), remarks=remarks, closest=closest
        )
    false = ranking.expected_false(target)
    return replace(
        answer,
        heading=f"{count(len(findings), 'finding')}, {expected_false(len(findings), false)}",
        label=_label(ranking, target),
        expected_false=false,
        look_alikes=_look_alikes(analysis, findings, choice),
    )


def about_causes(analysis: AnalysisData, answer: Answer) -> str:
    """What the findings mean beside competing events, if there are any."""
    if not analysis.family.has_competing:
        return ""
    meaning = "These effects are on the event's cause-specific hazard, and not on its incidence."
    if analysis.ranking is None:
        return meaning
    if not answer.competing:
        return f"{meaning} There is no finding for the competing events."
    if not (only := [each.title for each in answer.competing if each.cause == ONLY_COMPETING]):
        return meaning
    verbs = ("are", "move") if only[1:] else ("is", "moves")
    return (
        f"{meaning} {_some(only, 'variable')} {verbs[0]} found only for the competing events, and "
        f"so {verbs[1]} the incidence too."
    )


def lasso_size(choice: Choice) -> str:
    if not choice.n_selected:
        return "nothing"
    kind = "an estimated" if choice.fsr_calibrated is None else "a calibrated"
    return f"{count(choice.n_selected, 'variable')} at {kind} FSR of {choice.label:.2f}"


def _label(ranking: Ranking, target: float, kind: str = "finding") -> str:
    chosen, replicates = ranking.group_list(target), count(ranking.replicates, "replicate")
    finest = 1 / (ranking.replicates + 1)  # the data count as one more
    error = "" if chosen.error is None else f", Monte Carlo error {small(chosen.error, 3)}"
    label = f"of {chosen.fsr:.3f} ({replicates}{error})"
    if chosen.fsr < finest:
        label = f"below {finest:.2g} ({replicates} can resolve no less)"
    sentence = f"These {kind}s were chosen by an estimated FSR {label}."
    if is_close_call(ranking.group_lists or [], target):
        return f"{sentence} It is a close call: another seed may add or drop a {kind}."
    return sentence


def _no_finding(ranking: Ranking, target: float) -> str:
    test = f"(permutation test, p = {ranking.evidence:.2g})"
    if ranking.evidence <= _EVIDENCE:
        return f"No finding, although there is some signal {test}"
    if ranking.why_probable_is_not_found() or doubts.first_target_with_groups(ranking, target):
        return "No finding at this target"
    return f"No finding, and no clear sign of any signal {test}"


def _why_no_finding(ranking: Ranking, target: float) -> list[str]:
    if why := ranking.why_probable_is_not_found():
        remarks = [why]
    elif ranking.evidence <= _EVIDENCE:
        remarks = ["These data cannot say which variables carry it, at so low an FSR."]
    else:
        remarks = ["That does not show that no variable matters: the study may be too small."]
    return remarks + looser_target(ranking, target, "finding")


def _why_no_model(analysis: AnalysisData, target: float) -> list[str]:
    estimate, path = analysis.lasso, analysis.path
    if not np.isfinite(estimate.fsr).any():
        return ["The FSR could not be estimated, so no model can be chosen."]
    if (closest := doubts.best_labelled_model(estimate)) is None:
        return ["No model with an estimated FSR holds a variable."]
    step, label = closest
    if label <= target:
        return ["The least penalised model within this target holds no variable."]
    names = [path.name(at) for at in path.model_at(step) if at not in path.always]
    remarks = [f"The closest model holds {listing(names, _MOST_NAMED)}, at an FSR of {label:.3f}."]
    signal = doubts.predicts_better_than_nothing(estimate)
    if signal:
        return [*remarks, "Cross-validation suggests that there is some signal all the same."]
    if signal is not None:
        remarks.append("Nor does cross-validation find a model that clearly predicts.")
    return [*remarks, "That does not show that no variable matters."]


def _compare(
    analysis: AnalysisData, ranking: Ranking, findings: list[Finding], choice: Choice
) -> str:
    """One sentence on how the lasso's model differs, why, and which to trust."""
    selected, lasso = analysis.selected(choice), f"The {analysis.penalty}"
    if not findings:
        if not selected:
            return ""
        return (
            f"{lasso} selects {_with_probability(analysis, ranking, selected)}; take that only "
            "as a lead, since its label can be too low on correlated data."
        )
    members = {at for each in findings for at in each.positions}
    added = [at for at in selected if at not in members]
    missed = [each for each in findings if set(each.positions).isdisjoint(selected)]
    differences = []
    if added:
        is_weak = ranking.score[added].max() < LEAST_PROBABILITY
        why = "with little support" if is_weak else "with too little support for this target"
        differences.append(f"adds {_with_probability(analysis, ranking, added, why)}")
    if missed:
        has_cluster = any(each.is_cluster for each in missed)
        what = _some([each.in_a_sentence for each in missed], "finding", has_cluster)
        start = f"misses {what}" if selected else "selects nothing"
        if any(not each.is_single for each in missed):
            why = "a wrong pick among look-alikes counts as false"
        elif selected:
            why = "its path reaches the target FSR first"
        else:
            why = "none of its models is within the target"
        differences.append(f"{start} because {why}")
    if not differences:
        if all(each.is_single or set(selected) >= set(each.positions) for each in findings):
            return f"{lasso} agrees with the findings."
        return f"{lasso} agrees, but picks among look-alikes; trust the findings, which name all."
    return (
        f"{lasso} {', and '.join(differences)}; {'' if ranking.settled else 'once settled, '}"
        "trust the findings, which weigh many models and not one."
    )


def _look_alikes(analysis: AnalysisData, findings: list[Finding], choice: Choice) -> str:
    members = [at for each in findings if not each.is_cluster for at in each.positions]
    added = [at for at in analysis.selected(choice) if at not in members]
    if not added or not members:
        return ""
    between = analysis.training.correlations(np.array(added + members))[: len(added), len(added) :]
    pairs: dict[str, tuple[str, float]] = {}
    for at, row in zip(added, between, strict=True):
        nearest = int(np.abs(row).argmax())
        if abs(row[nearest]) >= LEAST_CORRELATION:
            (name,), (other,) = analysis.titles([at]), analysis.titles([members[nearest]])
            pairs.setdefault(name, (other, row[nearest]))
    weighted = "weighted " if analysis.data.weights is not None else ""
    within = " within strata" if analysis.path.strata else ""
    if len(pairs) > _MOST_NAMED:
        sizes = [abs(r) for _, r in pairs.values()]
        return (
            f"{len(pairs)} of the {analysis.penalty}'s variables are look-alikes of findings, with "
            f"{weighted}correlations{within} from {min(sizes):.2f} to {max(sizes):.2f} in size."
        )
    return " ".join(
        f"The {analysis.penalty}'s {name} is a look-alike of {other}, with a {weighted}correlation "
        f"of {r:.2f}{within}."
        for name, (other, r) in pairs.items()
    )


def _with_probability(
    analysis: AnalysisData, ranking: Ranking, positions: list[int], remark: str = ""
) -> str:
    names, best = analysis.titles(positions), chance(ranking.score[positions].max())
    bound = "at most " if len(names) > 1 and best[0].isdigit() else ""
    return f"{_some(names, 'variable')}{remark and ', ' + remark} (probability {bound}{best})"


def _some(names: Sequence[str], noun: str, has_cluster: bool = False) -> str:
    return _and(names, has_cluster) if len(names) <= _MOST_NAMED else count(len(names), noun)


def _and(names: Sequence[str], has_cluster: bool) -> str:
    # "a or b, and c" must not be read as "a, or b and c", nor "led by a, and c" as led by both.
    return joined(names, ", and " if has_cluster or " or " in " ".join(names) else " and ")
