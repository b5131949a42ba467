"""Reading the data files and their sample sheets into one layout: a row for each sample."""

import re
from collections.abc import Mapping

from pseudofsr.data.messages import DataError, collecting, raise_any, refusal
from pseudofsr.data.names import is_row_name_header
from pseudofsr.data.read.formats import read_file
from pseudofsr.data.reading import Block, Files, Reading
from pseudofsr.data.settings import LAYOUT, SHARED, Settings, Source
from pseudofsr.data.shape.extra_rows import drop_extra_headers, drop_summary_rows
from pseudofsr.data.shape.missing_cells import blank_missing_codes
from pseudofsr.data.shape.olink import refine_olink
from pseudofsr.data.shape.redcap import blank_unopened_boxes
from pseudofsr.data.shape.transpose import has_variables_in_rows, transpose
from pseudofsr.data.shape.widen import widened
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note


def load_files(reading: Reading, requests: Mapping[str, Request]) -> None:
    """Load the sheets, and then the data files, which `requests` holds by block."""
    files = reading.files
    problems: list[Note] = []
    for source in reading.settings.samples:
        with collecting(problems):
            files.sheets.append(_load_sheet(source, reading.settings, reading.notes))
    for name, request in requests.items():
        with collecting(problems, name):
            files.blocks.append(Block(name, _load_data(request, files), request.settings))
    raise_any(problems)


def _load_sheet(source: Source, settings: Settings, notes: list[Note]) -> Table:
    try:
        return load_side_table(source, settings.for_sheet(), notes)
    except InputError as error:  # a reader says `sheet` where the user must set `samples_sheet`
        message = re.sub(rf"`({'|'.join((*LAYOUT, *SHARED))})\b", r"`samples_\1", str(error))
        if isinstance(error, DataError) and "object" in (mend := error.problems[0].mend or {}):
            raise refusal("which_object", message, {"samples_object": mend["object"]}) from error
        raise InputError(message) from error


def _load_data(request: Request, files: Files) -> Table:
    settings, notes = request.settings, request.notes
    table = _read(request)
    refine_olink(table, files.guide, request)
    if not len(table):
        raise InputError(f"{request.file} holds only controls. Give a file with study samples.")
    table = widened(table, files.guide, request) or table
    if table.phenotypes is not None and not files.sheets and not settings.samples:
        blank_missing_codes(table.phenotypes, settings.for_sheet(), notes)
        files.sheets.append(table.phenotypes)
    if table.rows_of_cells is None:
        table = _with_samples_in_rows(table, files.guide, request)
    blank_missing_codes(table, settings, notes)
    blank_unopened_boxes(table, request)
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


def load_side_table(source: Source, settings: Settings, notes: list[Note]) -> Table:
    request = Request.of(source, "sheet", settings, notes, is_sheet=True)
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
        drop_summary_rows(table, request.notes)
    return table
