"""Messages on their way to a terminal."""

ERROR_PREFIX = "pseudofsr error: "


def printable(text: str) -> str:
    """Text on one line, with its control characters spelt out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
