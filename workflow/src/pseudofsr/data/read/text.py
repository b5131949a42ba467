"""Delimited text: CSV, TSV and their relatives."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pseudofsr.data import limits
from pseudofsr.data.read import grid
from pseudofsr.data.read.cells import AMBIGUOUS, evident_decimal_mark
from pseudofsr.data.read.opening import open_bytes, survey_text
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote

DELIMITERS = "\t;|,"  # a tie goes to the earlier one, since commas also occur within numbers
DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # Excel's first line
SAMPLE_CHARACTERS = 1_000_000
LONGEST_CELL = 4_000_000  # MaxQuant lists all the evidence for a protein in one cell


def read(request: Request) -> Table:
    with opened_text(request) as (lines, n_lines):
        return _read_lines(lines, n_lines, request)


@contextmanager
def opened_text(request: Request) -> Iterator[tuple[Iterator[str], int]]:
    """A text file's lines, and their number."""
    encoding, n_lines = survey_text(request)
    with open_bytes(request.file) as stream:
        # Undecodable bytes are let through, so that _checked can say which row they are in.
        text = io.TextIOWrapper(stream, encoding=encoding, errors="surrogateescape", newline="")
        usual_limit = csv.field_size_limit(LONGEST_CELL)
        try:
            yield _checked(text, request.file, encoding), n_lines
        except UnicodeError as error:
            raise InputError(
                f"{request.file} is not valid {encoding} text. Set `encoding`, or save it as UTF-8."
            ) from error
        finally:
            csv.field_size_limit(usual_limit)


def _checked(lines: Iterable[str], file: str, encoding: str) -> Iterator[str]:
    for number, line in enumerate(lines, start=1):
        if "\0" in line:
            raise InputError(
                f"{file}: row {number} holds binary data, in a format that is not recognised. "
                "Export the table as CSV. If it is text, set `encoding`."
            )
        if not line.isascii() and re.search("[\udc80-\udcff]", line):
            raise InputError(
                f"{file}: row {number} is not valid {encoding.removesuffix('-sig')} text. "
                "Set `encoding`, such as `encoding: cp1250`, or save the file as UTF-8."
            )
        if line != "\x1a":  # the end-of-file mark of DOS
            yield line


def _read_lines(lines: Iterator[str], n_lines: int, request: Request) -> Table:
    file, settings = request.file, request.settings
    first_row = settings.header_row or 1
    sample = _sample(lines, first_row)
    declared = DECLARED_DELIMITER.fullmatch(sample[0]) if sample else None
    if declared:
        sample[0] = "\n"
    delimiter = settings.delimiter or (
        declared[1] if declared else _delimiter(sample[first_row - 1 :])
    )
    rows = split_rows(itertools.chain(sample, lines), delimiter, file)
    (header_number, header), body = grid.split_header(grid.take_head(rows, first_row), request)
    limits.check_shape(file, max(0, n_lines - header_number), len(header))
    # Unquoted decimal commas also lengthen rows, so with commas R's quotes must be there.
    may_be_from_r = delimiter != "," or any(line.startswith('"') for line in sample)
    if may_be_from_r and _lacks_row_name_header(header, body):
        header = ["", *header]
    decimal = settings.decimal or _decimal_mark(body, delimiter, request)
    return grid.build_table(header, itertools.chain(body, rows), request, decimal)


def _sample(lines: Iterator[str], first_row: int) -> list[str]:
    sample = list(itertools.islice(lines, first_row - 1))
    size = n_filled = 0
    for line in lines:
        sample.append(line)
        size += len(line)
        n_filled += bool(line.strip())
        if n_filled >= (grid.FEWEST_HEAD_ROWS if size > SAMPLE_CHARACTERS else grid.HEAD_ROWS):
            break
    return sample


def _delimiter(sample: list[str]) -> str:
    """The delimiter that gives most lines the same number of cells."""
    lines = [re.sub(r'"[^"]*"', "x", line) for line in sample if line.strip()]
    agreement = {}
    for delimiter in DELIMITERS:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        agreement[delimiter] = max(counts.values(), default=0)
    best = max(agreement, key=agreement.__getitem__)
    spaced = Counter(n_words for line in lines if (n_words := len(line.split())) > 1)
    if agreement[best] < len(lines) / 2 < max(spaced.values(), default=0):
        return " "
    return best


def split_rows(
    lines: Iterable[str], delimiter: str, file: str, n_above: int = 0
) -> Iterator[grid.Row]:
    """Yield the rows with their numbers. The file has `n_above` rows before these lines."""
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number, lines_read = n_above, 0
    unclosed = "has a quotation mark that is never closed. Close or remove it."
    try:
        for number, cells in enumerate(reader, start=n_above + 1):
            spans_lines = reader.line_num > lines_read + 1
            lines_read = reader.line_num
            if spans_lines and _swallowed_rows(cells, delimiter):
                raise InputError(f"{file}: row {number} {unclosed}")
            yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{file}: row {number + 1} has a cell that is too long. Either `delimiter` must be "
            f"set, or the row {unclosed}"
        ) from error


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell runs over lines that look like rows of the table."""
    enough = max(1, len(cells) - 1)
    return any(line.count(delimiter) >= enough for cell in cells for line in cell.splitlines()[1:])


def _lacks_row_name_header(header: list[str], body: list[grid.Row]) -> bool:
    """Whether the header lacks a cell above the row names, as R's write.table leaves it."""
    rows = [cells for _, cells in body if len(cells) > 1]
    return (
        all(len(cells) == len(header) + 1 for cells in rows)
        and any(cells[-1].strip() for cells in rows)
        and len({cells[0] for cells in rows}) == len(rows)
    )


def _decimal_mark(body: list[grid.Row], delimiter: str, request: Request) -> str:
    mark = evident_decimal_mark(cell for _, cells in body for cell in cells)
    if mark == ",":
        message = f"In {request.file}, numbers were read with a decimal comma."
        request.notes.append(Note("decimal", message))
    if mark is None and delimiter == ";":
        for number, cells in body:
            for cell in filter(
                AMBIGUOUS.fullmatch, (each.strip().lstrip("<≤>≥= ") for each in cells)
            ):
                raise InputError(
                    f"{request.file}: {quote(cell)} in row {number} may be a fraction or lie in "
                    'the thousands. Name the decimal mark: set `decimal: ","` or `decimal: "."`.'
                )
    return mark or "."
