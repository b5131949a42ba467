"""Deciding which columns are fitted, and as what."""

from dataclasses import dataclass

import numpy as np

from pseudofsr.data.clean.kinds import check_categories, check_finite, is_dates
from pseudofsr.data.clean.layout import empty_columns
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.dataset import Note
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column, Table

USUAL_MISSING_CODES = (-9, -99, -999, -9999)


@dataclass(frozen=True)
class Predictors:
    table: Table
    columns: list[Column]  # the data file's in its order, then the sample sheet's
    categorical: set[Column]
    measured: np.ndarray  # positions in `table` of the numeric columns that are not covariates
    others: list[Column]  # the columns that are not among `measured`


def choose_predictors(
    table: Table, roles: Roles, id_like: list[Column], id_column: Column | None, notes: list[Note]
) -> Predictors:
    set_aside = {*roles.outcome.values(), *roles.excluded, *id_like, id_column}
    covariates = set(roles.covariates)
    empty = empty_columns(table)
    candidates = [Column(table, at) for at in range(len(table.names))]
    candidates += [column for column in roles.covariates if column.table is not table]

    columns, others, measured = [], [], []
    categorical: set[Column] = set()
    dates, blanks = [], []
    for column in candidates:
        if column in set_aside:
            continue
        if column.position in empty if column.table is table else column.is_missing().all():
            blanks.append(column.name)
            continue
        has_words = len(column.word_rows()) > 0
        if column in roles.categorical:
            categorical.add(column)
        elif has_words and is_dates([cell for cell in column.strings() if cell]):
            dates.append(column.name)
            continue
        elif has_words or column.position in column.table.levels:
            if has_words and not _is_plain_factor(column):
                check_categories(column)
            categorical.add(column)
        columns.append(column)
        if column in categorical or column in covariates:
            others.append(column)
        else:
            measured.append(column.position)

    predictors = Predictors(table, columns, categorical, np.array(measured, dtype=np.intp), others)
    _check_numbers(predictors, list(roles.outcome.values()), notes)
    excluded = sorted(column.name for column in roles.excluded)
    notes += note_about("excluded", "Left out by `exclude`", excluded)
    notes += note_about("dropped_empty", "Empty columns were left out", blanks)
    advice = "To use a date, turn it into a number, such as an age, or list it in `categorical`."
    notes += note_about("dropped_date", "Dates were left out", dates, advice, warning=True)
    _note_ids(id_like, id_column, notes)
    unnamed = [c.name for c in columns if c.position in c.table.unnamed]
    lead = "Columns without a name are fitted as"
    notes += note_about("unnamed", lead, unnamed, "To leave them out, set `exclude`.", warning=True)
    return predictors


def _is_plain_factor(column: Column) -> bool:
    """A stray "n.d." makes R store measurements as a factor, so a long one is still checked."""
    levels = column.table.levels.get(column.position)
    return levels is not None and len(levels) <= 10


def _check_numbers(predictors: Predictors, outcome: list[Column], notes: list[Note]) -> None:
    table, measured = predictors.table, predictors.measured
    lowest = np.fmin.reduce(table.numbers, axis=0)[measured]
    highest = np.fmax.reduce(table.numbers, axis=0)[measured]
    for at in measured[np.isinf(lowest) | np.isinf(highest)]:
        check_finite(Column(table, int(at)))
    for column in predictors.others:
        if column not in predictors.categorical:
            check_finite(column)
    # Among many thousand intensities, some have such a value by chance.
    suspects = measured[np.isin(lowest, USUAL_MISSING_CODES) & (len(measured) <= 1000)]
    columns = [*(Column(table, int(at)) for at in suspects), *predictors.others, *outcome]
    coded = [column.name for column in columns if _has_missing_code(column.numbers)]
    lead = "A usual code for missing, such as -99 or -999, stands out in"
    advice = "It is fitted as a number. If it means missing, list it in `na_values`."
    notes += note_about("possible_missing_code", lead, coded, advice, warning=True)


def _has_missing_code(numbers: np.ndarray) -> bool:
    """Whether a usual code is the only negative value, or lies far below all the others."""
    negatives = np.unique(numbers[numbers < 0])
    return any(
        code in negatives
        and (len(negatives) == 1 or code < 10 * negatives[negatives != code].min())
        for code in USUAL_MISSING_CODES
    )


def _note_ids(id_like: list[Column], id_column: Column | None, notes: list[Note]) -> None:
    guessed = [column for column in id_like if column.position not in column.table.unnamed]
    notes += note_about(
        "dropped_id",
        "Columns that look like ids were not fitted",
        [column.name for column in guessed],
        "Confirm with `id` or `exclude`. To fit one, list it in `covariates` or `categorical`.",
        warning=True,
    )
    row_names = [column.name for column in id_like if column not in guessed]
    notes += note_about("row_names", "Row names were not fitted", row_names)
    if id_column is not None:
        notes += note_about("id", "The samples are named by the column", [id_column.name])
