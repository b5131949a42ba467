"""What stops a file from being read, with the settings that would mend it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pseudofsr.errors import InputError
from pseudofsr.notes import Note

MOST_SHOWN = 12


class DataError(InputError):
    """All that was found wrong with a dataset's files. Each problem is a note with its mend."""

    problems: list[Note]

    @classmethod
    def of(cls, problems: Iterable[Note], causes: Iterable[str] = ()) -> "DataError":
        """`causes` are earlier readings that may lie behind the problems."""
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


def problems_of(error: InputError) -> list[Note]:
    if isinstance(error, DataError):
        return error.problems
    return [Note("unusable", str(error), warning=True)]


@contextmanager
def collecting(problems: list[Note]) -> Iterator[None]:
    """Keep a step's refusal for later, so that the next steps can add theirs."""
    try:
        yield
    except InputError as error:
        problems += problems_of(error)


def raise_any(problems: list[Note]) -> None:
    if problems:
        raise DataError.of(problems)


def mended(settings: Mapping[str, Any], mend: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with a note's mend applied."""
    result = dict(settings)
    for key, value in mend.items():
        given = result.get(key)
        if isinstance(value, list) and given is not None:
            earlier = list(given) if isinstance(given, list | tuple) else [given]
            value = [*earlier, *(item for item in value if item not in earlier)]
        elif isinstance(value, dict) and given is not None:  # a block may be given as its path
            value = mended(given if isinstance(given, Mapping) else {"path": given}, value)
        result[key] = value
    return result
