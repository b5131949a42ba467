"""Reading the data files and their sample sheets into one layout: a row for each sample."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.clean.extra_headers import drop_extra_headers
from pseudofsr.data.clean.long import widened
from pseudofsr.data.clean.missing_codes import blank_missing_codes
from pseudofsr.data.clean.olink import refine_olink
from pseudofsr.data.clean.orientation import has_variables_in_rows
from pseudofsr.data.clean.transpose import transpose
from pseudofsr.data.keys import LAYOUT, SHARED, Settings
from pseudofsr.data.names import is_row_name_header
from pseudofsr.data.notes import note_about
from pseudofsr.data.problems import DataError, collecting, problems_of, raise_any
from pseudofsr.data.read.formats import read_file
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.notes import Note


@dataclass
class Block:
    """One data file. A dataset without `blocks` has one, whose name is empty."""

    name: str
    table: Table
    settings: Settings
    id_like: list[Column] = field(default_factory=list)
    id_column: Column | None = None


@dataclass
class Files:
    blocks: list[Block]
    sheets: list[Table]  # or else the phenotypes that a data file holds
    samples: list[str] = field(default_factory=list)  # their ids, once the tables are joined

    @property
    def tables(self) -> list[Table]:
        return [*(block.table for block in self.blocks), *self.sheets]

    @property
    def guide(self) -> Table | None:
        """A table read earlier, whose ids show which way round the next file lies."""
        return next(iter([*self.sheets, *self.tables]), None)

    def keep_rows(self, rows: np.ndarray) -> None:
        if len(rows) < len(self.samples):
            self.samples = [self.samples[row] for row in rows]
            for table in self.tables:
                table.keep_rows(rows)


def load_files(requests: Mapping[str, Request], settings: Settings, notes: list[Note]) -> Files:
    """`requests` has the data files by the names of their blocks."""
    files = Files([], [])
    problems: list[Note] = []
    for path in settings.samples:
        with collecting(problems):
            files.sheets.append(_load_sheet(path, settings, notes))
    for name, request in requests.items():
        try:
            files.blocks.append(Block(name, _load_data(request, files), request.settings))
        except InputError as error:
            problems += [in_block(problem, name) for problem in problems_of(error)]
    raise_any(problems)
    return files


def in_block(problem: Note, name: str) -> Note:
    """A problem whose mend must not touch the other blocks' files."""
    if not name or not problem.mend:
        return problem
    message = f"{problem} Set it for this file alone, under `blocks.{name}` in the config."
    mend = {"blocks": {name: problem.mend}}
    return Note(problem.kind, message, problem.items, True, problem.place, mend)


def _load_sheet(path: StrPath, settings: Settings, notes: list[Note]) -> Table:
    try:
        return load_side_table(path, settings.for_sheet(), notes)
    except InputError as error:  # the readers know the settings by their shorter names
        message = re.sub(rf"`({'|'.join((*LAYOUT, *SHARED))})\b", r"`samples_\1", str(error))
        raise DataError.of([Note("unusable", message, warning=True)]) from error


def _load_data(request: Request, files: Files) -> Table:
    settings, notes = request.settings, request.notes
    table = _read(request)
    refine_olink(table, files.guide, request)
    table = widened(table, files.guide, request) or table
    if table.phenotypes is not None and not files.sheets and not settings.samples:
        blank_missing_codes(table.phenotypes, settings.for_sheet(), notes)
        files.sheets.append(table.phenotypes)
    if table.rows_of_cells is None:
        table = _with_samples_in_rows(table, files.guide, request)
    blank_missing_codes(table, settings, notes)
    return table


def _with_samples_in_rows(table: Table, guide: Table | None, request: Request) -> Table:
    if has_variables_in_rows(table, guide, request):
        return transpose(table, guide, request)
    if request.settings.variable_names is not None and not request.expected:
        raise InputError(
            f"`variable_names` is for a file with variables in rows, and {table.file} was read "
            "with samples in rows. Remove it, or set `orientation: variables_in_rows`."
        )
    drop_extra_headers(table, request)
    return table


def load_side_table(path: StrPath, settings: Settings, notes: list[Note]) -> Table:
    request = Request(os.fspath(path), settings, notes, is_sheet=True)
    table = _read(request)
    if table.phenotypes is not None:
        table = table.phenotypes
    elif settings.orientation == "variables_in_rows":
        table = transpose(table, None, request)
    blank_missing_codes(table, settings, notes)
    return table


def _read(request: Request) -> Table:
    table = read_file(request)
    if not len(table) or not table.names:
        raise InputError(f"{request.file} has a header but no data.")
    for at, name in enumerate(table.names):
        if is_row_name_header(name):
            table.unnamed.add(at)
            table.names[at] = name or f"column {at + 1}"
    if not table.variables_in_rows and not table.pairs_by_position:
        _drop_summary_rows(table, request.notes)
    return table


def _drop_summary_rows(table: Table, notes: list[Note]) -> None:
    """A row of totals below the data would pass for one more sample, or variable."""
    if not table.text:
        return
    words = vocabulary.SUMMARY_ROWS
    labels = [cell.casefold().rstrip(":") for cell in table.text[min(table.text)]]
    end = len(labels)
    while end > 1 and labels[end - 1] in words and labels.count(labels[end - 1]) == 1:
        end -= 1
    # Where such words also occur further up, they are categories.
    if end < len(labels) and not words.intersection(labels[:end]):
        rows = [f"row {table.row_numbers[row]}: {labels[row]}" for row in range(end, len(labels))]
        lead = f"In {table.file}, summary rows below the data were left out"
        advice = "If they are data, give them another name."
        notes += note_about("dropped_summary", lead, rows, advice, warning=True)
        table.keep_rows(np.arange(end))
