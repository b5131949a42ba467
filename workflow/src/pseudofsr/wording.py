"""Phrases that messages and pages share."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_DOWN, Context

SHOWN_ITEMS = 5
SHOWN_CHARACTERS = 60
ERROR_PREFIX = "pseudofsr error: "
COMPILING = "pseudofsr is compiling for this processor, once. That takes about half a minute."


def quote(text: str) -> str:
    return repr(text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "...")


def printable(text: str) -> str:
    """Text on one line, with its control characters spelt out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def listing(items: Sequence[str], shown: int = SHOWN_ITEMS) -> str:
    more = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(items[:shown]) + more


def joined(items: Sequence[str], before_last: str = " and ") -> str:
    *others, last = items
    return f"{', '.join(others)}{before_last}{last}" if others else last


def quoted(items: Iterable[str], shown: int = SHOWN_ITEMS) -> str:
    return listing([quote(item) for item in items], shown)


def variable_name(names: Sequence[str] | None, position: int) -> str:
    """Columns without names are called x0, x1 and so on."""
    return f"x{position}" if names is None else names[position]


def with_minus(text: str) -> str:
    return text.replace("-", "\N{MINUS SIGN}")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def expected_false(findings: int, number: float) -> str:
    """The phrase that follows a count such as "3 findings, "."""
    if findings == 1:
        chance = f"{number:.2f}" if number >= 0.01 else "under 0.01"
        return f"false with probability {chance}"
    return f"{about(number)} expected to be false"


def about(number: float) -> str:
    return f"about {number:.1f}" if number >= 0.05 else "under 0.1"


def percent(share: float) -> str:
    """A share as a percentage, which reads 0% or 100% only if it is exactly that."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def told_apart(values: Sequence[float]) -> list[str]:
    """A variable's few values, to four digits, or to twelve if two would then read alike."""
    texts = [f"{value:.4g}" for value in values]
    return texts if len(set(texts)) == len(texts) else [f"{value:.12g}" for value in values]


def round_down(time: float) -> float:
    """Round a time down to two significant digits, so that a sentence can state it."""
    return float(Context(2, ROUND_DOWN).create_decimal(repr(time)))


def cluster_name(size: int, leader: str) -> str:
    return f"cluster of {size} led by {leader}"
