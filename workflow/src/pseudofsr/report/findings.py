"""The findings with their effects, in the units in which people read them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from pseudofsr.fsr.groups import TENTATIVE, Cluster, Group
from pseudofsr.fsr.selection import Choice
from pseudofsr.model.shapes import LINE, SHAPES
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.names import title_of
from pseudofsr.report.numbers import plain
from pseudofsr.report.separation import why_mean_is_unbounded, why_unbounded
from pseudofsr.results.doubts import first_target_with_groups
from pseudofsr.results.ranking import Ranking
from pseudofsr.wording import cluster_name, count

PER_SD = "per SD"
PER_SD_OF_MEAN = "per SD of its mean"
NOT_ESTIMABLE = "not estimable"
ONLY_COMPETING, BOTH_CAUSES = "found only for competing events", "found for both"
# What one unit of a variable is, if this was its only transform.
DOUBLINGS = {
    "log2": "per doubling",
    "log2_plus_1": "per doubling of 1 + x",
    "log_cpm": "per doubling of 1 + CPM",
}
_CANDIDATES = 5
_OUTER_KNOTS, _CLEAR_TURN = 2, 0.25  # knots ignored at each end; a turn's least share of the range
_TELLING_SHARE = 0.6  # of the strongest class's effect


@dataclass(frozen=True)
class Effect:
    """An effect on the linear predictor's scale, for one `unit` of the variable."""

    position: int | None  # None for the summed effect of look-alikes, or for a cluster's mean
    contrast: str | None  # the class, where there are several; the member, if it stands for a group
    unit: str  # PER_SD, a doubling, two levels such as "yes vs no", or two quartiles
    size: float  # of that unit, on the variable's own scale
    values: tuple[float, ...]  # the estimate, then the ends of its interval if it has one
    is_unbounded: bool = False  # as where a variable separates the classes; see `why_unbounded`

    @property
    def direction(self) -> int:
        """1 or -1, or 0 if the interval holds both signs, as for the middle of three classes."""
        return int(max(self.values) > 0) - int(min(self.values) < 0)

    @property
    def side(self) -> str:
        """The direction of a ratio, if it has one."""
        return {1: "above 1", -1: "below 1", 0: ""}[self.direction]

    @property
    def in_words(self) -> str:
        """What stands for the figures of an unbounded effect."""
        return f"{self.side}, {NOT_ESTIMABLE}" if self.side else NOT_ESTIMABLE


@dataclass(frozen=True)
class Finding:
    """A variable or a factor that matters, or look-alikes or a cluster of which one does."""

    name: str
    title: str  # the name, with any readable names
    positions: list[int]  # the most probable first
    names: list[str]  # of its variables and factors, in the same order
    is_single: bool
    probability: float | None  # None for a variable of the lasso, or a forced one
    readable_name: str  # of its first variable, as the user gave it
    block: str
    effects: list[Effect] = field(default_factory=list)  # of the finding as a whole
    member_effects: list[Effect] = field(default_factory=list)
    gaps: str = ""  # how much of its first variable was filled in
    unbounded: list[str] = field(default_factory=list)  # why some effects have no size
    curve: str = ""  # how its first variable's curve looks, if it is one
    shape: str = "line"  # which of `model.shapes` that variable has
    is_forced: bool = False  # a variable in `always`, which is shown like a finding
    is_modifier: bool = False  # if so, its effects are changes in the treatment's effect
    cause: str = ""  # for the competing events only: ONLY_COMPETING or BOTH_CAUSES
    titles: list[str] = field(default_factory=list)  # of a cluster's members
    signs: list[int] = field(default_factory=list)  # of a cluster's `positions` in its mean

    @property
    def is_cluster(self) -> bool:
        return bool(self.signs)

    @property
    def in_a_sentence(self) -> str:
        return f"a {self.title}" if self.is_cluster else self.title

    @property
    def remark(self) -> str:
        return ", ".join(filter(None, [self.cause, self.curve, self.gaps]))

    @property
    def is_tentative(self) -> bool:
        """Whether a finding is more likely false than true. A mere candidate never is."""
        return bool(self.effects) and self.probability is not None and self.probability < TENTATIVE

    @property
    def telling_effects(self) -> list[Effect]:
        """The effects worth naming: of several classes, the highest and lowest if large."""
        telling = []
        for _, same in groupby(self.effects, lambda each: each.position):
            highest, *others = sorted(same, key=lambda each: -each.values[0])
            ends = [highest, *others[-1:]]
            least = _TELLING_SHARE * max(abs(each.values[0]) for each in ends)
            telling += [each for each in ends if abs(each.values[0]) >= least]
        return telling


