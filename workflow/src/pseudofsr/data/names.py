"""Tidying and matching the names of columns, classes, sheets and objects."""

import difflib
import fnmatch
import os
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from pseudofsr.data import vocabulary
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.wording import quote, quoted

# YAML turns `yes` into True and `1` into an int, so a name does not always arrive as text.
Name = str | int | float | bool

BOOLEAN_SPELLINGS = {True: ("true", "yes", "on"), False: ("false", "no", "off")}
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def tidy(text: str) -> str:
    """Remove what a reader cannot see: outer, doubled and invisible spaces, and line breaks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    return tidy(text).casefold()


def spellings(name: Name) -> tuple[str, ...]:
    """The case-folded texts that a setting's value may stand for: True is also "yes"."""
    return BOOLEAN_SPELLINGS[name] if isinstance(name, bool) else (fold(str(name)),)


@lru_cache(maxsize=1 << 17)
def is_id_name(name: str) -> bool:
    """Whether a column may hold ids, going by its name alone."""
    plain = vocabulary.words(name)
    patterns = (vocabulary.PERSON_ID, vocabulary.SHORT_PERSON_ID, vocabulary.OTHER_ID)
    return any(p.fullmatch(plain) for p in patterns) or bool(vocabulary.LOOSE_ID.fullmatch(name))


def is_row_name_header(name: str) -> bool:
    """Whether this is what R or pandas write above their row names."""
    return vocabulary.ROW_NAME_HEADER.fullmatch(name.casefold()) is not None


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


def file_stem(path: StrPath) -> str:
    """A file's name without its endings, in letters that can name a folder."""
    name = re.sub(r"\.(gz|bz2|xz|zip)$", "", os.path.basename(path), flags=re.IGNORECASE)
    stem = os.path.splitext(name)[0]
    plain = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w-]+", "_", plain).strip("_-")[:80] or "data"


def block_names(paths: Sequence[StrPath]) -> list[str]:
    names = unique_names([file_stem(path) for path in paths])[0]
    return [name.replace(" (", "_").removesuffix(")") for name in names]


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

    def fitting(self, pattern: Name) -> list[int]:
        """As `matches`, but if nothing has that exact name, a * in it stands for any text."""
        if (found := self.matches(pattern)) or "*" not in str(pattern):
            return found
        wanted = fold(str(pattern)).replace("[", "[[]").replace("?", "[?]")
        keys = fnmatch.filter(self._positions, wanted)
        return sorted(at for key in keys for at in self._positions[key])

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
