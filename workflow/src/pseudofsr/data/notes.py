"""Phrases that the notes and errors about a data file share."""

import json
import re
from collections.abc import Sequence

from pseudofsr.data.dataset import Note
from pseudofsr.wording import quoted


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
