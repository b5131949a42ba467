"""Tidying and matching the names of columns, classes, sheets and objects."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from pseudofsr.errors import InputError
from pseudofsr.wording import quote, quoted

# YAML turns `yes` into True and `1` into an int, so a name does not always arrive as text.
Name = str | int | float | bool

BOOLEAN_SPELLINGS = {True: ("true", "yes", "on"), False: ("false", "no", "off")}
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
ID_NAME = re.compile(
    r"(?i:(.*[ _.-])?id|id[ _.-].*|mrn|barcode|index|level_0"
    r"|(sample|patient|subject|participant|case|record|row|obs)[ _.-]?(id|no\.?|nr|number|name)?)"
    r"|.*[a-z]I[Dd]"
)
ROW_NAME_HEADER = re.compile(r"|unnamed: \d+(\.\d+)?|\.\.\.1|row[._ ]?names?|__index_level_\d+__")


def tidy(text: str) -> str:
    """Remove what a reader cannot see: outer, doubled and invisible spaces, and line breaks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    return tidy(text).casefold()


def spellings(name: Name) -> tuple[str, ...]:
    """The folded texts that a setting's value may stand for."""
    return BOOLEAN_SPELLINGS[name] if isinstance(name, bool) else (fold(str(name)),)


def is_id_name(name: str) -> bool:
    return ID_NAME.fullmatch(name) is not None


def is_row_name_header(name: str) -> bool:
    """Whether this is what R or pandas write above their row names."""
    return ROW_NAME_HEADER.fullmatch(name.casefold()) is not None


def unique_names(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Number the repeats of a name. Return all the names, and the new ones alone."""
    taken = set(names)
    copies: dict[str, int] = {}
    unique, renamed = [], []
    for name in names:
        if name not in copies:
            copies[name] = 1
            unique.append(name)
            continue
        while (candidate := f"{name} ({copies[name] + 1})") in taken:
            copies[name] += 1
        taken.add(candidate)
        unique.append(candidate)
        renamed.append(candidate)
    return unique, renamed


class NameIndex:
    """Finds a name as it is spelt or, failing that, in any letter case."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(names):
            self._positions.setdefault(name.casefold(), []).append(position)

    def matches(self, name: Name) -> list[int]:
        found = [at for key in spellings(name) for at in self._positions.get(key, [])]
        exact = [at for at in found if self.names[at] == tidy(str(name))]
        return exact or found

    def hint(self, name: Name) -> str:
        close = difflib.get_close_matches(fold(str(name)), self._positions, n=3)
        if close:
            options = [quote(self.names[self._positions[key][0]]) for key in close]
            return f"Did you mean {' or '.join(options)}?"
        return f"It has {quoted(self.names, shown=12)}."


def choose(names: Sequence[str], name: Name, setting: str, file: str) -> int:
    """The position of the sheet or object that a setting names."""
    found = NameIndex(names).matches(name)
    if len(found) != 1:
        raise InputError(
            f"{file} has no {setting} {quote(str(name))}. "
            f"Set `{setting}` to one of {quoted(names, shown=12)}."
        )
    return found[0]
