"""Recognising columns that identify samples, and choosing the one to name the samples by."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import holds_counts, is_dates, is_decorated_numbers, is_whole
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import Name, is_id_name
from pseudofsr.data.shape.roles import find_one
from pseudofsr.data.table import Column, Table
from pseudofsr.notes import Note

FEWEST_ROWS_FOR_COUNTER = 10  # in fewer, 1, 2, 3, ... may well be a dose or a rank
FEW_VALUES = 5


@dataclass(frozen=True)
class Ids:
    values: list[str]
    column: Column | None = None
    by_position: bool = False  # mere row numbers, which must never serve for a join


def id_like_columns(table: Table, named: set[Column], notes: list[Note]) -> list[Column]:
    """The columns that look like ids, except those whose role the user has `named`."""
    if table.rows_of_variables is not None:  # a gene is never an id, but a row of sample titles is
        worded = (Column(table, at) for at in sorted(table.text))
        return [column for column in worded if column not in named and _is_free_text(column)]
    starts_counting = np.zeros(len(table.names), dtype=bool)
    if len(table) >= FEWEST_ROWS_FOR_COUNTER:
        starts_counting = (table.numbers[1:3] == table.numbers[:2] + 1).all(axis=0)
    forced = set(table.id_columns)
    if table.find("IID"):
        forced |= {at for name in vocabulary.PARENT_IDS for at in table.index.matches(name)}
    marked = {0, *forced, *table.text, *table.unnamed}
    found, doubtful = [], []
    for at, name in enumerate(table.names):
        column = Column(table, at)
        is_suspect = at in marked or starts_counting[at] or is_id_name(name) or _may_be_id(name)
        if column in named or not is_suspect:
            continue
        verdict = True if at in forced else _is_id_like(column)
        if verdict:
            found.append(column)
        elif verdict is None:
            doubtful.append(name)
    lead = "These columns may be ids, but were fitted"
    advice = "If they are ids, set `id` or `exclude`. If they are not, list them in `keep`."
    notes += note_about("possible_id", lead, doubtful, advice, warning=True)
    return found


def _is_id_like(column: Column) -> bool | None:
    """Whether the column looks like an id, or None if that is in doubt."""
    table = column.table
    cells = column.cells()
    n_distinct, is_unnamed = len(set(cells)), column.position in table.unnamed
    if column.has_words():
        if is_id_name(column.name) or (is_unnamed and column.position == 0):
            return n_distinct > max(2, len(table) / 2)
        # P01, P01, P02, P02, ... may be patients, or diagnoses.
        is_numbered = n_distinct >= 10 and all(re.fullmatch(r"[^\W\d]+.?\d\d+", c) for c in cells)
        return _is_free_text(column) or (None if is_numbered and not is_dates(cells) else False)
    if n_distinct <= 2 or not is_whole(column.numbers):  # two values code a group, as in `case`
        return False
    if len(table) >= FEWEST_ROWS_FOR_COUNTER and column.counts_rows():
        return True
    if is_id_name(column.name):
        return _fits_its_name(column, n_distinct)
    if n_distinct < len(table):
        return False
    if is_unnamed:
        return True
    is_quantity = vocabulary.COUNTED_QUANTITY.search(vocabulary.words(column.name))
    if is_quantity or len(table) < 2 * FEWEST_ROWS_FOR_COUNTER:
        return False
    is_first = column.position == 0
    if is_first and np.ptp(column.numbers) == len(table) - 1:  # 1001, 1002, ... in any order
        return True
    is_sorted = is_first and np.all(np.diff(column.numbers) > 0)
    return None if is_sorted or _may_be_id(column.name) else False


def _may_be_id(name: str) -> bool:
    return vocabulary.DOUBTFUL_ID.fullmatch(vocabulary.words(name)) is not None


def _fits_its_name(column: Column, n_distinct: int) -> bool | None:
    """True if whole numbers under an id's name are ids; None if they may be a gene's counts."""
    plain = vocabulary.words(column.name)
    if vocabulary.PERSON_ID.fullmatch(plain) or vocabulary.OTHER_ID.fullmatch(plain):
        return True
    if vocabulary.SHORT_PERSON_ID.fullmatch(plain) and n_distinct <= FEW_VALUES:
        return False
    return None if column.position and holds_counts(column.table) else True


def _is_free_text(column: Column) -> bool:
    cells = column.cells()
    is_distinct = len(set(cells)) == len(cells) > max(2, len(column.table) / 2)
    is_text = is_distinct and len(column.word_rows()) == len(cells)
    return is_text and not (is_dates(cells) or is_decorated_numbers(cells))


def sample_ids(table: Table, id_like: list[Column], setting: Name | None, has_sheet: bool) -> Ids:
    # With a sheet or with variables in rows, `id` may be meant for the sheet alone.
    if table.rows_of_variables is not None and table.row_names is not None:
        return Ids(table.row_names)
    if setting is not None and (table.find(setting) or not has_sheet):
        column = find_one([table], setting, "id")
        return Ids(column.strings(), column)
    if table.id_columns and table.row_names is not None:
        return Ids(table.row_names)
    complete = [column for column in id_like if not column.is_missing().any()]
    usable = [column for column in complete if not repeated(column.strings())]
    for column in usable:
        is_named_index = column.position in table.id_columns - table.unnamed
        if (is_id_name(column.name) or is_named_index) and column.name.casefold() != "index":
            return Ids(column.strings(), column)
    if table.row_names is not None:
        return Ids(table.row_names)
    for column in usable:
        if not column.counts_rows():
            return Ids(column.strings(), column)
    for column in complete if has_sheet else ():  # use repeated ids, so that the error names them
        if vocabulary.PERSON_ID.fullmatch(vocabulary.words(column.name)):
            return Ids(column.strings(), column)
    return Ids([str(number) for number in table.row_numbers.tolist()], by_position=True)


def repeated(ids: list[str]) -> list[str]:
    return [value for value, times in Counter(ids).items() if value and times > 1]
