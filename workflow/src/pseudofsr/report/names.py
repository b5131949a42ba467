"""How a variable is named to a reader."""

import re
import textwrap

_LONGEST_NAME = 32


def title_of(name: str, readable: str) -> str:
    """Such as "Zyxin (X95735_at)". The column's name stays, as readable names may repeat."""
    if not readable or readable.casefold() == name.casefold() or readable.startswith(f"{name} ("):
        return name
    if len(readable) > _LONGEST_NAME:
        readable = re.sub(r"(?<=\S)\s+\(.*", "", readable)  # what is in brackets matters least
    if len(readable) > _LONGEST_NAME:
        whole_words = textwrap.shorten(readable, _LONGEST_NAME, placeholder="…")
        readable = whole_words if len(whole_words) > 1 else f"{readable[: _LONGEST_NAME - 1]}…"
    return f"{readable} ({name})"
