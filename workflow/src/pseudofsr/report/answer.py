"""The answer in words, for the report, the index and the terminal. This needs numpy alone."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pseudofsr.fsr.selection import Choice
from pseudofsr.results import doubts
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.wording import count, listing

_MOST_NAMED = 8  # in a sentence
_MOST_LINES = 12  # of groups in the terminal
_EVIDENCE = 0.05
_BARELY_PROBABLE = 2 / 3
_ONLY_LEADS = "Take these as leads: the list is labelled less cautiously than the answer is."


@dataclass(frozen=True)
class Finding:
    """A variable that matters, or a group of which at least one does."""

    positions: list[int]  # the most probable first
    names: list[str]
    probability: float


@dataclass(frozen=True)
class Answer:
    """What the ranking finds at one target, or at several that agree."""

    targets: list[float]
    alone: list[Finding]
    groups: list[Finding]
    fsr: float  # of all the findings together
    remarks: list[str]  # why nothing was found, and how the ranked list and the lasso compare

    @property
    def findings(self) -> list[Finding]:
        return self.alone + self.groups

    @property
    def heading(self) -> str:
        alone, groups = len(self.alone), len(self.groups)
        singly = f"{count(alone, 'variable')} hold{'s' * (alone == 1)} up alone"
        if not groups:
            return singly if alone else "Nothing holds up"
        together = "a group" if groups == 1 else count(groups, "group")
        if alone:
            return f"{singly}, and others only as {together}"
        return f"No variable holds up alone, but some do as {together}"

    @property
    def risk(self) -> str:
        if len(self.findings) == 1:
            return f"Its estimated FSR is {self.fsr:.2f}."
        return (
            f"Expect {about(self.fsr * len(self.findings)).lower()} of these {len(self.findings)} "
            f"findings to be false (estimated FSR {self.fsr:.2f})."
        )


@dataclass(frozen=True)
class LassoModel:
    """The variables that the lasso selects at one target, or at several that agree."""

    targets: list[float]
    choice: Choice  # at the strictest of them
    selected: list[int]
    names: list[str]
    borderline: bool


def headline_target(targets: Sequence[float]) -> float:
    return targets[(len(targets) - 1) // 2]


def name_targets(targets: Sequence[float]) -> str:
    *others, last = (f"{target:g}" for target in targets)
    return f"{', '.join(others)} and {last}" if others else last


def about(expected: float) -> str:
    return "Fewer than 0.1" if expected < 0.05 else f"About {expected:.1f}"


def chance(probability: float) -> str:
    """Draws cannot show that anything is certain, or impossible."""
    return (
        ">0.99" if probability > 0.99 else "<0.01" if probability < 0.01 else f"{probability:.2f}"
    )


def agreeing(targets: Sequence[float], key: Callable[[float], Hashable]) -> list[list[float]]:
    """The targets, sorted, with those together that give the same key."""
    together: dict[Hashable, list[float]] = {}
    for target in sorted(set(targets)):
        together.setdefault(key(target), []).append(target)
    return list(together.values())


def ranking_answers(
    ranking: Ranking, estimate: FSREstimate, targets: Sequence[float]
) -> list[Answer]:
    """One for each distinct result, beginning with the headline target's."""
    found = {target: _findings(ranking, target) for target in targets}
    same = agreeing(targets, lambda at: frozenset(tuple(each.positions) for each in found[at]))
    same.sort(key=lambda own: headline_target(targets) not in own)
    answers = []
    for own in same:
        findings = found[own[0]]
        remarks = _barely_probable(findings) if findings else _why_no_finding(ranking, own[-1])
        lists = _compare_lists(ranking, estimate, own, findings)
        remarks += lists + [_ONLY_LEADS] * bool(lists and not findings)
        remarks += _compare_lasso(estimate, own, findings)
        alone = [each for each in findings if len(each.positions) == 1]
        groups = [each for each in findings if len(each.positions) > 1]
        answers.append(Answer(own, alone, groups, ranking.group_fsr(own[0]), remarks))
    return answers


def lasso_models(estimate: FSREstimate, targets: Sequence[float]) -> list[LassoModel]:
    path, choices, models = estimate.path, {at: estimate.choose(at) for at in targets}, []
    for own in agreeing(targets, lambda at: frozenset(choices[at].coefficients)):
        selected = [at for at in choices[own[0]].coefficients if at not in path.always]
        names, borderline = list(map(path.name, selected)), any(choices[t].borderline for t in own)
        models.append(LassoModel(own, choices[own[0]], selected, names, borderline))
    return models


