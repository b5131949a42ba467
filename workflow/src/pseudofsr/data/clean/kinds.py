"""What a column with words in it is: dates, numbers gone astray, or categories."""

import re
from collections.abc import Collection

import numpy as np

from pseudofsr.data.notes import as_yaml
from pseudofsr.data.read.cells import AMBIGUOUS, FRACTION, GROUPED
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.wording import count, quote

MOST_UNASKED_LEVELS = 30
MOST_NUMBER_LIKE_LEVELS = 6  # "<50" and "50+", or a few doses, are categories

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(\d\d|\d{4})|(19|20)\d\d-(0\d|1[0-2])"
    rf"|\d\d?\.?[- ]?{_MONTH}([- ,]*\d{{2,4}})?|{_MONTH}[- ]\d\d?(st|nd|rd|th)?,?[- ]\d{{2,4}}"
    rf"|{_MONTH}[- ]\d{{2,4}}"
)
DATE = re.compile(rf"({_DAY})([ t,]+{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
DECORATED_NUMBER = re.compile(
    r"[-+<>=~≤≥$€£¥(' ]*[.,]?\d[\d.,' ]*(e[-+]?\d+)?( ?[^\d\s]{1,8}[23]?)?", re.IGNORECASE
)


def _mostly(pattern: re.Pattern[str], cells: Collection[str]) -> bool:
    return sum(pattern.fullmatch(cell) is not None for cell in cells) > len(cells) / 2


def is_dates(cells: Collection[str]) -> bool:
    return _mostly(DATE, set(cells))


def is_decorated_numbers(cells: Collection[str]) -> bool:
    """Whether the cells are measurements with a unit, a sign or the other decimal mark."""
    distinct = set(cells)
    if len(distinct) > MOST_NUMBER_LIKE_LEVELS and _mostly(DECORATED_NUMBER, distinct):
        return True
    return all(map(_depends_on_decimal_mark, distinct))


def _depends_on_decimal_mark(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*FRACTION.values(), *GROUPED.values()))


def check_categories(column: Column) -> None:
    """Stop unless a column with words is plainly a set of categories."""
    cells = [cell for cell in column.strings() if cell]
    name = as_yaml(column.name)
    if len(column.word_rows()) < len(cells) or is_decorated_numbers(cells):
        raise not_numbers(
            column,
            f" If the column holds categories, set `categorical: [{name}]`; to leave it out, "
            f"`exclude: [{name}]`.",
        )
    n_levels = len({cell.casefold() for cell in cells})
    if n_levels > MOST_UNASKED_LEVELS:
        raise InputError(
            f"{column.file}: column {quote(column.name)} holds {n_levels:,} different texts, such "
            f"as {quote(cells[0])}. Set `exclude: [{name}]` to leave it out, or "
            f"`categorical: [{name}]` to fit a dummy variable for each."
        )


def not_numbers(column: Column, advice: str = "") -> InputError:
    rows, cells = column.word_rows(), column.strings()
    first = cells[rows[0]]
    places = [f"{quote(cells[row])} in {column.place(row)}" for row in rows[:3]]
    more = f"; and {len(rows) - 3:,} more" if len(rows) > 3 else ""
    if AMBIGUOUS.fullmatch(first):
        mend = (
            "It may be a fraction or lie in the thousands, so name the decimal mark: set `decimal: "
            '","` or `decimal: "."`.'
        )
    elif _depends_on_decimal_mark(first):
        mend = 'Use one decimal mark throughout, and set `decimal: ","` if it is the comma.'
    elif len(rows) > len(cells) / 2:
        mend = "Write plain numbers, without units or signs such as % and $."
    else:
        mend = f"Correct the file, or set `na_values: [{as_yaml(first)}]` to count it as missing."
    return InputError(
        f"{column.file} has text where a number belongs: {'; '.join(places)}{more}. {mend}{advice}"
    )


def check_finite(column: Column) -> None:
    rows = np.flatnonzero(np.isinf(column.numbers))
    if len(rows):
        raise InputError(
            f"{column.file}: column {quote(column.name)} has {count(len(rows), 'infinite value')}, "
            f"first in {column.place(rows[0])}. Correct the file, or set "
            "`na_values: [Inf, -Inf]` to count them as missing."
        )
