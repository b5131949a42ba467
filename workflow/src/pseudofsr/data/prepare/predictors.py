"""Deciding which columns are fitted, and as what."""

import numpy as np

from pseudofsr.data.categories import fill_blanks, is_flag
from pseudofsr.data.cell_kinds import is_dates
from pseudofsr.data.messages import collecting, note_about
from pseudofsr.data.prepare.bad_cells import check_categories, check_finite
from pseudofsr.data.prepare.detection_limits import replace_limits
from pseudofsr.data.reading import Block, Reading
from pseudofsr.data.table import Column, Table, chunks_of
from pseudofsr.notes import Note


def leave_out_empty(reading: Reading) -> None:
    for block in reading.files.blocks:
        empty = block.table.empty_columns()
        blanks = [
            c
            for c in reading.candidates(block)
            if (c.position in empty if c.table is block.table else c.is_missing().all())
        ]
        reading.left_out.update(blanks)
        names = [column.name for column in blanks]
        reading.notes += note_about("dropped_empty", "Empty columns were left out", names)


def choose_predictors(reading: Reading, block: Block) -> None:
    """Decide the kind of each of the block's candidates, and check that its cells allow that."""
    roles, notes, problems = reading.roles, reading.notes, reading.problems
    candidates, covariates = reading.candidates(block), set(roles.covariates)
    with collecting(problems):
        numeric = [column for column in candidates if column not in roles.categorical]
        if block.settings.detection_limit == "error":  # a factor of 0, 1, 2 and >2 has no limit
            numeric = [column for column in numeric if not _is_plain_factor(column)]
        replace_limits(numeric, block.settings.detection_limit, notes)
    filterable = [c for c in candidates if c not in covariates and c not in roles.kept]
    sparse = _too_rare(block, filterable, roles.categorical, roles.people, notes)
    _fill_flags(block.table, [column for column in candidates if column not in sparse], notes)

    kinds: dict[Column, str] = {}
    dates, worded = [], []
    for column in candidates:
        has_words = column.has_words()
        is_coded = column in roles.categorical or column.position in column.table.levels
        if column in sparse:
            kinds |= {} if has_words or is_coded else {column: "filtered"}
        elif column in roles.categorical:
            kinds[column] = "categorical"
        elif has_words and is_dates(column.cells()):
            dates.append(column.name)
        elif has_words or is_coded:
            if has_words and not _is_plain_factor(column):
                worded.append(column)
            kinds[column] = "categorical"
        else:
            kinds[column] = "covariate" if column in covariates else "measured"
    reading.kinds |= kinds

    with collecting(problems):
        check_categories(worded)
    with collecting(problems):
        numbers = block.table.numbers
        is_infinite = np.isinf(np.fmin.reduce(numbers, 0)) | np.isinf(np.fmax.reduce(numbers, 0))
        for column, kind in kinds.items():
            if kind == "covariate" or (kind != "categorical" and is_infinite[column.position]):
                check_finite(column)
    advice = "To use a date, turn it into a number, such as an age, or list it in `categorical`."
    notes += note_about("dropped_date", "Dates were left out", dates, advice, warning=True)
    _note_ids(block.id_like, block.id_column, notes)
    unnamed = [c.name for c in kinds if c.position in c.table.unnamed]
    lead = "Columns without a name are fitted as"
    notes += note_about("unnamed", lead, unnamed, "To leave them out, set `exclude`.", warning=True)


def _too_rare(
    block: Block,
    candidates: list[Column],
    coded: set[Column],
    people: np.ndarray,
    notes: list[Note],
) -> set[Column]:
    """The columns that fail `min_present`. Zeros count as absent, except in categories."""
    table, share = block.table, block.settings.min_present
    if not share:
        return set()
    rare = np.empty(len(table.names), dtype=bool)
    for run in chunks_of(len(rare), len(table)):
        rare[run] = np.average(np.abs(table.numbers[:, run]) > 0, 0, people) < share
    found = []
    for column in candidates:
        if column in coded or column.position in table.levels or column.has_words():
            rare[column.position] = np.average(~column.is_missing(), weights=people) < share
        if rare[column.position]:
            found.append(column)
    lead = (
        f"{len(found):,} of {len(candidates):,} columns are zero or missing in more than "
        f"{100 * (1 - share):.4g}% of the samples, and were left out by `min_present`"
    )
    notes += note_about("dropped_sparse", lead, [column.name for column in found])
    return set(found)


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
    """Whether it is a factor of few levels. A long one may be numbers with a stray "n.d."."""
    levels = column.table.levels.get(column.position)
    return levels is not None and len(levels) <= 10


def _note_ids(id_like: list[Column], id_column: Column | None, notes: list[Note]) -> None:
    id_like = [column for column in id_like if column.position not in column.table.frame_index]
    guessed = [column for column in id_like if column.position not in column.table.unnamed]
    lead = "Columns that look like ids were not fitted"
    advice = "Confirm with `id` or `exclude`. To fit one, list it in `keep` or `categorical`."
    notes += note_about("dropped_id", lead, [c.name for c in guessed], advice, warning=True)
    row_names = [column.name for column in id_like if column not in guessed]
    notes += note_about("row_names", "Row names were not fitted", row_names)
    if id_column is not None and id_column.position not in id_column.table.frame_index:
        notes += note_about("id", "The samples are named by the column", [id_column.name])
