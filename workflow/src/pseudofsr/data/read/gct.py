"""GCT 1.2 and 1.3: a version, the sizes, then a table with variables in rows."""

import itertools

from pseudofsr.data.names import tidy
from pseudofsr.data.read import grid
from pseudofsr.data.read.text import opened_text, split_rows
from pseudofsr.data.read.typed import text_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError


def read(request: Request) -> Table:
    file = request.file
    with opened_text(request) as (lines, _):
        rows = (row for row in split_rows(lines, "\t", file) if any(grid.filled(row[1])))
        top = [cells for _, cells in itertools.islice(rows, 3)]
        sizes = " ".join(top[1]).split() if len(top) == 3 else []
        if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
            raise InputError(f"{file}: a GCT file has its sizes in row 2, and a header in row 3.")
        # Version 1.2 has one column of descriptions, and no rows of phenotypes.
        n_variables, n_samples, n_annotations, n_phenotypes = [*map(int, sizes), 1, 0][:4]
        header, first = top[2], 1 + n_annotations
        while not header[-1].strip():
            header.pop()
        described = [cells for _, cells in itertools.islice(rows, n_phenotypes)]
        table = grid.build_table(header, rows, request)
    if (len(table), len(header) - first) != (n_variables, n_samples):
        raise InputError(
            f"{file}: row 2 announces {n_variables:,} variables and {n_samples:,} samples, but the "
            f"table has {len(table):,} and {len(header) - first:,}. The file may be cut short. If "
            "it was edited, correct row 2."
        )
    table.variables_in_rows = True
    table.not_variables = dict.fromkeys(range(1, first), "annotation")
    if described:
        padded = [(cells[0], (cells[first:] + [""] * n_samples)[:n_samples]) for cells in described]
        # -666 is the format's own code for a missing phenotype.
        columns = [(name, [c if c != "-666" else "" for c in cells]) for name, cells in padded]
        table.phenotypes = text_table(request.for_phenotypes(), columns)
        table.phenotypes.row_names = [tidy(name) for name in header[first:]]
    return table
