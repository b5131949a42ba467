"""From the rows of a text file or worksheet to a table, without holding all cells as text."""

import itertools
import re
import statistics
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from pseudofsr.data import limits, vocabulary
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import fold, tidy
from pseudofsr.data.read import qiime
from pseudofsr.data.read.cells import CellParser
from pseudofsr.data.read.typed import declare_factor
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote

Row = tuple[int, list[str]]  # the row's number in the file, and its cells

HEAD_ROWS = 200
HEAD_CELLS = 100_000
FEWEST_HEAD_ROWS = 8
NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


def filled(cells: list[str]) -> Iterator[str]:
    return filter(str.strip, cells)


def take_head(rows: Iterator[Row], first_row: int = 1) -> list[Row]:
    """Take enough rows with content to tell the file's layout from."""
    head: list[Row] = []
    size = 0
    for number, cells in rows:
        if number >= first_row and any(filled(cells)):
            head.append((number, cells))
            size += len(cells)
            if len(head) >= HEAD_ROWS or (size > HEAD_CELLS and len(head) >= FEWEST_HEAD_ROWS):
                break
    return head


def split_header(head: list[Row], request: Request) -> tuple[Row, list[Row]]:
    """Return the header and the rows of `head` below it."""
    file, header_row = request.file, request.settings.header_row
    if header_row is not None and (not head or head[0][0] != header_row):
        raise InputError(
            f"{file}: row {header_row} is empty. Set `header_row` to the header's row."
        )
    if not head:
        raise InputError(f"{file} is empty.")
    at = 0 if header_row else _header_position(head, request)
    number = head[at][0]
    if at or (header_row or 1) > 1:
        message = f"In {file}, row {number} is the header, and the rows above it were skipped."
        skipped = tuple(f"row {above}" for above, _ in head[:at])
        request.notes.append(Note("skipped_title", message, skipped))
    return head[at], head[at + 1 :]


