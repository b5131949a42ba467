"""The filter for variables that are nearly always zero or missing. It never sees the outcome."""

import numpy as np

from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column, Table, blocks
from pseudofsr.notes import Note


def is_too_rare(present: np.ndarray, min_present: float) -> np.ndarray:
    """For each column of a mask, whether less than that share of it is true."""
    return present.mean(axis=0) < min_present


def sparse_columns(
    table: Table, candidates: list[Column], coded: set[Column], share: float, notes: list[Note]
) -> set[Column]:
    """In columns of categories, which include `coded`, a zero is a value like any other."""
    if not share:
        return set()
    rare = np.empty(len(table.names), dtype=bool)
    for block in blocks(len(rare), len(table)):
        rare[block] = is_too_rare(np.abs(table.numbers[:, block]) > 0, share)
    found = []
    for column in candidates:
        if column in coded or column.position in table.levels or len(column.word_rows()):
            rare[column.position] = is_too_rare(~column.is_missing(), share)
        if rare[column.position]:
            found.append(column)
    lead = (
        f"{len(found):,} of {len(candidates):,} columns are zero or missing in more than "
        f"{100 * (1 - share):.4g}% of the samples, and were left out by `min_present`"
    )
    notes += note_about("dropped_sparse", lead, [column.name for column in found])
    return set(found)