def effect_name(analysis: AnalysisData, finding: Finding) -> str:
    name = analysis.family.effect_name
    if not finding.is_modifier:
        return name
    return f"{'ratio of' if analysis.family.effects_are_ratios else 'difference in'} {name}s"


def findings_at(analysis: AnalysisData, ranking: Ranking, target: float) -> list[Finding]:
    """The findings at a target, the most probable first."""
    effects = defaultdict(list)
    for row in ranking.effect_rows(target) if ranking.has_effects else ():
        effects[row["finding"]].append(_effect(analysis, row))
    findings = [
        _cluster(analysis, ranking, group, effects[number])
        if isinstance(group, Cluster)
        else _finding(analysis, ranking, group, effects[number])
        for number, group in enumerate(ranking.groups(target), start=1)
    ]
    return sorted(findings, key=lambda each: -(each.probability or 0))


def competing_findings(
    analysis: AnalysisData, findings: list[Finding], target: float
) -> list[Finding]:
    """The findings for the competing events' hazard. `findings` are those for the event."""
    if not (analysis.ranking and (ranking := analysis.ranking.competing)):
        return []
    of_event = {at for each in findings for at in each.positions}
    return [
        replace(each, cause=ONLY_COMPETING if of_event.isdisjoint(each.positions) else BOTH_CAUSES)
        for each in findings_at(analysis.for_competing, ranking, target)
    ]


def forced_variables(analysis: AnalysisData, ranking: Ranking) -> list[Finding]:
    """The variables in `always` with their effects, in the order in which the user named them."""
    data, by_term = analysis.data, defaultdict(list)
    named = {name: place for place, name in enumerate(analysis.fitting["always"])}
    for row in sorted(ranking.forced_rows(), key=lambda row: named.get(row["variable"], 0)):
        if row["estimate"] is not None:
            by_term[data.terms[row["position"]]].append(_effect(analysis, row))
    forced = []
    for effects in by_term.values():
        group = Group(np.unique([each.position or 0 for each in effects]), 1.0, 1)
        finding = _finding(analysis, ranking, group, effects)
        forced.append(replace(finding, probability=None, is_forced=True))
    return forced


def closest_candidates(analysis: AnalysisData, ranking: Ranking) -> list[Finding]:
    return [_finding(analysis, ranking, group, []) for group in ranking.closest(_CANDIDATES)]


def looser_target(ranking: Ranking, target: float, noun: str) -> list[str]:
    """A sentence on the first looser target that finds something, if there is such a target."""
    if (looser := first_target_with_groups(ranking, target)) is None:
        return []
    return [f"Target {looser:g} gives {count(len(ranking.groups(looser)), noun)}."]


def lasso_variables(analysis: AnalysisData, choice: Choice) -> list[Finding]:
    """A lasso model in the form of findings, which stand in for them without a ranking."""
    data, variables = analysis.data, []
    for at in analysis.selected(choice):
        unit, size = _unit(analysis, at)
        effects = [
            Effect(at, contrast, unit, size, (size * value,))
            for contrast, value in analysis.path.by_class(choice.step, at).items()
        ]
        about = data.labels[at], _blocks(analysis, [at])
        name, gaps = data.variables[at], analysis.gaps(at)
        named = name, title_of(name, data.labels[at]), [at], [name]
        variables.append(Finding(*named, True, None, *about, effects, gaps=gaps))
    return variables


def _finding(
    analysis: AnalysisData, ranking: Ranking, group: Group, effects: list[Effect]
) -> Finding:
    data, is_single = analysis.data, ranking.is_single(group)
    members = group.by_score(ranking.score)
    names = analysis.term_names(members)
    reasons = {at: why for at in members if effects and (why := why_unbounded(analysis, at))}
    unbounded = {None, *reasons} if reasons else set()
    effects = [replace(each, is_unbounded=each.position in unbounded) for each in effects]
    draws = ranking.coefficient_draws
    shape = draws.shape(members[0]) if draws and effects else LINE
    if shape != LINE:  # slopes of curves do not add up to anything plain
        effects = [each for each in effects if each.position is not None]
    whole = effects if is_single else _of_group(analysis, effects, members[0])
    return Finding(
        name=_either(names),
        title=_either(analysis.titles(members)),
        positions=members,
        names=names,
        is_single=is_single,
        probability=group.probability,
        readable_name=data.labels[members[0]],
        block=_blocks(analysis, members),
        effects=whole,
        member_effects=[each for each in effects if not is_single and each.position is not None],
        gaps=analysis.gaps(members[0]),
        unbounded=list(dict.fromkeys(reasons.values())),
        curve=_look(draws, members[0]) if draws and shape != LINE else "",
        shape=SHAPES[shape],
    )


