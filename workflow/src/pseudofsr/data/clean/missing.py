"""Missing values: stopping, dropping rows, or filling in, and what that would cost."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pseudofsr.data.clean.losses import check_loss, note_uneven_gaps
from pseudofsr.data.clean.predictors import Predictors
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.keys import Settings
from pseudofsr.data.notes import note_about
from pseudofsr.data.problems import collecting
from pseudofsr.data.table import Column, blocks
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, listing, quote

MOST_TO_DROP = 0.1  # the share of samples above which filling in is proposed


@dataclass(frozen=True)
class Gaps:
    totals: dict[Column, int]  # of the columns that have any
    rows: np.ndarray  # whether each has one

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


def gaps_in(predictors: Predictors) -> Gaps:
    table = predictors.table
    gaps = Gaps.of(predictors.others, len(table))
    for block in blocks(len(predictors.measured), len(table)):
        positions = predictors.measured[block]
        missing = np.isnan(table.numbers[:, positions])
        totals = missing.sum(axis=0)
        found = {Column(table, int(positions[at])): int(totals[at]) for at in totals.nonzero()[0]}
        gaps |= Gaps(found, missing.any(axis=1))
    return gaps


def rows_to_keep(
    gaps: Mapping[str, Gaps],
    roles: Roles,
    ids: list[str],
    settings: Settings,
    notes: list[Note],
    problems: list[Note],
) -> np.ndarray:
    """`gaps` are the predictors', by what `missing` says of them.

    After a problem, the rows are those with which the other checks can go on.
    """
    essential, none = Gaps.of(roles.essential, len(ids)), Gaps.of([], len(ids))
    dropped = essential | gaps.get("drop", none)
    refused = (essential if settings.missing == "error" else none) | gaps.get("error", none)
    reason = "missing values"
    if not gaps.get("drop", none).totals:
        reason = f"no {' or '.join(quote(column.name) for column in essential.totals)}"
    if dropped.rows.all():
        raise InputError(
            f"{next(iter(dropped.totals)).file}: no sample is left once those with {reason} are "
            f"dropped. Missing by column: {dropped}. Leave out the emptiest predictors with "
            "`exclude` or `min_present`, or set `missing: median`."
        )
    n_problems = len(problems)
    with collecting(problems):
        check_loss(dropped.rows, essential.rows, roles.outcome, reason, settings.uneven_loss, notes)
    if refused.totals and (len(problems) == n_problems or "error" in gaps):
        problems.append(_missing_problem(refused, essential, roles, len(problems) == n_problems))
    if not refused.totals:
        lead = f"{dropped.rows.sum():,} of {len(ids):,} samples with {reason} were left out"
        names = [ids[row] for row in np.flatnonzero(dropped.rows)]
        notes += note_about("dropped_rows", lead, names, warning=True)
        notes += note_uneven_gaps(list(gaps.get("median", none).totals), roles.outcome)
    return np.flatnonzero(~dropped.rows)


def gaps_by_policy(found: list[tuple[str, Gaps]]) -> dict[str, Gaps]:
    gaps: dict[str, Gaps] = {}
    for policy, own in found:
        if own.totals:
            gaps[policy] = gaps[policy] | own if policy in gaps else own
    return gaps


def _missing_problem(gaps: Gaps, essential: Gaps, roles: Roles, may_drop: bool) -> Note:
    first, names = next(iter(gaps.totals)), [column.name for column in gaps.totals]
    files = " and ".join(dict.fromkeys(column.file for column in gaps.totals))
    place = first.place(int(first.is_missing().argmax()))
    fill = "`missing: median` to fill in the predictors"
    if essential.totals:
        fill += " (samples without an outcome are then dropped: it is never imputed)"
    losses: list[Note] = []
    check_loss(gaps.rows, essential.rows, roles.outcome, "missing values", "keep", losses)
    if losses or not may_drop:
        policy, advice = "median", f"Dropping them would lose most of a class. Set {fill}."
    elif (gaps.rows & ~essential.rows).mean() > MOST_TO_DROP:
        policy, advice = "median", f"Set {fill}, or `missing: drop` to leave these samples out."
    else:
        policy, advice = "drop", f"Set `missing: drop` to leave these samples out, or {fill}."
    message = (
        f"{files}: values are missing for {count(int(gaps.rows.sum()), 'sample')}, such as in "
        f"{place}. Missing by column: {gaps}. {advice}"
    )
    return Note("missing_values", message, names, True, place, {"missing": policy})
