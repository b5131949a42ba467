"""Columns that are marked or blank, where a blank means no."""

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.table import Column

BLANK = "(blank)"
FEWEST_BLANKS = 0.2  # with a smaller share, it is a constant with gaps, unless it says yes


def is_flag(column: Column) -> bool:
    cells = column.strings()
    marks, blanks = {cell.casefold() for cell in cells} - {""}, cells.count("") / len(cells)
    if len(marks) != 1 or not blanks or marks <= vocabulary.NO:
        return False
    if not len(column.word_rows()):
        return blanks >= FEWEST_BLANKS and np.nanmax(column.numbers) == 1
    return blanks >= FEWEST_BLANKS or marks <= vocabulary.YES


def fill_blanks(column: Column) -> None:
    """New samples may spell the no out."""
    cells = [BLANK if c.casefold() in vocabulary.NO or not c else c for c in column.strings()]
    column.numbers[np.array(cells) == BLANK] = np.nan
    column.table.text[column.position] = cells
    column.table.levels[column.position] = [BLANK]
