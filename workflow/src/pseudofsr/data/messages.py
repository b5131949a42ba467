"""Notes and refusals about a data file, with the settings that would mend it."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pseudofsr.data.settings import BY_COLUMN
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import SHOWN_ITEMS, listing, quoted

MOST_SHOWN = 12


def as_yaml(text: str) -> str:
    """Spell a value so that it can be pasted into a config file."""
    # Unquoted, YAML would read 010 as 8, 1_0 as 10, and null as nothing.
    is_plain = re.fullmatch(r"[^\W\d][\w.-]*|-?(0|[1-9]\d*)(\.\d*[1-9])?", text)
    is_plain = is_plain if text.casefold() != "null" else None
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def spelt(mend: Mapping[str, Any]) -> str:
    """Settings as a message gives them, such as `exclude: [a, b]`."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return f"{{{', '.join(f'{text(k)}: {text(v)}' for k, v in value.items())}}}"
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
    shown: int = SHOWN_ITEMS,
) -> list[Note]:
    """A note that names the first few items and records them all; no note if there are none."""
    if not items:
        return []
    message = f"{lead}: {quoted(items, shown)}. {advice}".strip()
    return [Note(kind, message, items, warning, mend=mend)]


class DataError(InputError):
    """All that was found wrong with a dataset's files. Each problem is a note with its mend."""

    problems: list[Note]

    @classmethod
    def of(cls, problems: Iterable[Note], causes: Iterable[str] = ()) -> "DataError":
        """One error for all the problems. `causes` are notes that may explain them."""
        found = list(dict.fromkeys(problems))
        lines = [f"({number}) {each}" for number, each in enumerate(found[:MOST_SHOWN], 1)]
        if len(found) > MOST_SHOWN:
            lines.append("`pseudofsr check` lists the others.")
        text = " ".join([f"There are {len(found):,} problems.", *lines])
        error = cls(" ".join([text if len(found) > 1 else found[0], *causes]))
        error.problems = found
        return error


def refusal(
    kind: str,
    message: str,
    mend: Mapping[str, Any] | None = None,
    items: Iterable[str] = (),
    place: str = "",
) -> DataError:
    return DataError.of([Note(kind, message, items, True, place, mend)])


@contextmanager
def collecting(problems: list[Note], block: str = "") -> Iterator[None]:
    """Add an InputError to `problems` and go on, so that one run reports all that is wrong.

    With `block`, the proposed settings apply to that block's file alone.
    """
    try:
        yield
    except DataError as error:
        problems += [in_block(problem, block) for problem in error.problems]
    except InputError as error:
        problems.append(Note("unusable", str(error), warning=True))


@contextmanager
def python_advice() -> Iterator[None]:
    """Add the proposed settings to a DataError's message as Python keyword arguments."""
    try:
        yield
    except DataError as error:
        mend: dict[str, Any] = {}
        for problem in error.problems:
            mend = mended(mend, problem.mend)
        if mend and "blocks" not in mend:
            keywords = ", ".join(f"{key}={value!r}" for key, value in mend.items())
            error.args = (f"{error} (In Python, that is {keywords}.)",)
        raise


def in_block(problem: Note, name: str) -> Note:
    """Limit a problem's proposed settings to the block `name`, if that is not empty."""
    if not name or not problem.mend:
        return problem
    message = f"{problem} Set it for this file alone, under `blocks.{name}` in the config."
    mend = {"blocks": {name: problem.mend}}
    return Note(problem.kind, message, problem.items, True, problem.place, mend)


def raise_any(problems: list[Note]) -> None:
    if problems:
        raise DataError.of(problems)


def mended(settings: Mapping[str, Any], mend: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with a note's mend applied. In a mend, None removes a setting."""
    result = dict(settings)
    for key, value in mend.items():
        given = result.pop(key, None)
        has_mapping = isinstance(given, Mapping) or isinstance(value, Mapping)
        if key in BY_COLUMN and given is not None and has_mapping:
            given, value = (v if isinstance(v, Mapping) else {"*": v} for v in (given, value))
        if isinstance(value, list) and given is not None:
            earlier = list(given) if isinstance(given, list | tuple) else [given]
            value = [*earlier, *(item for item in value if item not in earlier)]
        elif isinstance(value, dict) and given is not None:  # a block may be given as its path
            value = mended(given if isinstance(given, Mapping) else {"path": given}, value)
        if value is not None:
            result[key] = value
    return result
