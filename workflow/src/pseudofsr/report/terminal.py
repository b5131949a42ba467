"""An analysis as plain text: its answer, and on request what lies behind it."""

import textwrap
from collections.abc import Iterator, Sequence

from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.answer import Answer, about_causes, answer_at, lasso_size
from pseudofsr.report.cautions import leading_warnings, screening_warnings
from pseudofsr.report.findings import NOT_ESTIMABLE, Finding, effect_name, forced_variables
from pseudofsr.report.numbers import chance, effect_figures, small
from pseudofsr.report.scores import COHORTS, MEASURES, calibration_lines, leading_scores
from pseudofsr.wording import listing, printable

MOST_LINES = 12  # not counting warnings, treatment, forced variables, causes, calibration
_FORCED_LINES, _CLUSTER_LINES = 5, 2
_WIDTH = 100
_LONGEST_NAME, _LONGEST_UNIT = 44, 36
# Notes on what was decided for the user, worth any spare line although nothing is amiss.
_TELLING_NOTES = ("subject", "blocks", "offset", "orientation", "assay", "dropped_sparse", "family")


def summary(analysis: AnalysisData, more_warnings: Sequence[str] = ()) -> str:
    cautions = [*leading_warnings(analysis, [analysis.main_target]), *more_warnings]
    warnings = [f"warning: {each}" for each in cautions]
    title, *lines = answer_lines(analysis)
    # The answer comes last, so that long warnings cannot push it off the screen.
    return "\n".join([title, *_wrapped(warnings), *lines])


def in_full(analysis: AnalysisData) -> str:
    """Every target's findings, every screening's models, every score and every note."""
    lines = [f"{analysis.name} in full:"]
    lines += _wrapped([f"note: {note}" for note in analysis.data.notes if not note.warning])
    if ranking := analysis.ranking:
        lines += _table(analysis, forced_variables(analysis, ranking))
    for target in analysis.targets:
        answer = answer_at(analysis, target)
        lines += _benefit(analysis, answer)
        lines += _wrapped([answer.benefit.label if answer.benefit else ""], depth=2)
        lines += _wrapped([f"target {target:g}: {answer.heading}"])
        lines += _table(analysis, answer.findings or answer.closest)
        lines += _table(analysis, answer.competing)
        lines += _leaders(answer)
        remarks = [answer.separation, answer.label, answer.comparison, answer.look_alikes]
        lines += _wrapped([*_members(answer), *remarks], depth=2)
    for name, estimate in analysis.estimates.items():
        lines += _wrapped([f"{_selector(analysis)}, screening {name}"])
        lines += _wrapped([estimate.describe(target) for target in analysis.targets], depth=2)
        lines += _wrapped([f"warning: {each}" for each in estimate.notes_at(analysis.targets)], 2)
    clashes = screening_warnings(analysis.estimates, analysis.targets)
    lines += _wrapped([*(f"warning: {each}" for each in clashes), *_scores(analysis)])
    return "\n".join(lines)


def answer_lines(analysis: AnalysisData) -> list[str]:
    """The answer in about MOST_LINES. The table, comparison and notes get the spare lines."""
    answer = answer_at(analysis, analysis.main_target)
    provisional = "" if analysis.is_settled else ", not settled (raise `effort`)"
    others = [
        each for each in answer.forced if not answer.benefit or each is not answer.benefit.overall
    ]
    forced = _benefit(analysis, answer, _FORCED_LINES) + _table(analysis, others, _FORCED_LINES)
    subject = "prognosis" if answer.benefit else "answer"
    calibration = _wrapped(calibration_lines(analysis.metrics, answer.target), depth=2)
    causes = _table(analysis, answer.competing, _FORCED_LINES)
    causes += _wrapped([about_causes(analysis, answer)], depth=2)
    most = MOST_LINES + len(forced) + len(calibration) + len(causes)
    above = [
        _cut(f"{analysis.name}: {', '.join(analysis.facts)}"),
        _cut(f"  outcome: {'; '.join([analysis.data.outcome, *analysis.allowances])}"),
        *forced,
        *_wrapped([f"{subject} at target FSR {answer.target:g}{provisional}: {answer.heading}"]),
        *_wrapped([" ".join(answer.remarks)], depth=2)[:3],
    ]
    clusters = list(_leaders(answer))[:_CLUSTER_LINES]
    after_table = clusters + _wrapped([answer.separation], depth=2) + causes
    if analysis.ranking is not None:
        after_table.append(_lasso_line(analysis, answer))
    scores = leading_scores(analysis.metrics, answer.target)
    below = _wrapped([scores and f"prediction: {scores}"]) + calibration
    if analysis.folder is not None:
        below.append(printable(f"  report: {analysis.folder / 'report.html'}"))
    room = most - len(above) - len(after_table) - len(below)
    table = _table(analysis, answer.findings or answer.closest, room)
    notes = [note for note in analysis.data.notes if note.kind in _TELLING_NOTES]
    optional = [_wrapped([each], depth=2) for each in (answer.comparison, answer.look_alikes)]
    optional += [_wrapped([f"note: {note}"]) for note in notes if not note.warning]
    lines = above + table + after_table
    for more in optional:
        if len(lines) + len(more) + len(below) <= most:
            lines += more
    return lines + below


