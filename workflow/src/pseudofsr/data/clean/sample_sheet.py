"""Joining a sample sheet to the data, by id and never by position."""

import numpy as np

from pseudofsr.data.clean.ids import Ids, repeated
from pseudofsr.data.clean.layout import counts_rows
from pseudofsr.data.clean.roles import find_one
from pseudofsr.data.dataset import Note
from pseudofsr.data.keys import Settings
from pseudofsr.data.names import NameIndex, is_id_name
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import count, quote, quoted


def join(table: Table, ids: Ids, sheet: Table, settings: Settings, notes: list[Note]) -> list[str]:
    """Leave both tables with the same samples in the data's order, and return their ids."""
    if ids.by_position:
        raise InputError(
            f"{table.file} has no column of ids by which to join {sheet.file}. "
            "Set `id` to the column that both files share."
        )
    keys = _sheet_ids(sheet, ids, settings)
    for file, values in ((table.file, ids.values), (sheet.file, keys)):
        if twice := repeated(values):
            raise InputError(
                f"{file} has ids that occur more than once: {quoted(twice)}. Give each sample "
                "an id of its own, or set `id` to another column."
            )
    rows = _match(ids.values, keys)
    unmatched = [
        value or f"(none, row {number})"
        for value, number, row in zip(ids.values, table.row_numbers, rows, strict=True)
        if row < 0
    ]
    matched = set(rows.tolist())
    unused = [key for row, key in enumerate(keys) if key and row not in matched]
    if unmatched and (settings.missing != "drop" or len(unmatched) == len(rows)):
        leftovers = f" Only in {sheet.file}: {quoted(unused, shown=10)}." if unused else ""
        raise InputError(
            f"{table.file} has {count(len(unmatched), 'sample')} with no row in {sheet.file}: "
            f"{quoted(unmatched, shown=10)}.{leftovers} Correct the ids, set `id` to the right "
            "column, or set `missing: drop` to leave these samples out."
        )
    lead = f"Samples of {table.file} with no row in {sheet.file} were left out"
    notes += note_about("unmatched_samples", lead, unmatched, warning=True)
    lead = f"Rows of {sheet.file} with no sample in {table.file} were not used"
    notes += note_about("unmatched_sheet_rows", lead, unused, warning=True)
    kept = np.flatnonzero(rows >= 0)
    if unmatched:
        table.keep_rows(kept)
    sheet.keep_rows(rows[kept])
    return [ids.values[row] for row in kept]


def _match(ids: list[str], keys: list[str]) -> np.ndarray:
    """Each id's row among the keys, or -1. Letter case may differ where that leaves no doubt."""
    exact = {key: row for row, key in enumerate(keys) if key}
    own, theirs = NameIndex(ids), NameIndex(keys)
    rows = np.full(len(ids), -1)
    for at, value in enumerate(ids):
        if value in exact:
            rows[at] = exact[value]
        elif value and len(found := theirs.matches(value)) == 1:
            rows[at] = found[0] if own.matches(keys[found[0]]) == [at] else -1
    return rows


def _sheet_ids(sheet: Table, ids: Ids, settings: Settings) -> list[str]:
    if settings.id is not None and (sheet.find(settings.id) or ids.column is None):
        return find_one([sheet], settings.id, "id").strings()
    if sheet.row_names == ids.values:
        return ids.values
    namesakes = [] if ids.column is None else sheet.find(ids.column.name)
    if len(namesakes) == 1 and namesakes[0].position not in sheet.unnamed:
        return namesakes[0].strings()
    candidates = {"the row names": sheet.row_names} if sheet.row_names else {}
    for at, name in enumerate(sheet.names):
        column = Column(sheet, at)
        has_words = len(column.word_rows()) > 0
        # Row numbers and measurements can coincide with numeric ids.
        if has_words or is_id_name(name) or (at == 0 and not counts_rows(column)):
            candidates[quote(name)] = column.strings()
    wanted = {value.casefold() for value in ids.values}
    overlap = {
        name: len(wanted.intersection(map(str.casefold, values)))
        for name, values in candidates.items()
    }
    most = max(overlap.values(), default=0)
    best = [name for name in candidates if overlap[name] == most]
    if not most:
        examples = "; ".join(f"{name}: {quoted(candidates[name], 3)}" for name in best[:3])
        raise InputError(
            f"No column of {sheet.file} holds the samples' ids, which are {quoted(ids.values)}. "
            + (f"It has {examples}. " if examples else "")
            + "Correct the ids, or set `id` to the column that holds them."
        )
    if any(candidates[name] != candidates[best[0]] for name in best):
        raise InputError(
            f"In {sheet.file}, {' and '.join(best)} could each hold the samples' ids. Set `id`."
        )
    return candidates[best[0]]
