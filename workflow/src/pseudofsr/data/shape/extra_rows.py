"""Rows that hold no data: units below the header, and totals below the table."""

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import is_limit
from pseudofsr.data.messages import note_about, refusal
from pseudofsr.data.table import Request, Table
from pseudofsr.notes import Note
from pseudofsr.wording import listing, quoted

MOST_ROWS = 6


def drop_extra_headers(table: Table, request: Request) -> None:
    """Skip or refuse leading rows that have only words above the columns of numbers."""
    has_numbers = table.has_numbers()
    for name in (*request.settings.categorical, *request.settings.exclude):
        has_numbers[table.index.fitting(name)] = False
    gaps = vocabulary.DASHES | vocabulary.NO_ANSWER  # a row of only these words is a sample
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


def drop_summary_rows(table: Table, notes: list[Note]) -> None:
    """Drop rows such as "Total" below the data, which would pass for samples or variables."""
    if not table.text:
        return
    words = vocabulary.SUMMARY_ROWS
    titles = [cell.casefold().rstrip(":") for cell in table.text[min(table.text)]]
    end = len(titles)
    while end > 1 and titles[end - 1] in words and titles.count(titles[end - 1]) == 1:
        end -= 1
    # Where such words also occur further up, they are categories.
    if end < len(titles) and not words.intersection(titles[:end]):
        rows = [f"row {table.row_numbers[row]}: {titles[row]}" for row in range(end, len(titles))]
        lead = f"In {table.file}, summary rows below the data were left out"
        advice = "If they are data, give them another name."
        notes += note_about("dropped_summary", lead, rows, advice, warning=True)
        table.keep_rows(np.arange(end))
