"""What a column's cells look like: dates, counts, detection limits or numbers with units."""

import re
from collections.abc import Collection

import numpy as np

from pseudofsr.data.read.cells import FRACTION, GROUPED
from pseudofsr.data.table import Table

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

LIMIT_WITH_NUMBER = re.compile(r"([<≤>≥])=? ?(-?\d*[.,]?\d+(e[-+]?\d+)?)", re.IGNORECASE)
LIMIT_WITHOUT_NUMBER = re.compile(r"(<|below ) ?[a-z .]+|b(lo?q|ql|dl|lod)", re.IGNORECASE)  # <LOD


def _mostly(pattern: re.Pattern[str], cells: Collection[str]) -> bool:
    return sum(pattern.fullmatch(cell) is not None for cell in cells) > len(cells) / 2


def is_dates(cells: Collection[str]) -> bool:
    return _mostly(DATE, set(cells))


def is_decorated_numbers(cells: Collection[str]) -> bool:
    """Whether the cells are measurements with a unit, a sign or the other decimal mark."""
    distinct = set(cells)
    if len(distinct) > MOST_NUMBER_LIKE_LEVELS and _mostly(DECORATED_NUMBER, distinct):
        return True
    return all(map(depends_on_decimal_mark, distinct))


def depends_on_decimal_mark(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*FRACTION.values(), *GROUPED.values()))


def is_limit(cell: str) -> bool:
    return bool(LIMIT_WITH_NUMBER.fullmatch(cell) or LIMIT_WITHOUT_NUMBER.fullmatch(cell))


def is_whole(numbers: np.ndarray) -> bool:
    return bool(np.all(np.isnan(numbers) | (numbers == np.round(numbers))))


def holds_counts(table: Table) -> bool:
    some = table.numbers[:, :: max(1, len(table.names) // 200)].T
    is_count = [is_whole(x) and np.nanmax(x) > 20 for x in some if not np.isnan(x).all()]
    return len(is_count) > 3 and np.mean(is_count) >= 0.8