def _header_position(head: list[Row], request: Request) -> int:
    """The header's position in `head`: the first row that is about as full as the data.

    A later row that names the outcome is preferred, since the first may hold titles of groups.
    """
    if (declared := qiime.header_position(head)) is not None:
        return declared
    # The first cell always counts, since it is empty above row names.
    sizes = [1 + sum(1 for _ in filled(cells[1:])) for _, cells in head]
    typical = statistics.median_high(sizes[len(sizes) // 2 :])
    candidates = [at for at, size in enumerate(sizes) if size > typical / 2]
    if (below := _below_comments(head, request)) in candidates:
        return below
    corner = vocabulary.words(head[candidates[0]][1][0])
    if request.settings.orientation == "variables_in_rows":
        return candidates[0]
    expected = set(map(fold, request.expected))
    for at in candidates:
        cells = list(map(fold, head[at][1]))
        # A matrix's row of classes starts with the outcome's name, and is no header.
        named = cells[1:] if vocabulary.VARIABLE_NAME_HEADER.fullmatch(corner) else cells
        if request.outcome_names.intersection(named):
            return at
        if any(map(NUMBER.fullmatch, cells)):
            break
        if expected.intersection(cells[1:]):
            return at
    return candidates[0]


def _below_comments(head: list[Row], request: Request) -> int | None:
    """The header's position below several full rows that start with #, as cBioPortal writes."""
    marked = [at for at, (_, cells) in enumerate(head[:10]) if cells[0].startswith("#")]
    at = marked[-1] + 1 if marked else 0
    if len(marked) < 2 or at == len(head) or len(marked) != at - marked[0]:
        return None
    if any(NUMBER.fullmatch(cell) for _, cells in [*head[: marked[0]], head[at]] for cell in cells):
        return None
    in_comment, in_header = (
        request.outcome_names & set(map(fold, head[row][1])) for row in (at - 1, at)
    )
    return at if in_header or not (in_comment or marked[0]) else None


def build_table(
    header: list[str],
    rows: Iterable[Row],
    request: Request,
    decimal: str | None = None,
    pad_short_rows: bool = False,
) -> Table:
    parser = CellParser(request, decimal)
    names = [tidy(name) for name in header]
    limits.check(request.file, "columns", len(names))
    spelt = request.spelt_columns(names)
    numbers, row_numbers = array("d"), array("q")
    text: dict[int, list[str]] = {}
    worded: dict[int, str] = {}
    categorical: list[int] = []
    if names and qiime.ID_HEADER.fullmatch(names[0]):
        rows = qiime.sample_rows(names, rows, categorical, request)
    for number, cells in _data_rows(rows, len(names), request):
        if len(cells) != len(names):
            cells = _fit_to_header(number, cells, names, request.file, pad_short_rows)
        values, worded = _parse_row(cells, parser, spelt, expect_words=worded)
        numbers.fromlist(values)
        for column, words in worded.items():
            above = text.setdefault(column, [])
            above.extend([""] * (len(row_numbers) - len(above)))
            above.append(words)
        row_numbers.append(number)
        limits.check_shape(request.file, len(row_numbers), len(names))
    for column_text in text.values():
        column_text.extend([""] * (len(row_numbers) - len(column_text)))
    parser.leave_notes()
    matrix = np.frombuffer(numbers).reshape(len(row_numbers), len(names))
    table = Table(request.file, names, matrix, text, np.array(row_numbers), decimal=parser.decimal)
    for at in categorical:
        declare_factor(Column(table, at))
    return table


def _parse_row(
    cells: list[str], parser: CellParser, spelt: set[int], expect_words: Iterable[int]
) -> tuple[list[float], dict[int, str]]:
    """A row's numbers, and its words by column."""
    # Columns that had words in the row above are set aside, so the rest are parsed in one call.
    one_by_one: Iterable[int] = spelt.union(expect_words)
    plain = cells.copy()
    for column in one_by_one:
        plain[column] = "0"
    try:
        values = parser.plain_numbers(plain)
    except ValueError:
        values = [0.0] * len(cells)
        one_by_one = range(len(cells))
    worded = {}
    for column in one_by_one:
        values[column], words = parser.parse(cells[column], column in spelt)
        if words:
            worded[column] = words
    return values, worded


def _data_rows(rows: Iterable[Row], width: int, request: Request) -> Iterator[Row]:
    """Leave out empty rows, and remarks: a lone cell of words below the table or after a #."""
    lone: list[Row] = []  # rows with one cell of words, which are remarks unless data follow
    remarks: list[Row] = []
    for number, cells in rows:
        content = list(itertools.islice(filled(cells), 2))
        if not content:
            continue
        may_be_remark = len(content) == 1 and (width > 2 or len(cells) < width)
        if content[0].startswith("# ") and (may_be_remark or len(cells) < width):
            remarks.append((number, cells))
        elif may_be_remark and not NUMBER.fullmatch(content[0]):
            lone.append((number, cells))
        else:
            yield from lone
            lone.clear()
            yield number, cells
    lead = f"In {request.file}, rows that hold only a remark were skipped"
    skipped = [f"row {number}: {tidy(next(filled(cells)))}" for number, cells in remarks + lone]
    request.notes.extend(note_about("skipped_remarks", lead, skipped, warning=True))


def _fit_to_header(
    number: int, cells: list[str], names: list[str], file: str, pad_short_rows: bool
) -> list[str]:
    width = len(names)
    if len(cells) > width and not any(filled(cells[width:])):
        return cells[:width]
    if len(cells) < width and (pad_short_rows or not any(names[len(cells) :])):
        return cells + [""] * (width - len(cells))
    raise InputError(
        f"{file}: row {number}, which starts with {quote(cells[0])}, has "
        f"{count(len(cells), 'cell')}, but the header has {width:,}. Mend that row (a value that "
        "holds the delimiter needs quotes), or set `header_row` or `delimiter` if the header was "
        "misread."
    )
