"""Phrases that messages and pages share."""

from collections.abc import Iterable, Sequence

SHOWN_ITEMS = 5
SHOWN_CHARACTERS = 60
COMPILING = "pseudofsr is compiling for this processor, once. That takes about half a minute."
_LEAST_FSR = 0.05  # 20 replicates and the data resolve one part in 21


def quote(text: str) -> str:
    return repr(text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "...")


def listing(items: Sequence[str], shown: int = SHOWN_ITEMS) -> str:
    more = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(items[:shown]) + more


def quoted(items: Iterable[str], shown: int = SHOWN_ITEMS) -> str:
    return listing([quote(item) for item in items], shown)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def findings_fsr(fsr: float) -> str:
    """What follows "an estimated FSR"."""
    return f"below {_LEAST_FSR}" if fsr < _LEAST_FSR else f"of {fsr:.2f}"
