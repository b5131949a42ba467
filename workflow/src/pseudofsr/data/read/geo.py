"""GEO series matrices: lines that start with ! describe the samples, and a table follows."""

import csv
import itertools
import re
from collections.abc import Iterator

from pseudofsr.data.names import tidy
from pseudofsr.data.read import grid
from pseudofsr.data.read.cells import CellParser
from pseudofsr.data.read.text import opened_text, split_rows
from pseudofsr.data.read.typed import text_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError

FIELDS = re.compile(r"geo_accession|title|source_name_ch\d|description|platform_id")
CHARACTERISTIC = re.compile(r"(.+?):(?: (.*))?|([^:]+):(.*)")


def read(request: Request) -> Table:
    with opened_text(request) as (lines, _):
        above = list(itertools.takewhile(lambda line: "matrix_table_begin" not in line, lines))
        phenotypes = _phenotypes(above, request if request.is_sheet else request.for_phenotypes())
        if request.is_sheet:
            return phenotypes
        # Empty lines stand in for those above, so that rows keep their numbers.
        padded = itertools.chain(["\n"] * (len(above) + 1), _up_to_end(lines, request.file))
        rows = (row for row in split_rows(padded, "\t", request.file) if row[1])
        _, header = next(rows, (0, []))
        parser = CellParser(request, request.settings.decimal or ".")
        table = grid.build_table(header, rows, parser, pad_short_rows=False)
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
    columns: dict[str, list[str]] = {}

    def put(name: str, sample: int, value: str) -> None:
        """A name that a sample has twice gets a second column."""
        for copy in itertools.count(1):
            cells = columns.setdefault(name if copy == 1 else f"{name} ({copy})", [""] * n)
            if not cells[sample]:
                cells[sample] = value
                return

    # A line need not hold the same characteristic for all samples, so each cell is read alone.
    for field, cells in sorted(fields, key=lambda field: "characteristics" not in field[0]):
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
            for name, value in pairs if cell else ():
                put(name, sample, value)
    table = text_table(request, list(columns.items()))
    table.row_names = accessions
    return table


def _characteristics(cell: str, field: str) -> list[tuple[str, str]]:
    """A cell is like `age: 45` or, in old series, `age: 45; sex: F`."""
    parts = cell.split("; ")
    pairs = []
    for part in parts if all(": " in part for part in parts) else [cell]:
        found = CHARACTERISTIC.fullmatch(part)
        name, value = (found[1] or found[3], found[2] or found[4] or "") if found else (field, part)
        pairs.append((name.strip(), value))
    return pairs
