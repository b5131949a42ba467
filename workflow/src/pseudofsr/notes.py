"""Something that was done to the data, or noticed about them or about an analysis."""

from collections.abc import Iterable, Mapping
from typing import Any


class Note(str):
    """A sentence for the user, with what a program needs to know about it.

    It is the sentence itself, so it prints, joins and compares as one.
    """

    kind: str  # a short stable tag, such as "dropped_constant"
    items: tuple[str, ...]  # every column or row concerned; the sentence may name only a few
    warning: bool  # whether the user should see it without opening the report
    place: str  # the file, row or column, if there is one to point at
    mend: dict[str, Any]  # the settings that it proposes; a list adds to the one already given

    def __new__(
        cls,
        kind: str,
        message: str,
        items: Iterable[str] = (),
        warning: bool = False,
        place: str = "",
        mend: Mapping[str, Any] | None = None,
    ) -> "Note":
        note = super().__new__(cls, message)
        note.kind, note.items, note.warning = kind, tuple(items), warning
        note.place, note.mend = place, dict(mend or {})
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.kind, self.message

    @property
    def message(self) -> str:
        return str(self)
