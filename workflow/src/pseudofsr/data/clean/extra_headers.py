"""Rows of text between the header and the numbers, such as units."""

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.clean.detection import is_limit
from pseudofsr.data.notes import note_about
from pseudofsr.data.problems import refusal
from pseudofsr.data.table import Request, Table
from pseudofsr.wording import listing, quoted

MOST_ROWS = 6


def drop_extra_headers(table: Table, request: Request) -> None:
    """A first row is one if it has words, and no number, above most columns of numbers."""
    has_numbers = ~np.isnan(np.fmax.reduce(table.numbers, axis=0))
    for name in (*request.settings.categorical, *request.settings.exclude):
        has_numbers[table.index.fitting(name)] = False
    gaps = vocabulary.DASHES | vocabulary.NO_ANSWER  # a sample may have nothing else
    found = []
    for row in range(min(MOST_ROWS, len(table) // 3)):
        words = [cells[row] for at, cells in table.text.items() if has_numbers[at] and cells[row]]
        is_gaps = gaps.issuperset(map(str.casefold, words))
        is_text = np.isnan(table.numbers[row]).all() and not any(map(is_limit, words))
        if is_gaps or not is_text or len(words) < max(2, has_numbers.sum() / 3):
            break
        found.append(f"row {table.row_numbers[row]} ({quoted(words, 3)})")
    if not found:
        return
    if request.settings.extra_headers == "error":
        message = (
            f"{table.file} has a second header row: {listing(found)} holds text, such as units, "
            "above columns of numbers. Set `extra_headers: skip` to leave it out. If it has the "
            "columns' names, set `header_row`."
        )
        raise refusal("extra_headers", message, {"extra_headers": "skip"}, place=found[0])
    lead = f"In {table.file}, further header rows were skipped"
    request.notes.extend(note_about("skipped_headers", lead, found))
    table.keep_rows(np.arange(len(found), len(table)))
