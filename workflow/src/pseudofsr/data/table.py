"""A file's cells before they have a meaning: one matrix of numbers, and text only where needed."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pseudofsr.data.names import Name, NameIndex, is_id_name, spellings
from pseudofsr.data.settings import Settings, Source, is_frame
from pseudofsr.notes import Note
from pseudofsr.wording import quote

CHUNK_CELLS = 1_000_000


def chunks_of(length: int, cells_each: int) -> Iterator[slice]:
    """Cut rows or columns into runs small enough that a temporary copy does not matter."""
    step = max(1, CHUNK_CELLS // max(1, cells_each))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def format_number(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


@dataclass(frozen=True)
class Request:
    """What a reader needs to know, and where it leaves its notes."""

    file: str
    settings: Settings
    notes: list[Note]
    is_sheet: bool = False  # also true of the file under `labels`
    expected: tuple[str, ...] = ()  # in a file of new samples, the variables that are looked for
    frame: Any = None  # a DataFrame to read; `file` is then its name in messages

    @classmethod
    def of(
        cls, source: Source, what: str, settings: Settings, notes: list[Note], **others: Any
    ) -> "Request":
        """A request for a file or a DataFrame. Messages call a DataFrame by the name `what`."""
        if is_frame(source):
            return cls(f"the DataFrame {quote(what)}", settings, notes, frame=source, **others)
        return cls(os.fspath(source), settings, notes, **others)

    def for_phenotypes(self) -> "Request":
        """The request for a sample sheet that is stored inside the data file."""
        return replace(self, settings=self.settings.for_sheet(), is_sheet=True)

    @cached_property
    def outcome_names(self) -> set[str]:
        """The outcome's case-folded names, which help to find the header row or the worksheet."""
        return {key for name in self.settings.outcome_columns.values() for key in spellings(name)}

    def spelt_columns(self, names: Sequence[str]) -> set[int]:
        """The columns that may hold ids or codes, in which 007 is not the same as 7."""
        if self.is_sheet:
            return set(range(len(names)))
        named = self.settings.named("id", "strata", "subject").values()
        keys = {key for name in (*self.settings.categorical, *named) for key in spellings(name)}
        first_named = next((at for at, name in enumerate(names) if name), 0)
        return {
            at
            for at, name in enumerate(names)
            if at <= first_named or name.casefold() in keys or is_id_name(name)
        }


