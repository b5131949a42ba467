"""Phrases that the notes and errors about a data file share."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from pseudofsr.notes import Note
from pseudofsr.wording import listing, quoted


def as_yaml(text: str) -> str:
    """Spell a value so that it can be pasted into a config file."""
    is_plain = re.fullmatch(r"\w[\w.-]*", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def spelt(mend: Mapping[str, Any]) -> str:
    """Settings as a message gives them, such as `exclude: [a, b]`."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return f"[{listing([text(item) for item in value], shown=20)}]"
        return str(value).lower() if isinstance(value, bool) else as_yaml(str(value))

    return " and ".join(f"`{key}: {text(value)}`" for key, value in mend.items())


def note_about(
    kind: str,
    lead: str,
    items: Sequence[str],
    advice: str = "",
    warning: bool = False,
    mend: Mapping[str, Any] | None = None,
) -> list[Note]:
    """A note that names the first few items and records them all; no note if there are none."""
    if not items:
        return []
    return [Note(kind, f"{lead}: {quoted(items)}. {advice}".strip(), items, warning, mend=mend)]
