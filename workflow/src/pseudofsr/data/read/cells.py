"""Telling numbers, missing values and words apart, one cell at a time."""

import contextlib
import math
import re
from collections.abc import Iterable

import numpy as np

from pseudofsr.data import limits, vocabulary
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import spellings, tidy
from pseudofsr.data.table import Request

OTHER_MARK = {".": ",", ",": "."}
# 1,234 and 1.234: a fraction in one country, and over a thousand in the next.
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
FRACTION = {mark: re.compile(rf"[-+]?\d*[{mark}]\d+([eE][-+]?\d+)?") for mark in OTHER_MARK}
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(\1\d{{3}})*([{mark}]\d+)?")
    for mark, other in OTHER_MARK.items()
}


def evident_decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most cells that can be read in only one way, if there are any."""
    votes = dict.fromkeys(OTHER_MARK, 0)
    for cell in map(str.strip, cells):
        for mark in votes:
            if mark in cell and not AMBIGUOUS.fullmatch(cell):
                votes[mark] += bool(FRACTION[mark].fullmatch(cell) or GROUPED[mark].fullmatch(cell))
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


class CellParser:
    """Parses cells with Python's `float`, which rounds correctly, so no digit is lost."""

    def __init__(self, request: Request, decimal: str | None = None) -> None:
        self.request = request
        self.decimal = decimal or request.settings.decimal or "."
        extra = {key for value in request.settings.general("na_values") for key in spellings(value)}
        spared = {key for value in request.settings.not_missing for key in spellings(value)}
        self._repository = vocabulary.REPOSITORY_MISSING - spared - extra
        self._missing = (vocabulary.MISSING - spared) | self._repository | extra
        self._words: dict[str, str] = {}  # so that a million cells "yes" share one string
        self._missing_seen: set[str] = set()
        self._grouped_seen: list[str] = []

    def plain_numbers(self, cells: list[str]) -> list[float]:
        """The fast way through a row. Raises ValueError unless every cell is a plain number."""
        joined = "\0".join(cells)
        if "_" in joined or OTHER_MARK[self.decimal] in joined:  # float() reads 1_2 as 12
            raise ValueError
        if "nan" not in self._missing and "nan" in joined.casefold():  # a word, by `not_missing`
            raise ValueError
        if self.decimal == ",":
            cells = joined.replace(",", ".").split("\0")
        return list(map(float, cells))

    def parse(self, cell: str, keep_spelling: bool = False) -> tuple[float, str]:
        """Return (number, "") for a number, (NaN, text) for words and (NaN, "") if missing."""
        if cell in self._words:
            return math.nan, self._words[cell]
        number = self._plain_number(cell)
        if number == number and not keep_spelling:
            return number, ""
        text = tidy(cell)
        if not text:
            return math.nan, ""
        if text.casefold() in self._missing:
            self._missing_seen.add(text)
            return math.nan, ""
        if number != number:
            number = self._typeset_number(text)
        if number == number:
            return number, text if keep_spelling else ""
        self._words[cell] = text
        limits.check(self.request.file, "different pieces of text", len(self._words))
        return math.nan, text

    def _plain_number(self, text: str) -> float:
        if "_" in text or OTHER_MARK[self.decimal] in text:
            return math.nan
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return math.nan

    def _typeset_number(self, text: str) -> float:
        """Read a number with a typographic minus, or with its thousands set apart."""
        text = text.replace("\u2212", "-")
        grouped = GROUPED[self.decimal].fullmatch(text)
        if grouped and (self.request.settings.decimal or not AMBIGUOUS.fullmatch(text)):
            if not self._grouped_seen:
                self._grouped_seen.append(text)
            text = text.replace(grouped[1], "")
        return self._plain_number(text)

    def leave_notes(self) -> None:
        file, notes = self.request.file, self.request.notes
        special = {text for text in self._missing_seen if text.casefold() in self._repository}
        lead = f"In {file}, read as missing"
        notes += note_about("missing_spellings", lead, sorted(self._missing_seen - special))
        advice = "To fit one as a category, list it in `not_missing`."
        notes += note_about("repository_missing", lead, sorted(special), advice, warning=True)
        lead = f"In {file}, thousands separators were removed from numbers such as"
        notes += note_about("thousands", lead, self._grouped_seen)


def as_numbers(values: Iterable[object]) -> list[float]:
    """The numbers among a setting's values, each also rounded to single precision."""
    numbers = []
    for value in values:
        with contextlib.suppress(ValueError), np.errstate(over="ignore"):
            number = float(str(value))
            numbers += [number, float(np.float32(number))]
    return numbers