def _benefit(analysis: AnalysisData, answer: Answer, room: int | None = None) -> list[str]:
    if (benefit := answer.benefit) is None:
        return []
    return [
        *_wrapped([benefit.overall_sentence, f"{benefit.heading}:"]),
        *_table(analysis, benefit.modifiers or benefit.closest, room),
        *_wrapped([" ".join(benefit.remarks)], depth=2),
    ]


def _selector(analysis: AnalysisData) -> str:
    return "the paper's lasso" if analysis.penalty == "lasso" else f"the {analysis.penalty}"


def _lasso_line(analysis: AnalysisData, answer: Answer) -> str:
    line = f"  {_selector(analysis)}: {lasso_size(answer.lasso)}"
    return _with_names(line, [analysis.path.name(at) for at in analysis.selected(answer.lasso)])


def _with_names(line: str, names: Sequence[str]) -> str:
    """The line, followed by as many of the names as fit."""
    names = list(map(printable, names))
    longer = (f"{line}: {listing(names, shown)}" for shown in range(min(len(names), 20), 0, -1))
    return next((each for each in longer if len(each) <= _WIDTH), line)


def _table(
    analysis: AnalysisData, findings: Sequence[Finding], room: int | None = None
) -> list[str]:
    """As many whole findings as fit into `room` lines, beside a header and a last line."""
    if not findings:
        return []
    parts = [_rows(analysis, each) for each in findings]
    if room is not None and 1 + sum(map(len, parts)) > room:
        while len(parts) > 1 and 2 + sum(map(len, parts)) > room:
            parts.pop()
        parts[0] = parts[0][: max(room - 2, 1)]
    rows = [_header(analysis, findings[0]), *(row for part in parts for row in part)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
        for row in rows
    ]
    if len(parts) < len(findings):
        call = f"findings({'competing=True' if findings[0].cause else ''})"
        call = "always_effects()" if findings[0].is_forced else call
        call = "modifiers()" if findings[0].is_modifier else call
        where = "in the report" if analysis.folder else f"in {call}"
        lines.append(f"and {len(findings) - len(parts):,} more {where}")
    return [f"    {line}".rstrip() for line in lines]


def _header(analysis: AnalysisData, first: Finding) -> list[str]:
    effect, block = effect_name(analysis, first), "block" if first.block else ""
    if first.is_forced:
        return ["in every model", block, "", effect, "95 % interval", ""]
    if first.probability is None:
        return ["variable", block, "", f"penalised {effect}", "", ""]
    if not first.effects:
        return ["candidate", block, "probability", "", "", ""]
    kind = "competing events" if first.cause else "modifier" if first.is_modifier else "finding"
    return [kind, block, "probability", effect, "95 % interval", ""]


def _rows(analysis: AnalysisData, finding: Finding) -> list[list[str]]:
    probability = "" if finding.probability is None else chance(finding.probability)
    probability += " tentative" if finding.is_tentative else ""
    title = finding.title if len(finding.title) <= _LONGEST_NAME else finding.name
    start = [_cut(title, _LONGEST_NAME), _cut(finding.block, 20), probability]
    rows: list[list[str]] = []
    for effect in finding.telling_effects:
        estimate, *interval = effect_figures(effect.values, analysis.family.effects_are_ratios)
        if effect.is_unbounded:
            estimate, interval = effect.side, [NOT_ESTIMABLE]
        unit = ", ".join(filter(None, [effect.unit, effect.contrast]))
        unit = ", ".join(filter(None, [_cut(unit, _LONGEST_UNIT), "" if rows else finding.remark]))
        rows.append([*start, estimate, " to ".join(interval), unit])
        start = ["", "", ""]
    return rows or [[*start, "", "", ""]]


def _members(answer: Answer) -> Iterator[str]:
    for finding in answer.findings:
        if not finding.is_single and not finding.is_cluster:
            yield f"at least one of: {', '.join(finding.names)}"


def _leaders(answer: Answer) -> Iterator[str]:
    for cluster in (each for each in answer.findings if each.is_cluster):
        yield _with_names("    at least one of", cluster.titles)


def _scores(analysis: AnalysisData) -> Iterator[str]:
    scores: dict[tuple[str, str], list[str]] = {}
    for row in analysis.metrics:
        if row["target"] in (None, analysis.main_target):
            score = f"{row['model']} {row['value']:z.2f} ({small(row['se'])})"
            scores.setdefault((row["metric"], row["cohort"]), []).append(score)
    for (metric, cohort), texts in scores.items():
        yield f"{MEASURES[metric][0]} (s.e.) {COHORTS[cohort]}: {', '.join(texts)}"


def _wrapped(texts: Sequence[str], depth: int = 1) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, "  " * depth, "  " * (depth + 2), break_long_words=False, break_on_hyphens=False
    )
    return [line for text in texts for line in wrapper.wrap(printable(text))]


def _cut(text: str, width: int = _WIDTH) -> str:
    text = printable(text)
    return text if len(text) <= width else f"{text[: width - 3]}..."
