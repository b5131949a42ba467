"""Telling whether a file's rows are samples or variables, where the file shows it."""

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.clean.matching import id_candidates, n_shared
from pseudofsr.data.names import fold
from pseudofsr.data.table import Request, Table
from pseudofsr.notes import Note


def has_variables_in_rows(table: Table, sheet: Table | None, request: Request) -> bool:
    if table.variables_in_rows is not None:
        return table.variables_in_rows
    if request.settings.orientation is not None:
        return request.settings.orientation == "variables_in_rows"
    reason = _evidence(table, sheet, request)
    if reason:
        message = (
            f"Each row of {table.file} was read as a variable, because {reason}. "
            "Set `orientation` to choose."
        )
        request.notes.append(Note("orientation", message))
    return bool(reason)


def _evidence(table: Table, sheet: Table | None, request: Request) -> str | None:
    wanted = request.outcome_names.union(map(fold, request.expected))
    if not wanted.isdisjoint(map(fold, [*table.names, *table.survival])):
        return None
    in_rows = list(id_candidates(table).values())[:10]
    if sheet is not None and sheet.pairs_by_position:
        return None if len(sheet) == len(table) else "the samples are not as many as its rows"
    has_gene_header = vocabulary.VARIABLE_NAME_HEADER.fullmatch(vocabulary.words(table.names[0]))
    if sheet is not None:
        keys = id_candidates(sheet).values()
        by_header = max((n_shared(table.names, values) for values in keys), default=0)
        by_rows = max((n_shared(ids, values) for ids in in_rows for values in keys), default=0)
        if by_header > 1 and (has_gene_header or by_rows < by_header / 10):
            return f"its header holds the ids of {sheet.file}"
        if by_rows:
            return None
        n_numeric = np.count_nonzero(~np.isnan(np.fmax.reduce(table.numbers, axis=0)))
        if not by_header and abs(n_numeric - len(sheet)) < abs(len(table) - len(sheet)) / 5:
            return f"it has about as many columns of numbers as {sheet.file} has rows"
    if any(not wanted.isdisjoint(map(fold, names)) for names in in_rows):
        return "its rows have the names that are looked for"
    return f"its first column is {table.names[0]!r}" if has_gene_header else None
