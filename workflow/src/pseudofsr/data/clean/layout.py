"""Reading the data file and its sample sheet into one layout: a row for each sample."""

import os
import re

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.clean.missing_codes import blank_missing_codes
from pseudofsr.data.clean.orientation import has_variables_in_rows
from pseudofsr.data.clean.transpose import transpose
from pseudofsr.data.dataset import Note
from pseudofsr.data.keys import LAYOUT, SHARED, Settings
from pseudofsr.data.names import is_row_name_header
from pseudofsr.data.notes import note_about
from pseudofsr.data.read.formats import read_file
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath


def load_tables(request: Request) -> tuple[Table, Table | None]:
    """The data, and the sample sheet or else the phenotypes that the data file holds."""
    settings, notes = request.settings, request.notes
    table = _read(request)
    sheet = table.phenotypes
    if settings.samples is not None:
        try:
            sheet = load_side_table(settings.samples, settings.for_sheet(), notes)
        except InputError as error:  # the readers know the settings by their shorter names
            keys = "|".join((*LAYOUT, *SHARED))
            raise InputError(re.sub(rf"`({keys})\b", r"`samples_\1", str(error))) from error
    elif sheet is not None:
        blank_missing_codes(sheet, settings.for_sheet(), notes)
    if has_variables_in_rows(table, sheet, request):
        table = transpose(table, sheet, request)
    elif settings.variable_names is not None and not request.expected:
        raise InputError(
            f"`variable_names` is for a file with variables in rows, and {table.file} was read "
            "with samples in rows. Remove it, or set `orientation: variables_in_rows`."
        )
    blank_missing_codes(table, settings, notes)
    return table, sheet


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