def why_no_model(estimate: FSREstimate, target: float, leads: bool) -> list[str]:
    """Why the lasso selects nothing, and what came closest. `leads` if there is no ranking."""
    if not np.isfinite(estimate.fsr).any():
        return ["The FSR could not be estimated, so no model can be chosen."]
    path, closest = estimate.path, doubts.best_labelled_model(estimate)
    if closest is None:
        return ["No model with an estimated FSR holds a variable."]
    step, label = closest
    if label <= target:
        return ["The least penalised model within this target holds no variable."]
    names = [path.name(at) for at in path.model_at(step) if at not in path.always]
    kind = "an estimated" if estimate.calibration is None else "a calibrated"
    sentences = [
        f"No model with a variable has {kind} FSR this low. The closest holds "
        f"{listing(names, _MOST_NAMED)}, at {label:.3f}."
    ]
    signal = doubts.predicts_better_than_nothing(estimate) if leads else None
    if signal:
        return [*sentences, "Cross-validation suggests that there is some signal all the same."]
    if signal is not None:
        sentences.append("Nor does cross-validation find a model that clearly predicts.")
    return sentences + ["That does not show that no variable matters."] * leads


def screening_warnings(estimates: Mapping[str, FSREstimate], targets: Sequence[float]) -> list[str]:
    """Where posterior screening labels a chosen lasso model clearly worse than the headline."""
    (name, headline), *others = estimates.items()
    checks = [each for _, each in others if each.screening.settings["method"] == "posterior"]
    if not checks:
        return []
    choices = [headline.choose(target) for target in sorted(set(targets))]
    clashes = [
        f"{worse:.2f} instead of {choice.label:.2f} at target {choice.target:g}"
        for choice in choices
        if (worse := doubts.clearly_worse_label(headline, checks[0], choice)) is not None
    ]
    if not clashes:
        return []
    return [
        "The lasso's label may be too low. At the same penalty, posterior screening gives an FSR "
        f"of {'; '.join(clashes)}. This can happen when the screening `{name}` keeps look-alikes "
        "of the true variables, so rely on the higher figure."
    ]


def answer_lines(
    estimates: Mapping[str, FSREstimate], ranking: Ranking | None, targets: Sequence[float]
) -> list[tuple[int, str]]:
    """The answer for a terminal, as lines with their depth. The first estimate is the headline."""
    estimate = next(iter(estimates.values()))
    if ranking is None:
        lines = _lasso_lines(estimate, targets)
    else:
        answers = ranking_answers(ranking, estimate, targets)
        lines = _ranking_lines(answers[0])
        for other in answers[1:]:
            label = f" (estimated FSR {other.fsr:.2f})" if other.findings else ""
            lines.append((1, f"at {name_targets(other.targets)}: {other.heading}{label}"))
        lines += [(1, f"warning: {note}") for note in ranking.notes]
    return lines + [(1, f"warning: {note}") for note in screening_warnings(estimates, targets)]


def _ranking_lines(answer: Answer) -> list[tuple[int, str]]:
    lines = []
    if answer.alone:
        lines.append(f"alone: {listing([each.names[0] for each in answer.alone], 30)}")
    lines += [f"at least one of: {listing(each.names, 30)}" for each in answer.groups[:_MOST_LINES]]
    if len(answer.groups) > _MOST_LINES:
        lines.append(f"and {len(answer.groups) - _MOST_LINES} more in groups.csv")
    lines += [answer.risk] * bool(answer.findings) + answer.remarks
    heading = f"answer at target FSR {name_targets(answer.targets)}: {answer.heading}"
    return [(1, heading), *((2, line) for line in lines)]


def _lasso_lines(estimate: FSREstimate, targets: Sequence[float]) -> list[tuple[int, str]]:
    model = next(
        m for m in lasso_models(estimate, targets) if headline_target(targets) in m.targets
    )
    start, choice = f"answer at target FSR {name_targets(model.targets)}", model.choice
    if not model.names:
        why = why_no_model(estimate, model.targets[-1], leads=True)
        return [(1, f"{start}: nothing selected"), (2, " ".join(why))]
    return [
        (1, f"{start}: {listing(model.names, 30)}"),
        (2, f"{about(choice.expected_false)} expected to be false ({_label(choice)})."),
    ]


