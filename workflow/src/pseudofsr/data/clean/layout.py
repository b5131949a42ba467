"""Bringing a table into one layout: named columns of variables, and a row for each sample."""

import contextlib
from collections.abc import Iterable

import numpy as np

from pseudofsr.data.dataset import Note
from pseudofsr.data.names import Name, is_row_name_header
from pseudofsr.data.notes import note_about
from pseudofsr.data.read.cells import MISSING_AMONG_NUMBERS
from pseudofsr.data.read.formats import read_file
from pseudofsr.data.table import Column, Request, Table, blocks, format_number
from pseudofsr.errors import InputError
from pseudofsr.wording import quote

SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd"}


def load(request: Request) -> tuple[Table, Table | None]:
    """Return a file's table with samples in rows and, for an ExpressionSet, its phenotypes."""
    table, phenotypes = read_file(request)
    if not len(table) or not table.names:
        raise InputError(f"{request.file} has a header but no data.")
    _name_columns(table)
    _drop_summary_rows(table, request.notes)
    if phenotypes is not None or request.settings.orientation == "variables_in_rows":
        table = _transpose(table, request)
    for part in [table] if phenotypes is None else [table, phenotypes]:
        _blank_missing_codes(part, request.settings.na_values, request.notes)
        _blank_dashes(part, request.notes)
    return table, phenotypes


def empty_columns(table: Table) -> set[int]:
    without_numbers = np.flatnonzero(np.isnan(np.fmax.reduce(table.numbers, axis=0))).tolist()
    return {at for at in without_numbers if not any(table.text.get(at, ()))}


def counts_rows(column: Column) -> bool:
    """Whether a column is 1, 2, 3, ... or 0, 1, 2, ... from top to bottom."""
    numbers = column.numbers
    return numbers[0] in (0, 1) and bool(np.all(numbers == numbers[0] + np.arange(len(numbers))))


def _name_columns(table: Table) -> None:
    for at, name in enumerate(table.names):
        if is_row_name_header(name):
            table.unnamed.add(at)
            table.names[at] = name or f"column {at + 1}"


def _drop_summary_rows(table: Table, notes: list[Note]) -> None:
    """A row of totals below the data would pass for one more sample, or variable."""
    if not table.text:
        return
    labels = [cell.casefold().rstrip(":") for cell in table.text[min(table.text)]]
    end = len(labels)
    while end > 1 and labels[end - 1] in SUMMARY_WORDS and labels.count(labels[end - 1]) == 1:
        end -= 1
    # Where such words also occur further up, they are categories.
    if end < len(labels) and not SUMMARY_WORDS.intersection(labels[:end]):
        rows = [f"row {table.row_numbers[row]}: {labels[row]}" for row in range(end, len(labels))]
        lead = f"In {table.file}, summary rows below the data were left out"
        advice = "If they are data, give them another name."
        notes += note_about("dropped_summary", lead, rows, advice, warning=True)
        table.keep_rows(np.arange(end))


def _transpose(table: Table, request: Request) -> Table:
    blank = empty_columns(table) & table.unnamed
    columns = [at for at in range(len(table.names)) if at not in blank]
    names = table.row_names or _take_variable_names(table, columns)
    samples = _sample_columns(table, columns, request)
    text: dict[int, list[str]] = {}
    for sample, at in enumerate(samples):
        for variable in Column(table, at).word_rows().tolist():
            if variable not in text:
                text[variable] = [""] * len(samples)
            text[variable][sample] = table.text[at][variable]
    is_run = samples[-1] - samples[0] + 1 == len(samples)  # then a view will do
    numbers = table.numbers[:, slice(samples[0], samples[-1] + 1) if is_run else samples]
    turned = Table(
        table.file,
        [name or f"row {row}" for name, row in zip(names, table.row_numbers, strict=True)],
        numbers.T,
        text,
        np.array(samples) + 1,
        [table.names[at] for at in samples],
        rows_of_variables=table.row_numbers,
    )
    turned.left_out = [table.names[at] for at in set(columns).difference(samples)]
    turned.unnamed = {at for at, name in enumerate(names) if not name}
    return turned


def _take_variable_names(table: Table, columns: list[int]) -> list[str]:
    """Remove the column of variable names from `columns`, and return the names."""
    if len(columns) < 2:
        raise InputError(f"{table.file} needs a column of variable names, then one per sample.")
    first, second = Column(table, columns[0]), Column(table, columns[1])
    if first.position in table.unnamed and np.isnan(second.numbers).all() and counts_rows(first):
        del columns[0]
    column = Column(table, columns.pop(0))
    if column.position not in table.text and np.any(column.numbers % 1 > 0):
        raise InputError(
            f"{table.file}: with `orientation: variables_in_rows` the first column must name the "
            f"variables, but {quote(column.name)} holds measurements. Add the names."
        )
    return column.strings()


def _sample_columns(table: Table, columns: list[int], request: Request) -> list[int]:
    """Leave out the columns that describe the variables, and those that the user excludes."""
    without_numbers = np.isnan(np.fmax.reduce(table.numbers, axis=0))
    described = {at for at in columns if without_numbers[at] and at in table.text}
    if len(described) > len(columns) / 2:  # then the data themselves are words
        described = set()
    excluded = {at for name in request.settings.exclude for at in table.index.matches(name)}
    notes, file = request.notes, table.file
    lead = f"In {file}, columns of text were taken to describe the variables, and left out"
    names = [table.names[at] for at in sorted(described - excluded)]
    notes += note_about("dropped_annotation", lead, names)
    lead = f"Columns of {file} left out by `exclude`"
    notes += note_about("excluded_samples", lead, [table.names[at] for at in sorted(excluded)])
    samples = [at for at in columns if at not in described and at not in excluded]
    if not samples:
        raise InputError(
            f"{table.file} has no columns of samples. Check `orientation` and `exclude`."
        )
    return samples


def _blank_missing_codes(table: Table, na_values: Iterable[Name], notes: list[Note]) -> None:
    """Codes such as -999 are compared as numbers, so that -999.0 is missing too."""
    codes = []
    for value in na_values:
        with contextlib.suppress(ValueError):
            codes.append(float(str(value)))
    if not codes:
        return
    found: set[float] = set()
    for block in blocks(len(table.names), len(table)):
        numbers = table.numbers[:, block]
        coded = np.isin(numbers, codes)
        found.update(np.unique(numbers[coded]).tolist())
        numbers[coded] = np.nan
        for at in table.text.keys() & range(block.start, block.stop):
            for row in np.flatnonzero(coded[:, at - block.start]):
                table.text[at][row] = ""
    lead = f"In {table.file}, read as missing"
    notes += note_about("missing_spellings", lead, [format_number(code) for code in sorted(found)])


def _blank_dashes(table: Table, notes: list[Note]) -> None:
    found: set[str] = set()
    for at, text in table.text.items():
        column = Column(table, at)
        if at in table.levels or np.isnan(column.numbers).all():
            continue
        rows = column.word_rows()
        if all(text[row].casefold() in MISSING_AMONG_NUMBERS for row in rows):
            for row in rows:
                found.add(text[row])
                text[row] = ""
    lead = f"In the numeric columns of {table.file}, read as missing"
    notes += note_about("missing_spellings", lead, sorted(found))
