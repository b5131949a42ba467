"""Deciding which columns are fitted, and as what."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pseudofsr.data.clean.detection import replace_limits
from pseudofsr.data.clean.flags import fill_blanks, is_flag
from pseudofsr.data.clean.kinds import check_categories, check_finite, is_dates
from pseudofsr.data.clean.layout import Block
from pseudofsr.data.clean.leaks import find_leaks
from pseudofsr.data.clean.missing_codes import note_possible_codes
from pseudofsr.data.clean.not_variables import find_non_variables
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.clean.sparse import sparse_columns
from pseudofsr.data.notes import note_about
from pseudofsr.data.problems import collecting
from pseudofsr.data.table import Column, Table
from pseudofsr.data.vocabulary import USUAL_MISSING_CODES
from pseudofsr.notes import Note


@dataclass(frozen=True)
class Predictors:
    table: Table
    # As in a recipe: the data file's columns in its order, then the sample sheet's.
    kinds: dict[Column, str]

    @cached_property
    def measured(self) -> np.ndarray:
        """The positions in `table` of the numeric columns that are not covariates."""
        positions = [column.position for column, kind in self.kinds.items() if kind == "measured"]
        return np.array(positions, dtype=np.intp)

    @property
    def others(self) -> list[Column]:
        return [c for c, kind in self.kinds.items() if kind in ("covariate", "categorical")]


def choose_predictors(
    block: Block, from_sheets: list[Column], roles: Roles, notes: list[Note], problems: list[Note]
) -> Predictors:
    """Out of the block's columns, and the covariates `from_sheets`."""
    table, id_like, id_column = block.table, block.id_like, block.id_column
    set_aside = {*roles.essential, *roles.twins, *roles.excluded, *id_like, id_column}
    covariates = set(roles.covariates)
    candidates = [*(Column(table, at) for at in range(len(table.names))), *from_sheets]
    candidates = [column for column in candidates if column not in set_aside]
    empty = table.empty_columns()
    blanks = [
        column
        for column in candidates
        if (column.position in empty if column.table is table else column.is_missing().all())
    ]
    left_out = set(blanks)

    def unsettled() -> list[Column]:
        return [c for c in candidates if c not in left_out and c not in roles.settled]

    left_out |= find_non_variables(table, unsettled(), notes)
    left_out |= find_leaks(table, unsettled(), roles.outcome, notes)
    with collecting(problems):
        fitted = [c for c in candidates if c not in left_out and c not in roles.categorical]
        if block.settings.detection_limit == "error":  # a factor of 0, 1, 2 and >2 is just that
            fitted = [column for column in fitted if not _is_plain_factor(column)]
        replace_limits(fitted, block.settings.detection_limit, notes)
    exempt = left_out | covariates | roles.kept
    filterable = [column for column in candidates if column not in exempt]
    sparse = sparse_columns(table, filterable, roles.categorical, block.settings.min_present, notes)
    _fill_flags(table, [c for c in candidates if c not in left_out and c not in sparse], notes)

    kinds: dict[Column, str] = {}
    dates, worded = [], []
    for column in (column for column in candidates if column not in left_out):
        has_words = len(column.word_rows()) > 0
        is_coded = column in roles.categorical or column.position in column.table.levels
        if column in sparse:
            kinds |= {} if has_words or is_coded else {column: "filtered"}
        elif column in roles.categorical:
            kinds[column] = "categorical"
        elif has_words and is_dates([cell for cell in column.strings() if cell]):
            dates.append(column.name)
        elif has_words or is_coded:
            if has_words and not _is_plain_factor(column):
                worded.append(column)
            kinds[column] = "categorical"
        else:
            kinds[column] = "covariate" if column in covariates else "measured"

    with collecting(problems):
        check_categories(worded)
    predictors = Predictors(table, kinds)
    with collecting(problems):
        _check_numbers(predictors, list(roles.outcome.values()), notes)
    notes += note_about("dropped_empty", "Empty columns were left out", [c.name for c in blanks])
    advice = "To use a date, turn it into a number, such as an age, or list it in `categorical`."
    notes += note_about("dropped_date", "Dates were left out", dates, advice, warning=True)
    _note_ids(id_like, id_column, notes)
    unnamed = [c.name for c in kinds if c.position in c.table.unnamed]
    lead = "Columns without a name are fitted as"
    notes += note_about("unnamed", lead, unnamed, "To leave them out, set `exclude`.", warning=True)
    return predictors


def _fill_flags(table: Table, candidates: list[Column], notes: list[Note]) -> None:
    varies = np.fmax.reduce(table.numbers, axis=0) > np.fmin.reduce(table.numbers, axis=0)
    has_gaps = np.isnan(table.numbers.min(axis=0))
    may_be_flag = has_gaps & ~varies & (table.rows_of_variables is None)
    flags = [
        c for c in candidates if (c.table is not table or may_be_flag[c.position]) and is_flag(c)
    ]
    for column in flags:
        fill_blanks(column)
    lead = "These columns hold one value or a blank, and were fitted as yes against no"
    advice = "If a blank means unknown, leave them out with `exclude`."
    notes += note_about("flags", lead, [column.name for column in flags], advice, warning=True)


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
    for column, kind in predictors.kinds.items():
        if kind in ("covariate", "filtered"):
            check_finite(column)
    # Among many thousand intensities, some have such a value by chance.
    suspects = measured[np.isin(lowest, USUAL_MISSING_CODES) & (len(measured) <= 1000)]
    columns = [*(Column(table, int(at)) for at in suspects), *predictors.others, *outcome]
    notes += note_possible_codes(columns)


def _note_ids(id_like: list[Column], id_column: Column | None, notes: list[Note]) -> None:
    guessed = [column for column in id_like if column.position not in column.table.unnamed]
    notes += note_about(
        "dropped_id",
        "Columns that look like ids were not fitted",
        [column.name for column in guessed],
        "Confirm with `id` or `exclude`. To fit one, list it in `keep` or `categorical`.",
        warning=True,
    )
    row_names = [column.name for column in id_like if column not in guessed]
    notes += note_about("row_names", "Row names were not fitted", row_names)
    if id_column is not None:
        notes += note_about("id", "The samples are named by the column", [id_column.name])