def _cluster(
    analysis: AnalysisData, ranking: Ranking, group: Cluster, effects: list[Effect]
) -> Finding:
    members = group.by_score(ranking.score)
    signs = list(map(group.sign_of, members))
    names, titles = analysis.term_names(members), analysis.titles(members)
    mean = analysis.training.standardised(np.array(members)) @ signs
    why = why_mean_is_unbounded(analysis, mean, f"the cluster of {group.size}")
    return Finding(
        name=cluster_name(group.size, names[0]),
        title=cluster_name(group.size, titles[0]),
        positions=members,
        names=names,
        is_single=False,
        probability=group.probability,
        readable_name=analysis.data.labels[members[0]],
        block=_blocks(analysis, members),
        effects=[replace(each, unit=PER_SD_OF_MEAN, is_unbounded=bool(why)) for each in effects],
        unbounded=[why] if why else [],
        titles=titles,
        signs=signs,
    )


def _look(draws: CoefficientDraws, position: int) -> str:
    """A word for a curve's form. A turn is named, as the change between quartiles hides it."""
    knots = draws.curves[position].basis.knots
    inner = knots[_OUTER_KNOTS:-_OUTER_KNOTS] if knots.size > 4 * _OUTER_KNOTS else knots
    heights = draws.change(position, inner[0], inner).mean(axis=0)
    if len(heights) == 1:
        ends, turn = heights[0, [0, -1]], _CLEAR_TURN * np.ptp(heights)
        if ends.min() - heights.min() > turn:
            return "U-shaped"
        if heights.max() - ends.max() > turn:
            return "peaked"
        steps = np.diff(heights[0])
        if min(steps.clip(min=0).sum(), -steps.clip(max=0).sum()) > 2 * turn:
            return "rises and falls"
    return "curved"


def _either(names: list[str]) -> str:
    first, *others = names
    if len(others) > 1:
        return f"{first} or {count(len(others), 'look-alike')}"
    return " or ".join(names)


def _of_group(analysis: AnalysisData, effects: list[Effect], first: int) -> list[Effect]:
    """A group's summed effect. Factors, classes and curves have none, and use the leader's."""
    if summed := [each for each in effects if each.position is None]:
        is_logged = _unit(analysis, first)[0] in DOUBLINGS.values()
        return (
            [replace(each, unit=f"{PER_SD} of the log") for each in summed] if is_logged else summed
        )
    leader = analysis.data.terms[first]
    return [
        replace(each, contrast=", ".join(filter(None, [each.contrast, f"{leader} alone"])))
        for each in effects
        if each.position is not None and analysis.data.terms[each.position] == leader
    ]


def _blocks(analysis: AnalysisData, positions: Sequence[int]) -> str:
    blocks = analysis.data.blocks
    return "" if blocks is None else ", ".join(dict.fromkeys(blocks[at] for at in positions))


def _effect(analysis: AnalysisData, row: Mapping[str, Any]) -> Effect:
    at, contrast = row["position"], row["contrast"] and f"{row['contrast']} vs rest"
    if row.get("q1") is not None:
        in_original_unit, scale = analysis.untransformed(at)
        ends = in_original_unit(np.array([row["q1"], row["q3"]]))
        lower, upper = (plain(end, np.ptp(ends)) for end in ends)
        change = tuple(row[f"quartile_{key}"] for key in ("estimate", "low", "high"))
        return Effect(
            at, contrast, f"quartiles {upper} vs {lower}{scale}", row["q3"] - row["q1"], change
        )
    unit, size = (PER_SD, 1.0) if at is None else _unit(analysis, at)
    values = tuple(size * row[key] for key in ("estimate", "low", "high"))
    return Effect(at, contrast, unit, size, values)


def _unit(analysis: AnalysisData, position: int) -> tuple[str, float]:
    """The name and size of an effect's unit: one level against the other, a doubling, or an SD."""
    column, source = analysis.column(position), analysis.input(position)
    if levels := analysis.levels(position):
        return f"{levels[1]} vs {levels[0]}", float(np.ptp(column))
    if source and len(source.transforms) == 1 and source.transforms[0] in DOUBLINGS:
        return DOUBLINGS[source.transforms[0]], 1.0
    return PER_SD, analysis.deviation(position)
