"""How a variable is named to a reader."""

import re
import textwrap

_LONGEST_LABEL = 32


def with_label(name: str, label: str) -> str:
    """Such as "Zyxin (X95735_at)". The name stays, as labels need not be unique."""
    if not label or label.casefold() == name.casefold() or label.startswith(f"{name} ("):
        return name
    if len(label) > _LONGEST_LABEL:
        label = re.sub(r"(?<=\S)\s+\(.*", "", label)  # what is in brackets matters least
    if len(label) > _LONGEST_LABEL:
        whole_words = textwrap.shorten(label, _LONGEST_LABEL, placeholder="…")
        label = whole_words if len(whole_words) > 1 else f"{label[: _LONGEST_LABEL - 1]}…"
    return f"{label} ({name})"
