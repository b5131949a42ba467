"""Leaving out samples: those of weight 0, of an excluded class, too late, or with gaps."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pseudofsr.data.categories import categorize
from pseudofsr.data.check.lost_samples import (
    check_loss,
    note_lost_levels,
    note_spelt_gaps,
    note_uneven_gaps,
)
from pseudofsr.data.messages import collecting, note_about, refusal, spelt
from pseudofsr.data.outcome_levels import find_levels
from pseudofsr.data.prepare.bad_cells import check_each
from pseudofsr.data.prepare.design import check_design, check_treatment_cells
from pseudofsr.data.prepare.detection_limits import replace_limits
from pseudofsr.data.prepare.outcome import check_cells
from pseudofsr.data.reading import Reading, Roles
from pseudofsr.data.settings import CHOICES
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, listing, quote, quoted

FEWEST_SAMPLES = 3
# Settings whose 0 makes a row uninformative: the values' noun, and the note's kind and subject.
_WEIGHTLESS = {
    "weights": ("weight", "dropped_weightless", "Samples of weight 0"),
    "frequency": ("count", "dropped_unpeopled", "Rows of frequency 0"),
    "trials": ("count", "dropped_untried", "Samples without a trial"),
}


def drop_unwanted(reading: Reading) -> None:
    """Drop rows of weight 0, of excluded classes or past the horizon, before any check."""
    roles = reading.roles
    for key in (key for key in _WEIGHTLESS if key in roles.design):
        column, (each, kind, which) = roles.design[key], _WEIGHTLESS[key]
        if (weightless := column.numbers == 0).all():
            raise InputError(f"{column.file}: every {each} in column {quote(column.name)} is 0.")
        if key == "trials" and (successes := roles.outcome.get("response")):
            advice = "There cannot be successes without `trials`. Correct these rows."
            check_each(successes, weightless & (successes.numbers > 0), "impossible count", advice)
        _drop(reading, weightless, kind, f"{which} were left out")
    if "response" in roles.outcome and reading.settings.exclude_classes:
        _drop_classes(reading, roles.outcome["response"])
    if "start" in roles.outcome and (horizon := reading.settings.horizon) is not None:
        _drop_late(reading, roles.outcome["start"], horizon)


def _drop(reading: Reading, dropped: np.ndarray, kind: str, lead: str) -> None:
    names = [reading.files.samples[row] for row in np.flatnonzero(dropped)]
    reading.notes += note_about(kind, lead, names)
    reading.files.keep_rows(np.flatnonzero(~dropped))


def _drop_late(reading: Reading, start: Column, horizon: float) -> None:
    is_late = start.numbers >= horizon
    if is_late.all():
        raise InputError(
            f"{start.file}: no row in {quote(start.name)} starts before `horizon: {horizon:.10g}`. "
            "Give the horizon in that column's unit."
        )
    lead = "Rows that start at or after the `horizon` were left out"
    _drop(reading, is_late, "dropped_late", lead)


def _drop_classes(reading: Reading, column: Column) -> None:
    classes, found = categorize(column, []), []
    for name in reading.settings.exclude_classes:
        try:
            found += find_levels(column, classes.levels, name, "exclude_classes")
        except InputError:
            if reading.is_training:  # new samples need not have the class
                raise
    dropped = np.isin(classes.codes, found)
    if dropped.all():
        raise InputError(f"`exclude_classes` names every class of {quote(column.name)}.")
    which = quoted(classes.levels[at] for at in found)
    lead = f"`exclude_classes` left out the {count(int(dropped.sum()), 'sample')} of {which}"
    _drop(reading, dropped, "dropped_class", lead)


def check_essentials(reading: Reading) -> bool:
    """Whether the cells of the outcome and the design can be used."""
    roles, settings, problems = reading.roles, reading.settings, reading.problems
    if "response" in roles.outcome and settings.family in (None, "gaussian"):
        with collecting(problems):
            replace_limits([roles.outcome["response"]], settings.detection_limit, reading.notes)
    n_problems = len(problems)
    for key, column in roles.outcome.items():
        with collecting(problems):
            check_cells(key, column, settings.family)
    for key, column in roles.design.items():
        with collecting(problems):
            check_design(key, column, settings.missing)
    for column in roles.treatment:
        of_block = (block.settings for block in reading.files.blocks if block.table is column.table)
        with collecting(problems):
            check_treatment_cells(column, next(of_block, settings).missing)
    return len(problems) == n_problems


def drop_incomplete(reading: Reading) -> None:
    files, roles, problems = reading.files, reading.roles, reading.problems
    unfit = {name for each in problems if each.kind == "many_texts" for name in each.items}
    kinds = {
        c: kind for c, kind in reading.kinds.items() if kind != "filtered" and c.name not in unfit
    }
    policy_of = {block.table: block.settings.missing for block in files.blocks}
    categorical = [column for column, kind in kinds.items() if kind == "categorical"]
    worded = [column for column in (*categorical, *roles.essential) if column.has_words()]
    spelt_gaps = note_spelt_gaps(worded, reading.notes)
    reading.notes += spelt_gaps
    policies = {column: policy_of.get(column.table, reading.settings.missing) for column in kinds}
    rows = rows_to_keep(reading, policies)
    if spelt_gaps and spelt_gaps[0].mend and problems and problems[-1].kind == "missing_values":
        problems[-1].mend = spelt_gaps[0].mend  # filling in would merge two categories
    if len(rows) < FEWEST_SAMPLES:
        raise InputError(
            f"{files.tables[0].file} has {count(len(rows), 'usable sample')}, and at least "
            f"{FEWEST_SAMPLES} are needed."
        )
    if "strata" in roles.design:
        categorical.append(roles.design["strata"])
    if len(rows) < len(files.samples):
        reading.notes += note_lost_levels(categorical, rows)
    files.keep_rows(rows)


@dataclass(frozen=True)
class Gaps:
    totals: dict[Column, int]  # the number of gaps in each column that has any
    rows: np.ndarray  # a mask of the rows with a gap

    @classmethod
    def of(cls, columns: list[Column], n_rows: int) -> "Gaps":
        totals, rows = {}, np.zeros(n_rows, dtype=bool)
        for column in columns:
            if (missing := column.is_missing()).any():
                totals[column] = int(missing.sum())
                rows |= missing
        return cls(totals, rows)

    def __or__(self, other: "Gaps") -> "Gaps":
        return Gaps(self.totals | other.totals, self.rows | other.rows)

    def __str__(self) -> str:
        emptiest = sorted(self.totals, key=lambda column: -self.totals[column])
        return listing([f"{quote(c.name)} {self.totals[c]:,}" for c in emptiest], shown=10)


def rows_to_keep(reading: Reading, policies: Mapping[Column, str]) -> np.ndarray:
    """The rows that stay, given the `missing` policy of each predictor in `policies`."""
    # After a problem, the rows returned are those with which the other checks can go on.
    roles, settings, ids = reading.roles, reading.settings, reading.files.samples
    notes, problems = reading.notes, reading.problems
    has_nan = {table: np.isnan(table.numbers.min(axis=0)) for table in reading.files.tables}
    patchy = [column for column in policies if has_nan[column.table][column.position]]
    gaps = {
        policy: Gaps.of([column for column in patchy if policies[column] == policy], len(ids))
        for policy in CHOICES["missing"]
    }
    essential, none = Gaps.of(roles.essential, len(ids)), Gaps.of([], len(ids))
    dropped = essential | gaps["drop"]
    refused = (essential if settings.missing == "error" else none) | gaps["error"]
    reason = "missing values"
    if not gaps["drop"].totals:
        reason = f"no {' or '.join(quote(column.name) for column in essential.totals)}"
    if dropped.rows.all():
        mend = {} if essential.rows.all() else {"missing": "impute"}
        advice = f"Set {spelt(mend)}" if mend else "Check the outcome and the design's columns"
        if mend and reading.is_training:
            advice += ", or leave out the emptiest predictors with `exclude` or `min_present`"
        message = (
            f"{next(iter(dropped.totals)).file}: no sample is left once those with {reason} are "
            f"dropped. Missing by column: {dropped}. {advice}."
        )
        raise refusal("no_sample_left", message, mend)
    n_problems = len(problems)
    with collecting(problems):
        check_loss(dropped.rows, essential.rows, roles.outcome, reason, settings.uneven_loss, notes)
    if refused.totals and (len(problems) == n_problems or gaps["error"].totals):
        problems.append(_missing_problem(refused, essential, roles, len(problems) == n_problems))
    if not refused.totals:
        lead = f"{dropped.rows.sum():,} of {len(ids):,} samples with {reason} were left out"
        names = [ids[row] for row in np.flatnonzero(dropped.rows)]
        notes += note_about("dropped_rows", lead, names, warning=True)
        notes += note_uneven_gaps([*gaps["impute"].totals, *gaps["median"].totals], roles.outcome)
    return np.flatnonzero(~dropped.rows)


def _missing_problem(gaps: Gaps, essential: Gaps, roles: Roles, may_drop: bool) -> Note:
    first, names = next(iter(gaps.totals)), [column.name for column in gaps.totals]
    files = " and ".join(dict.fromkeys(column.file for column in gaps.totals))
    place = first.place(int(first.is_missing().argmax()))
    fill = "`missing: impute` to fill in the predictors"
    if essential.totals:
        fill += " (samples without an outcome are then dropped: it is never imputed)"
    losses: list[Note] = []
    check_loss(gaps.rows, essential.rows, roles.outcome, "missing values", "keep", losses)
    policy, advice = "impute", f"Set {fill}, or `missing: drop` to leave these samples out."
    if gaps.rows.all():
        advice = f"Set {fill}."
    elif losses or not may_drop:
        advice = f"Dropping them would lose most of a class. Set {fill}."
    elif gaps.totals.keys() <= essential.totals.keys():
        policy, advice = "drop", "These are never imputed. Set `missing: drop` to leave them out."
    message = (
        f"{files}: values are missing for {count(int(gaps.rows.sum()), 'sample')}, such as in "
        f"{place}. Missing by column: {gaps}. {advice}"
    )
    return Note("missing_values", message, names, True, place, {"missing": policy})
