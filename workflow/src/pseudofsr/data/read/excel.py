"""Excel workbooks, both .xlsx and the older .xls."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from pseudofsr.data import limits
from pseudofsr.data.messages import as_yaml, note_about
from pseudofsr.data.names import choose, fold, tidy
from pseudofsr.data.read import grid
from pseudofsr.data.read.percents import PercentCells, marked
from pseudofsr.data.table import Request, Table, format_number
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted

Sheets = dict[str, Callable[[], Iterable[Iterable[Any]]]]  # by name: a way to read its rows


def read_xlsx(request: Request) -> Table:
    import openpyxl

    with zipfile.ZipFile(request.file) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check(request.file, limits.PARSED_IN_MEMORY, size)
        if not _is_workbook(archive):
            raise InputError(
                f"{request.file} is a zip archive, such as an .ods or .npz file, but not an .xlsx "
                "workbook. Unpack it, or save it as .xlsx or CSV."
            )
        has_formulas = _has_formulas(archive)
    # Given a name and not a stream, openpyxl would insist on the file's extension.
    with open(request.file, "rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and other unused parts
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        sheets: Sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size, which would hide cells
            sheets[tidy(sheet.title)] = partial(_xlsx_rows, sheet)
        name = _sheet_name(sheets, request)
        table = _read_sheet(sheets[name](), request)
        if has_formulas:
            formulas = openpyxl.load_workbook(stream, read_only=True)
            at = [tidy(sheet.title) for sheet in book.worksheets].index(name)
            _note_unsaved(book.worksheets[at], formulas.worksheets[at], request)
        return table


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether the archive is a workbook, going by its content types or its usual main part."""
    names, listing = archive.namelist(), "[Content_Types].xml"
    contents = archive.read(listing) if listing in names else b""
    is_listed = re.search(rb"(spreadsheetml|ms-excel)\.[\w.]+\.main\+xml", contents)
    return bool(is_listed) or "xl/workbook.xml" in names


def _xlsx_rows(sheet: Any) -> Iterator[Iterable[Any]]:
    def value(cell: Any) -> Any:
        is_number = cell.data_type == "n" and cell.value is not None
        return marked(cell.value, cell.number_format) if is_number else cell.value

    return (map(value, row) for row in sheet.iter_rows())


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    sheets = [name for name in archive.namelist() if "sheet" in name.casefold()]
    return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)


def _note_unsaved(values: Any, formulas: Any, request: Request) -> None:
    """Warn of formulas without a saved value, as programs other than spreadsheets write them."""
    formulas.reset_dimensions()
    unsaved = [
        formula.coordinate
        for rows in zip(values.iter_rows(), formulas.iter_rows(), strict=True)
        for cell, formula in zip(*rows, strict=True)
        if formula.data_type == "f" and cell.value is None and cell.data_type == "n"
    ]
    lead = f"In {request.file}, formulas have no saved value, and were read as missing"
    advice = "Open the workbook in a spreadsheet program and save it, which works them out."
    request.notes.extend(note_about("unsaved_formulas", lead, unsaved, advice, warning=True))


def read_xls(request: Request) -> Table:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return marked(cell.value, style and style.format_str)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Iterable[Any]]:
        return (map(value, row) for row in sheet.get_rows())

    with xlrd.open_workbook(request.file, logfile=io.StringIO(), formatting_info=True) as book:
        sheets: Sheets = {tidy(sheet.name): partial(rows, sheet) for sheet in book.sheets()}
        return _read_sheet(sheets[_sheet_name(sheets, request)](), request)


def _read_sheet(values: Iterable[Iterable[Any]], request: Request) -> Table:
    percents = PercentCells()
    rows = _text_rows(percents.watch(values), request)
    head = grid.take_head(rows, request.settings.header_row or 1)
    (_, header), body = grid.split_header(head, request)
    width = max(len(cells) for cells in [header, *(cells for _, cells in body)])
    header = header + [""] * (width - len(header))
    table = grid.build_table(header, itertools.chain(body, rows), request, pad_short_rows=True)
    request.notes.extend(percents.notes(table))
    return table


def _sheet_name(sheets: Sheets, request: Request) -> str:
    names = list(sheets)
    if request.settings.sheet is not None:
        return names[choose(names, request.settings.sheet, "sheet", request.file)]
    if len(names) == 1:
        return names[0]
    heads = {name: grid.take_head(_text_rows(sheets[name](), request)) for name in names}
    used = [name for name in names if heads[name]] or names[:1]
    with_outcome = [
        name
        for name in used
        if any(fold(cell) in request.outcome_names for _, cells in heads[name] for cell in cells)
        and len(heads[name]) > 2
    ]
    candidates = with_outcome or used
    if len(candidates) > 1:
        raise InputError(
            f"{request.file} has several sheets: {quoted(candidates, shown=12)}. Choose one, such "
            f"as `sheet: {as_yaml(candidates[0])}`. A table of labels must be saved on its own."
        )
    message = f"Of the sheets in {request.file}, {quote(candidates[0])} was read."
    request.notes.append(Note("sheet", message, warning=len(used) > 1))
    return candidates[0]


def _text_rows(rows: Iterable[Iterable[Any]], request: Request) -> Iterator[grid.Row]:
    decimal = request.settings.decimal or "."
    for number, values in enumerate(rows, start=1):
        limits.check(request.file, "rows", number - 1)
        yield number, [_as_text(value, decimal) for value in values]


def _as_text(value: Any, decimal: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return format_number(value).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)
