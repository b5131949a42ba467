"""Refusing cells that cannot be fitted: stray words, free text and infinite values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pseudofsr.data.cell_kinds import (
    DECORATED_NUMBER,
    MOST_NUMBER_LIKE_LEVELS,
    MOST_UNASKED_LEVELS,
    depends_on_decimal_mark,
    is_decorated_numbers,
)
from pseudofsr.data.messages import DataError, raise_any, refusal, spelt
from pseudofsr.data.read.cells import AMBIGUOUS
from pseudofsr.data.table import Column, format_number
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted


def check_categories(columns: list[Column]) -> None:
    """Stop unless these columns with words are plainly sets of categories."""
    astray, varied = [], []
    for column in columns:
        cells = column.cells()
        if len(column.word_rows()) < len(cells) or is_decorated_numbers(cells):
            astray.append(column)
        elif len({cell.casefold() for cell in cells}) > MOST_UNASKED_LEVELS:
            varied.append(column)
    # One word may stray into thousands of columns.
    by_word: dict[str, list[Column]] = {}
    for column in astray:
        by_word.setdefault(column.strings()[column.word_rows()[0]], []).append(column)
    problems = [_stray_words(alike) for alike in by_word.values()]
    raise_any([*problems, _many_texts(varied)] if varied else problems)


def _stray_words(columns: list[Column]) -> Note:
    names = [column.name for column in columns]
    advice = f" The same goes for {quoted(names[1:])}." if names[1:] else ""
    advice += (
        f" If the column holds categories, set {spelt({'categorical': names})}; to leave it out, "
        f"{spelt({'exclude': names})}."
    )
    return not_numbers(columns[0], advice).problems[0]


def _many_texts(columns: list[Column]) -> Note:
    names, cells = [c.name for c in columns], columns[0].cells()
    others = f", and {quoted(names[1:])} are like it" if names[1:] else ""
    message = (
        f"{columns[0].file}: column {quote(names[0])} holds {len(set(cells)):,} different texts, "
        f"such as {quote(cells[0])}{others}. Set {spelt({'exclude': names})} to leave out ids and "
        "remarks, or list a column in `categorical` to fit a dummy variable for each text."
    )
    return Note("many_texts", message, names, True, mend={"exclude": names})


def not_numbers(column: Column, advice: str = "") -> DataError:
    rows, cells = column.word_rows(), column.strings()
    first, words = cells[rows[0]], sorted({cells[row] for row in rows})
    places = [f"{quote(cells[row])} in {column.place(row)}" for row in rows[:3]]
    more = f"; and {len(rows) - 3:,} more" if len(rows) > 3 else ""
    mend = {}
    if AMBIGUOUS.fullmatch(first):
        way = (
            "It may be a fraction or lie in the thousands, so name the decimal mark: set `decimal: "
            '","` or `decimal: "."`.'
        )
    elif depends_on_decimal_mark(first):
        way = 'Use one decimal mark throughout, and set `decimal: ","` if it is the comma.'
    elif len(rows) > len(cells) / 2 or any(map(DECORATED_NUMBER.fullmatch, words)):
        way = "Write plain numbers, without units or signs such as % and $."  # 3A is not a gap
    elif len(words) > MOST_NUMBER_LIKE_LEVELS:
        way = "Correct the file."
    else:
        mend = {"na_values": words}
        way = f"Correct the file, or set {spelt(mend)} to count it as missing."
    message = f"{column.file} has text where a number belongs: {'; '.join(places)}{more}. {way}"
    return refusal("not_numbers", message + advice, mend, [column.name], column.place(rows[0]))


def check_numbers(column: Column) -> None:
    if column.has_words():
        raise not_numbers(column)
    check_finite(column)


def check_finite(column: Column) -> None:
    advice = "Correct the file, or set `na_values: [Inf, -Inf]` to count them as missing."
    mend = {"na_values": ["Inf", "-Inf"]}
    check_each(column, np.isinf(column.numbers), "infinite value", advice, mend)


def check_each(
    column: Column,
    is_bad: np.ndarray,
    what: str,
    advice: str,
    mend: Mapping[str, Any] | None = None,
) -> None:
    """Raise an error at the first cell that `is_bad`, with the number of such cells."""
    rows = np.flatnonzero(is_bad)
    if len(rows):
        number, place = column.numbers[rows[0]], column.place(rows[0])
        first = f"first {format_number(number)} in" if np.isfinite(number) else "first in"
        message = f"{column.file} has {count(len(rows), what)}, {first} {place}. {advice}"
        raise refusal(what.replace(" ", "_"), message, mend, [column.name], place)
