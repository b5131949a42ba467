"""GEO series matrices: lines that start with ! describe the samples, and a table follows."""

import csv
import itertools
import re
from collections.abc import Iterator

from pseudofsr.data.names import fold, tidy
from pseudofsr.data.read import grid
from pseudofsr.data.read.text import opened_text, split_rows
from pseudofsr.data.read.typed import text_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote

FIELDS = re.compile(r"geo_accession|title|source_name_ch\d|description|platform_id")
CHARACTERISTIC = re.compile(r"(.+?):(?: (.*))?|([^:]+):(.*)")

Mentions = dict[tuple[int, int], str]  # one sample's values under a name, by line and part of cell


def read(request: Request) -> Table:
    with opened_text(request) as (lines, _):
        above = list(itertools.takewhile(lambda line: "matrix_table_begin" not in line, lines))
        phenotypes = _phenotypes(above, request if request.is_sheet else request.for_phenotypes())
        if request.is_sheet:
            return phenotypes
        below = _up_to_end(lines, request.file)
        rows = (row for row in split_rows(below, "\t", request.file, len(above) + 1) if row[1])
        _, header = next(rows, (0, []))
        table = grid.build_table(header, rows, request)
    if not len(table):
        raise InputError(
            f"{request.file} describes the samples but holds no measurements, as is usual for "
            "sequencing studies. Give the study's supplementary table of counts as the data, and "
            "this file as `samples`."
        )
    table.variables_in_rows, table.phenotypes = True, phenotypes
    return table


def _up_to_end(lines: Iterator[str], file: str) -> Iterator[str]:
    line = ""
    for line in lines:
        if "matrix_table_end" in line[:40]:
            return
        yield line
    if line:
        raise InputError(f"{file} is cut short: its table has no end line. Download it again.")


def _phenotypes(lines: list[str], request: Request) -> Table:
    fields = [
        (cells[0].removeprefix("!Sample_"), cells[1:])
        for line in lines
        if line.lstrip('"').startswith("!Sample_")
        for cells in csv.reader([line.rstrip("\r\n")], delimiter="\t")
    ]
    accessions = list(grid.filled(dict(fields).get("geo_accession", [])))
    if not accessions:
        raise InputError(f"{request.file} has no line !Sample_geo_accession. Download it again.")
    n = len(accessions)
    found: dict[tuple[str, str], list[Mentions]] = {}  # by field and name, for each sample
    # A line need not hold the same characteristic for all samples, so each cell is read alone.
    fields.sort(key=lambda field: "characteristics" not in field[0])
    for line, (field, cells) in enumerate(fields):
        is_characteristic = field.startswith("characteristics")
        if not (is_characteristic or FIELDS.fullmatch(field)):
            continue
        if len(cells) < n or any(grid.filled(cells[n:])):
            raise InputError(
                f"{request.file}: a line !Sample_{field} has {len(cells):,} values for {n:,} "
                "samples. Download the file again."
            )
        for sample, cell in enumerate(map(tidy, cells[:n])):
            pairs = _characteristics(cell, field) if is_characteristic else [(field, cell)]
            for part, (name, value) in enumerate(pairs if cell else ()):
                if (field, name) not in found:
                    found[field, name] = [{} for _ in range(n)]
                found[field, name][sample][line, part] = value
    table = text_table(request, _columns(found, request))
    table.row_names = accessions
    return table


def _columns(
    found: dict[tuple[str, str], list[Mentions]], request: Request
) -> list[tuple[str, list[str]]]:
    """The named columns. A name that recurs, in either channel, gets a numbered column."""
    by_name: dict[str, list[tuple[str, list[str]]]] = {}
    for (field, name), samples in found.items():
        by_name.setdefault(name, []).extend((field, cells) for cells in _copies(samples))
    columns = []
    for name, copies in by_name.items():
        copies = [(field, cells) for field, cells in copies if any(cells)] or copies[:1]
        names = [name, *(f"{name} ({at + 1})" for at in range(1, len(copies)))]
        columns += [(title, cells) for title, (_, cells) in zip(names, copies, strict=True)]
        if len(copies) > 1 and copies[0][0].startswith("characteristics"):
            sources = [f"{quote(title)} from {copies[at][0]}" for at, title in enumerate(names)]
            message = (
                f"{request.file} gives {quote(name)} more than once. In the file's order, the "
                f"columns are {', '.join(sources)}. Check that each means the same in all samples."
            )
            is_outcome = not request.outcome_names.isdisjoint(map(fold, names))
            request.notes.append(Note("repeated_characteristic", message, (name,), is_outcome))
    return columns


def _copies(samples: list[Mentions]) -> list[list[str]]:
    """Split a repeated name's values into columns: by line if samples agree, else by order."""
    places = sorted({place for mentions in samples for place in mentions})
    if len(places) == max(map(len, samples)):
        return [[mentions.get(place, "") for mentions in samples] for place in places]
    in_order = (mentions.values() for mentions in samples)
    return [list(cells) for cells in itertools.zip_longest(*in_order, fillvalue="")]


def _characteristics(cell: str, field: str) -> list[tuple[str, str]]:
    """The (name, value) pairs of a cell such as `age: 45` or `age: 45; sex: F`."""
    parts = cell.split("; ")
    pairs = []
    for part in parts if all(": " in part for part in parts) else [cell]:
        found = CHARACTERISTIC.fullmatch(part)
        name, value = (found[1] or found[3], found[2] or found[4] or "") if found else (field, part)
        pairs.append((name.strip(), value))
    return pairs
