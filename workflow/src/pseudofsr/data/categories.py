"""Turning a column's cells into a few levels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.messages import note_about
from pseudofsr.data.table import Column, format_number
from pseudofsr.notes import Note
from pseudofsr.wording import listing, quote

BLANK = "(blank)"
FEWEST_BLANKS = 0.2  # a rarely blank column of one value is a constant, unless the value is yes


@dataclass(frozen=True)
class Categories:
    levels: list[str]
    codes: np.ndarray  # each row's level; -1 where it is missing
    people: np.ndarray | None = None  # how many people each row stands for

    def counts(self) -> np.ndarray:
        return np.bincount(self.codes + 1, self.people, len(self.levels) + 1)[1:].astype(np.int64)

    def sizes(self) -> dict[str, int]:
        return dict(zip(self.levels, self.counts().tolist(), strict=True))

    def tally(self) -> str:
        """The levels with their sizes, for a message."""
        return listing([f"{quote(level)} ({size:,})" for level, size in self.sizes().items()])


def categorize(
    column: Column,
    notes: list[Note],
    merge_spellings: bool = True,
    people: np.ndarray | None = None,
) -> Categories:
    """Code a column's cells. The levels come in a factor's declared order, or else sorted."""
    cells = column.strings()
    if merge_spellings and column.position in column.table.text:  # 1 and 1.0 are one level
        cells = [a or b for a, b in zip(column.spelt_numbers(), cells, strict=True)]
    frequency = Counter(filter(None, cells))
    level_of = {cell: cell for cell in frequency}
    if merge_spellings and not _are_genotypes(set(frequency)):
        commonest: dict[str, str] = {}
        for cell in sorted(frequency, key=lambda cell: (-frequency[cell], cell)):
            level_of[cell] = commonest.setdefault(_plain(cell), cell)
        notes += note_about(
            "merged_labels",
            f"In column {quote(column.name)}, spellings of one label were merged",
            [f"{cell} into {level}" for cell, level in level_of.items() if cell != level],
            warning=True,
        )
    declared = column.table.levels.get(column.position, [])
    rank = {level: at for at, level in enumerate(dict.fromkeys(declared))}
    levels = sorted(
        set(level_of.values()), key=lambda level: (rank.get(level, len(rank)), sort_key(level))
    )
    code = {level: at for at, level in enumerate(levels)}
    codes = np.array([code[level_of[cell]] if cell else -1 for cell in cells])
    return Categories(levels, codes, people)


def as_codes(column: Column) -> np.ndarray:
    """The column's numbers or, if it has words, each row's level. Gaps are NaN."""
    if not column.has_words():
        return column.numbers
    codes = categorize(column, []).codes
    return np.where(codes < 0, np.nan, codes)


def match_levels(column: Column, levels: Sequence[str]) -> np.ndarray:
    """Each cell's position among known levels; -1 where it is missing, and -2 where it is new."""
    exact = {level: at for at, level in enumerate(levels)}
    uses = Counter(map(_plain, levels))
    loose = {_plain(level): at for at, level in enumerate(levels) if uses[_plain(level)] == 1}

    def code(cell: str, number: float) -> int:
        plain = _plain(cell) if number != number else format_number(number + 0.0)
        return exact.get(cell, loose.get(plain, -2)) if cell else -1

    return np.array(list(map(code, column.strings(), column.numbers.tolist())))


def is_flag(column: Column) -> bool:
    """Whether the column holds a single mark, such as "x", and is blank where that means no."""
    if not column.is_missing().any():
        return False
    cells = column.strings()
    marks, blanks = {cell.casefold() for cell in cells} - {""}, cells.count("") / len(cells)
    if len(marks) != 1 or not blanks or marks <= vocabulary.NO:
        return False
    if not column.has_words():
        return blanks >= FEWEST_BLANKS and np.nanmax(column.numbers) == 1
    return blanks >= FEWEST_BLANKS or marks <= vocabulary.YES


def fill_blanks(column: Column) -> None:
    """Give a flag's blanks the level BLANK, and also any "no" that new samples spell out."""
    cells = [BLANK if c.casefold() in vocabulary.NO or not c else c for c in column.strings()]
    column.numbers[np.array(cells) == BLANK] = np.nan
    column.table.text[column.position] = cells
    column.table.levels[column.position] = [BLANK]


def _plain(level: str) -> str:
    return unicodedata.normalize("NFKC", level).casefold().removesuffix(".")


def _are_genotypes(levels: set[str]) -> bool:
    """Whether the levels are like AA, Aa and aa, which differ in letter case alone."""
    folded = {level.casefold() for level in levels}
    return len(folded) == 1 and re.fullmatch(r"([a-z])/?\1", folded.pop()) is not None


def sort_key(level: str) -> tuple[float, list[str], str]:
    """Sorts numbers by value, and then words regardless of case, with T2 before T10."""
    if re.fullmatch(r"-?\d+(\.\d+)?", level):
        return float(level), [], level
    parts = re.split(r"(\d+)", level.casefold())
    return np.inf, [part.zfill(20) if part.isdigit() else part for part in parts], level
