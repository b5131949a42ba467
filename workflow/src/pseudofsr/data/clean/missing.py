"""Missing values: stopping, dropping rows, or filling in."""

import numpy as np

from pseudofsr.data.clean.predictors import Predictors
from pseudofsr.data.dataset import Note
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column, blocks
from pseudofsr.errors import InputError
from pseudofsr.wording import count, listing, quote


def rows_to_keep(
    predictors: Predictors, outcome: list[Column], ids: list[str], policy: str, notes: list[Note]
) -> np.ndarray:
    """`outcome` also holds the column of strata, if there is one."""
    table = predictors.table
    gaps: dict[Column, int] = {}
    incomplete = np.zeros(len(table), dtype=bool)
    for column in [*outcome, *predictors.others]:
        missing = column.is_missing()
        incomplete |= missing
        if missing.any():
            gaps[column] = int(missing.sum())
    for block in blocks(len(predictors.measured), len(table)):
        positions = predictors.measured[block]
        missing = np.isnan(table.numbers[:, positions])
        incomplete |= missing.any(axis=1)
        totals = missing.sum(axis=0)
        gaps |= {Column(table, int(positions[at])): int(totals[at]) for at in totals.nonzero()[0]}
    if gaps and policy == "error":
        raise _missing_error(gaps, int(incomplete.sum()), outcome)

    if policy == "drop":
        dropped, reason = incomplete, "missing values"
    else:
        dropped = np.zeros(len(table), dtype=bool)
        for column in outcome:
            dropped |= column.is_missing()
        reason = "no outcome or stratum, which are never imputed,"
    if dropped.all():
        raise InputError(
            f"{table.file}: no sample is left once those with {reason} are dropped. Missing by "
            f"column: {_by_column(gaps)}. Leave out the emptiest predictors with `exclude` or "
            "`min_present`, or set `missing: median`."
        )
    lead = f"{dropped.sum():,} of {len(table):,} samples with {reason} were left out"
    names = [ids[row] for row in np.flatnonzero(dropped)]
    notes += note_about("dropped_rows", lead, names, warning=True)
    return np.flatnonzero(~dropped)


def _by_column(gaps: dict[Column, int]) -> str:
    emptiest = sorted(gaps, key=lambda column: -gaps[column])
    return listing([f"{quote(column.name)} {gaps[column]:,}" for column in emptiest], shown=10)


def _missing_error(gaps: dict[Column, int], n_incomplete: int, outcome: list[Column]) -> InputError:
    first = next(iter(gaps))
    files = " and ".join(dict.fromkeys(column.file for column in gaps))
    caveat = (
        " (samples without an outcome or stratum are then dropped: these are never imputed)"
        if any(column in gaps for column in outcome)
        else ""
    )
    return InputError(
        f"{files}: values are missing for {count(n_incomplete, 'sample')}, such as in "
        f"{first.place(int(first.is_missing().argmax()))}. Missing by column: {_by_column(gaps)}. "
        "Set `missing: drop` to leave these samples out, or `missing: median` to fill in the "
        f"predictors{caveat}."
    )
