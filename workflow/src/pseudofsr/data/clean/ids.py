"""Recognising columns that identify samples, and choosing the one to name the samples by."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from pseudofsr.data.clean.kinds import is_dates, is_decorated_numbers
from pseudofsr.data.clean.layout import counts_rows
from pseudofsr.data.clean.roles import find_one
from pseudofsr.data.names import Name, is_id_name
from pseudofsr.data.table import Column, Table

FEWEST_ROWS_FOR_COUNTER = 10  # in fewer, 1, 2, 3, ... may well be a dose or a rank


@dataclass(frozen=True)
class Ids:
    values: list[str]
    column: Column | None = None
    by_position: bool = False  # mere row numbers, which must never serve for a join


def id_like_columns(table: Table, named: set[Column]) -> list[Column]:
    """The columns that look like ids, among those whose part the user has not settled."""
    starts_counting = np.zeros(len(table.names), dtype=bool)
    if len(table) >= FEWEST_ROWS_FOR_COUNTER:
        starts_counting = (np.diff(table.numbers[:3], axis=0) == 1).all(axis=0)
    suspects = [
        Column(table, at)
        for at, name in enumerate(table.names)
        if starts_counting[at] or at in table.text or at in table.unnamed or is_id_name(name)
    ]
    return [column for column in suspects if column not in named and _is_id_like(column)]


def _is_id_like(column: Column) -> bool:
    table = column.table
    cells = [cell for cell in column.strings() if cell]
    distinct = len(cells) > 2 and len(set(cells)) == len(cells)
    mostly_distinct = len(set(cells)) > max(2, len(table) / 2)
    has_id_name = is_id_name(column.name)
    n_words = len(column.word_rows())
    if n_words:
        if has_id_name or (column.position in table.unnamed and column.position == 0):
            return mostly_distinct
        is_free_text = n_words == len(cells) and not (
            is_dates(cells) or is_decorated_numbers(cells)
        )
        return distinct and mostly_distinct and is_free_text
    numbers = column.numbers[~np.isnan(column.numbers)]
    if not cells or np.any(numbers != np.round(numbers)):
        return False
    if has_id_name:
        return len(set(cells)) > 2  # two values code a group, as `case` 0/1 does
    if column.position in table.unnamed:
        return distinct and len(cells) == len(table)
    return len(table) >= FEWEST_ROWS_FOR_COUNTER and counts_rows(column)


def sample_ids(table: Table, id_like: list[Column], setting: Name | None, has_sheet: bool) -> Ids:
    # With a sheet or with variables in rows, `id` may be meant for the sheet alone.
    if table.rows_of_variables is not None and table.row_names is not None:
        return Ids(table.row_names)
    if setting is not None and (table.find(setting) or not has_sheet):
        column = find_one([table], setting, "id")
        return Ids(column.strings(), column)
    usable = [column for column in id_like if not column.is_missing().any()]
    usable = [column for column in usable if not repeated(column.strings())]
    for column in usable:
        if is_id_name(column.name) and column.name.casefold() != "index":
            return Ids(column.strings(), column)
    if table.row_names is not None:
        return Ids(table.row_names)
    for column in usable:
        if not counts_rows(column):
            return Ids(column.strings(), column)
    return Ids([str(number) for number in table.row_numbers.tolist()], by_position=True)


def repeated(ids: list[str]) -> list[str]:
    return [value for value, times in Counter(ids).items() if value and times > 1]
