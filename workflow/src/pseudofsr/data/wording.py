"""Phrases that notes and error messages share."""

import json
import re
from collections.abc import Iterable, Sequence

from pseudofsr.data.dataset import Note

SHOWN_ITEMS = 5
SHOWN_CHARACTERS = 60


def quote(text: str) -> str:
    return repr(text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "...")


def listing(items: Sequence[str], shown: int = SHOWN_ITEMS) -> str:
    more = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(items[:shown]) + more


def quoted(items: Iterable[str], shown: int = SHOWN_ITEMS) -> str:
    return listing([quote(item) for item in items], shown)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_yaml(text: str) -> str:
    """Spell a value so that it can be pasted into a config file."""
    is_plain = re.fullmatch(r"\w[\w.-]*", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def note_about(
    kind: str, lead: str, items: Sequence[str], advice: str = "", warning: bool = False
) -> list[Note]:
    """A note that names the first few items and records them all; no note if there are none."""
    if not items:
        return []
    return [Note(kind, f"{lead}: {quoted(items)}. {advice}".strip(), tuple(items), warning)]