def _findings(ranking: Ranking, target: float) -> list[Finding]:
    findings = []
    for group in sorted(ranking.groups(target), key=lambda group: -group.probability):
        members = sorted(map(int, group.positions), key=lambda at: (-ranking.score[at], at))
        findings.append(Finding(members, list(map(ranking.name, members)), group.probability))
    return findings


def _barely_probable(findings: list[Finding]) -> list[str]:
    """A loose target admits these, even two near-copies of which only one can matter."""
    names = [
        each.names[0]
        for each in findings
        if len(each.names) == 1 and each.probability < _BARELY_PROBABLE
    ]
    return [f"Only a little more likely than not: {listing(names, _MOST_NAMED)}."] * bool(names)


def _why_no_finding(ranking: Ranking, target: float) -> list[str]:
    test = f"permutation test, p = {ranking.evidence:.2g}"
    if ranking.evidence <= _EVIDENCE:
        evidence = (
            f"There is evidence that some variables are related to the outcome ({test}), but "
            "these data cannot say which."
        )
    else:
        evidence = (
            f"There is no clear evidence that any variable is related to the outcome ({test}). "
            "That does not show that none is: the study may be too small."
        )
    if (looser := doubts.first_target_with_groups(ranking, target)) is not None:
        first, *rest = _findings(ranking, looser)
        what = "the group of " * (len(first.names) > 1) + listing(first.names, _MOST_NAMED)
        beside = f" and {count(len(rest), 'other finding')}" if rest else ""
        return [
            evidence,
            f"The closest was {what} (probability {chance(first.probability)}){beside}, "
            f"at an estimated FSR of {ranking.group_fsr(looser):.2f}.",
        ]
    best = ranking.order[0]
    return [
        evidence,
        f"The closest was {ranking.name(best)} (probability {chance(ranking.score[best])}), "
        f"at an estimated FSR of {ranking.fsr[best]:.2f}.",
    ]


def _compare_lists(
    ranking: Ranking, estimate: FSREstimate, targets: list[float], findings: list[Finding]
) -> list[str]:
    alone, sentences = {each.positions[0] for each in findings if len(each.positions) == 1}, []
    for own in agreeing(targets, lambda at: tuple(ranking.select(at))):
        listed = np.setdiff1d(ranking.select(own[0]), ranking.always)
        if set(listed.tolist()) == alone:
            continue
        start = f"The ranked list{_at(own, targets)}"
        if not listed.size:
            sentences.append(f"{start} is empty.")
            continue
        ranked = listed[np.argsort(-ranking.score[listed], kind="stable")].tolist()
        label = f"estimated FSR {ranking.list_fsr(own[0]):.2f}"
        singles = [each for each in findings if len(each.positions) == 1]
        beside = _contrast(estimate, ranked, singles, "that hold up alone")
        sentences.append(f"{start} holds {count(listed.size, 'variable')} ({label}): {beside}.")
    return sentences


def _compare_lasso(
    estimate: FSREstimate, targets: list[float], findings: list[Finding]
) -> list[str]:
    sentences = []
    for model in lasso_models(estimate, targets):
        start = f"The lasso{_at(model.targets, targets)} selects"
        if model.selected:
            beside = _contrast(estimate, model.selected, findings, "named here")
            size = count(len(model.selected), "variable")
            sentences.append(f"{start} {size} ({_label(model.choice)}): {beside}.")
        else:
            sentences.append(f"{start} nothing{'' if findings else ' either'}.")
    return sentences


def _contrast(estimate: FSREstimate, model: list[int], findings: list[Finding], which: str) -> str:
    """A model's variables, told by how they differ from the findings."""
    members = {at for each in findings for at in each.positions}
    shared = [at for at in model if at in members]
    others = listing([estimate.path.name(at) for at in model if at not in members], _MOST_NAMED)
    if not shared:
        return others
    if len(shared) == len(members) > 1:
        common = f"those {which}"
    elif len(shared) <= _MOST_NAMED // 2:
        common = ", ".join(map(estimate.path.name, shared))
    else:
        common = f"{len(shared)} of those {which}"
    return f"{common}, and also {others}" if others else common


def _at(own: list[float], targets: list[float]) -> str:
    return "" if own == targets else f" at {name_targets(own)}"


def _label(choice: Choice) -> str:
    kind = "estimated" if choice.fsr_calibrated is None else "calibrated"
    return f"{kind} FSR {choice.label:.2f}"
