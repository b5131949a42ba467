"""Phrases that messages and pages share."""

from collections.abc import Iterable, Sequence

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
