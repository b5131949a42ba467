"""Filling a table from a format whose columns have types: Parquet and R."""

from collections.abc import Iterable, Sequence

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.names import tidy
from pseudofsr.data.notes import note_about
from pseudofsr.data.read.cells import CellParser
from pseudofsr.data.table import Request, Table


class TableFiller:
    def __init__(self, request: Request, names: Sequence[str], n_rows: int) -> None:
        limits.check_shape(request.file, n_rows, len(names))
        names = [tidy(name) for name in names]
        numbers = np.empty((n_rows, len(names)), order="F")
        self._table = Table(request.file, names, numbers, {}, np.arange(1, n_rows + 1))
        self._request = request
        self._parser = CellParser(request, request.settings.decimal or ".")
        self._unreadable: list[str] = []
        self.spelt = request.spelt_columns(names)

    def put_numbers(self, column: int, values: np.ndarray) -> None:
        self._table.numbers[:, column] = values

    def put_text(self, column: int, cells: Iterable[str | None]) -> None:
        """Numbers that were stored as text are read as numbers, as they would be from a CSV."""
        keep_spelling = column in self.spelt
        parsed = [self._parser.parse(cell or "", keep_spelling) for cell in cells]
        self._table.numbers[:, column] = [number for number, _ in parsed]
        if any(words for _, words in parsed):
            self._table.text[column] = [words for _, words in parsed]

    def put_factor(self, column: int, cells: Iterable[str | None], levels: Iterable[str]) -> None:
        self.spelt.add(column)
        self.put_text(column, cells)
        self._table.levels[column] = [tidy(level) for level in levels]

    def put_unreadable(self, column: int) -> None:
        self._table.numbers[:, column] = np.nan
        self._unreadable.append(self._table.names[column])

    def finish(self) -> Table:
        self._parser.leave_notes()
        lead = f"In {self._request.file}, columns of neither numbers nor text were read as empty"
        self._request.notes.extend(note_about("unreadable", lead, self._unreadable, warning=True))
        return self._table
