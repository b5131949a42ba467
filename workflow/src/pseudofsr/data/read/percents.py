"""Percent cells in spreadsheets. A cell shown as 62% holds 0.62, even beside a plain 65."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pseudofsr.data.messages import note_about
from pseudofsr.data.table import Column, Table, format_number
from pseudofsr.notes import Note


class Percent(float):
    """A number that is shown a hundred times as large as it is."""


def marked(number: float, number_format: str | None) -> float:
    return Percent(number) if number_format and _is_percent(number_format) else number


@functools.lru_cache
def _is_percent(number_format: str) -> bool:
    """Whether the format has a % sign that is not quoted, escaped or there to reserve space."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


class PercentCells:
    def __init__(self) -> None:
        self._columns_by_row: dict[int, list[int]] = {}

    def watch(self, rows: Iterable[Iterable[Any]]) -> Iterator[list[Any]]:
        """Pass a sheet's rows on, and remember where its percentages are."""
        for number, row in enumerate(map(list, rows), start=1):
            if columns := [at for at, value in enumerate(row) if isinstance(value, Percent)]:
                self._columns_by_row[number] = columns
            yield row

    def notes(self, table: Table) -> list[Note]:
        """A warning about the variables that hold both percentages and plain numbers."""
        if not self._columns_by_row:
            return []
        is_percent = np.zeros(table.numbers.shape, dtype=bool)
        for row, number in enumerate(table.row_numbers.tolist()):
            is_percent[row, self._columns_by_row.get(number, [])] = True
        is_plain = ~is_percent & (np.abs(table.numbers) > 0)  # zero is the same on both scales
        in_columns = is_plain & is_percent.any(axis=0)
        in_rows = is_plain & is_percent.any(axis=1, keepdims=True)
        # The orientation is not known yet, so take the one with fewer mixed formats.
        if in_columns.sum() <= in_rows.sum():
            odd = in_columns
            names = [table.names[at] for at in np.flatnonzero(odd.any(axis=0))]
        else:
            odd = in_rows
            first_cells = Column(table, 0).strings()
            names = [first_cells[at] for at in np.flatnonzero(odd.any(axis=1))]
        if not names:
            return []
        row, column = np.argwhere(odd)[0]
        lead = f"In {table.file}, cells formatted as percentages stand among plain numbers in"
        advice = (
            "A cell shown as 62% is read as 0.62, while the plain "
            f"{format_number(table.numbers[row, column])} in {table.place(row, column)} is read "
            "as it stands. Put all of a variable's cells on one scale, in one format."
        )
        return note_about("mixed_percentages", lead, names, advice, warning=True)