@dataclass(eq=False)
class Table:
    file: str
    names: list[str]
    numbers: np.ndarray  # (rows, columns); NaN where a cell is missing or holds words
    text: dict[int, list[str]]  # by column: words, or a number's spelling; otherwise ""
    row_numbers: np.ndarray  # as a spreadsheet shows them
    row_names: list[str] | None = None
    levels: dict[int, list[str]] = field(default_factory=dict)  # of columns stored as factors
    unnamed: set[int] = field(default_factory=set)  # columns that had no name in the file
    decimal: str = "."  # the mark with which its numbers were read

    # What only some formats provide.
    variables_in_rows: bool | None = None
    phenotypes: "Table | None" = None  # a sample sheet within the file
    features: "Table | None" = None  # a row of annotation for each variable
    pairs_by_position: bool = False  # true of a sample sheet that has no ids
    id_columns: set[int] = field(default_factory=set)
    frame_index: set[int] = field(default_factory=set)  # the id columns from a DataFrame's index
    not_variables: dict[int, str] = field(default_factory=dict)  # by column: what it holds instead
    codes: dict[int, dict[str, float]] = field(default_factory=dict)  # by column and value label
    descriptions: dict[str, str] = field(default_factory=dict)  # by variable name
    survival: dict[str, list[int]] = field(default_factory=dict)  # the columns of a Surv object

    # Set when a table with variables in rows is transposed, or a long table is widened.
    rows_of_variables: np.ndarray | None = None  # each variable's row number in the file
    file_columns: list[str] = field(default_factory=list)
    all_samples: list[str] | None = None  # the file's columns of samples, even excluded ones
    rows_of_cells: np.ndarray | None = None  # each cell's row number in a long file, or 0
    found_settings: dict[str, str] = field(default_factory=dict)  # as detected, for new samples

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def index(self) -> NameIndex:
        return NameIndex(self.names)

    def columns(self) -> list["Column"]:
        return [Column(self, position) for position in range(len(self.names))]

    def find(self, name: Name) -> list["Column"]:
        return [Column(self, position) for position in self.index.matches(name)]

    def has_numbers(self) -> np.ndarray:
        """A mask of the columns that hold at least one number."""
        return ~np.isnan(np.fmax.reduce(self.numbers, axis=0))

    def empty_columns(self) -> set[int]:
        without_numbers = np.flatnonzero(~self.has_numbers()).tolist()
        return {at for at in without_numbers if not any(self.text.get(at, ()))}

    def with_columns(self, kept: list[int]) -> "Table":
        """A copy with only these columns' cells, levels, codes and descriptions."""
        names = [self.names[at] for at in kept]
        table = Table(self.file, names, self.numbers[:, kept], {}, self.row_numbers, self.row_names)
        table.text = {to: self.text[at] for to, at in enumerate(kept) if at in self.text}
        table.levels = {to: self.levels[at] for to, at in enumerate(kept) if at in self.levels}
        table.codes = {to: self.codes[at] for to, at in enumerate(kept) if at in self.codes}
        table.descriptions, table.decimal = self.descriptions, self.decimal
        return table

    def keep_rows(self, rows: np.ndarray) -> None:
        self.numbers = self.numbers[rows]
        self.row_numbers = self.row_numbers[rows]
        if self.rows_of_cells is not None:
            self.rows_of_cells = self.rows_of_cells[rows]
        kept = rows.tolist()
        self.text = {at: [cells[row] for row in kept] for at, cells in self.text.items()}
        if self.row_names is not None:
            self.row_names = [self.row_names[row] for row in kept]

    def place(self, row: int, column: int) -> str:
        """Where a cell is, as the user sees the file."""
        name = quote(self.names[column])
        if self.rows_of_variables is None or self.row_names is None:
            return f"row {self.row_numbers[row]}, column {name}"
        if self.rows_of_cells is not None:
            number = self.rows_of_cells[row, column]
            cell = f"{name} of {quote(self.row_names[row])}"
            return f"row {number} ({cell})" if number else f"{cell}, which has no row"
        return f"row {self.rows_of_variables[column]} ({name}), column {quote(self.row_names[row])}"


class Column(NamedTuple):
    table: Table
    position: int

    @property
    def name(self) -> str:
        return self.table.names[self.position]

    @property
    def file(self) -> str:
        return self.table.file

    @property
    def numbers(self) -> np.ndarray:
        return self.table.numbers[:, self.position]

    def strings(self) -> list[str]:
        """Every cell as text; "" where it is missing."""
        text = self.table.text.get(self.position)
        numbers = self.spelt_numbers()
        return [a or b for a, b in zip(text, numbers, strict=True)] if text else numbers

    def spelt_numbers(self) -> list[str]:
        """Each number as text, with 1.0 written as 1; "" where the cell holds no number."""
        values, which = np.unique(self.numbers + 0.0, return_inverse=True)  # -0.0 becomes 0.0
        spelt = ["" if value != value else format_number(value) for value in values.tolist()]
        return np.array(spelt, dtype=object)[which].tolist()

    def cells(self) -> list[str]:
        """The cells that are not missing, as text."""
        return list(filter(None, self.strings()))

    def has_words(self) -> bool:
        return self.position in self.table.text and len(self.word_rows()) > 0

    def word_rows(self) -> np.ndarray:
        """The rows that hold something other than a number."""
        text = self.table.text.get(self.position)
        if text is None:
            return np.empty(0, dtype=np.intp)
        return np.flatnonzero(np.fromiter(map(bool, text), bool) & np.isnan(self.numbers))

    def is_missing(self) -> np.ndarray:
        missing = np.isnan(self.numbers)
        missing[self.word_rows()] = False
        return missing

    def counts_rows(self) -> bool:
        """Whether it is 1, 2, 3, ... or 0, 1, 2, ... from top to bottom."""
        first = self.numbers[0]
        return first in (0, 1) and bool(np.all(self.numbers == first + np.arange(len(self.table))))

    def put(self, rows: np.ndarray, numbers: np.ndarray | float) -> None:
        """Overwrite cells with numbers, or with NaN for missing."""
        self.numbers[rows] = numbers
        if text := self.table.text.get(self.position):
            for row in np.arange(len(text))[rows]:
                text[row] = ""

    def place(self, row: int) -> str:
        return self.table.place(row, self.position)
