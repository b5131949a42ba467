"""What an outcome's levels mean: event or censored, diseased or healthy."""

import re
from collections.abc import Sequence

from pseudofsr.data import vocabulary
from pseudofsr.data.categories import BLANK, Categories
from pseudofsr.data.follow_up import CENSORED, COMPETING, EVENT
from pseudofsr.data.messages import as_yaml
from pseudofsr.data.names import Name, NameIndex
from pseudofsr.data.settings import Settings
from pseudofsr.data.table import Column, format_number
from pseudofsr.data.vocabulary import NO, REVERSED_EVENT_NAME, YES
from pseudofsr.errors import InputError
from pseudofsr.wording import quote, quoted

CODED = re.compile(r"([01]) ?[:=] ?(\D.*)")  # cBioPortal writes 1:DECEASED


def means_event(level: str) -> bool | None:
    """Whether the level means the event. None if unclear, as "died of other causes" is."""
    coded = CODED.fullmatch(level)
    text = coded[2] if coded else level
    if text.casefold() in YES | NO or text == BLANK:
        return text.casefold() in YES
    if vocabulary.NO_EVENT.fullmatch(vocabulary.words(text)):
        return False
    if vocabulary.EVENT.fullmatch(vocabulary.words(text)):
        return True
    return None


def meanings(levels: list[str]) -> list[bool | None]:
    """`means_event` for each level. Digits, as in 1:X, decide unless a word contradicts them."""
    worded = list(map(means_event, levels))
    digits: list[bool | None] = [m[1] == "1" for level in levels if (m := CODED.fullmatch(level))]
    if len(digits) < len(levels):
        return worded
    agree = all(word in (None, digit) for word, digit in zip(worded, digits, strict=True))
    return digits if agree else worded


def default_positive(levels: list[str]) -> int:
    """The positive level's position: the second, as in R, unless the words say otherwise."""
    if levels[0] == BLANK or (levels[0] == "1" and levels[1] != "0"):  # as in 1 and 2
        return 1
    # F may be female, so it is no reason to turn a factor's order round.
    second = 0 if levels[1].casefold() == "f" else _leaning(levels[1])
    return 0 if _leaning(levels[0]) > second else 1


def _leaning(level: str) -> int:
    """1 for a class that is usually the positive one, -1 for its opposite, and else 0."""
    if level.casefold() in vocabulary.POSITIVE | vocabulary.NEGATIVE:
        return 1 if level.casefold() in vocabulary.POSITIVE else -1
    if (is_event := means_event(level)) is not None:
        return 1 if is_event else -1
    if coded := CODED.fullmatch(level):
        return 1 if coded[1] == "1" else -1
    plain = vocabulary.words(level)
    if vocabulary.HEALTHY.search(plain) or vocabulary.NEGATION.search(plain):
        return -1
    return 1 if vocabulary.DISEASED.search(plain) else 0


def _is_reversible(column: Column, levels: list[str]) -> bool:
    """Whether the column has a name such as "censored", under which 1 may mean no event."""
    is_yes_or_no = (YES | NO | {BLANK}).issuperset(level.casefold() for level in levels)
    is_unclear = is_yes_or_no or None in map(means_event, levels)
    return is_unclear and REVERSED_EVENT_NAME.search(column.name) is not None


def are_evident(column: Column, levels: list[str]) -> bool:
    return None not in meanings(levels) and not _is_reversible(column, levels)


def statuses(column: Column, status: Categories, settings: Settings) -> list[int]:
    """For each level of an event column: whether it is censored, the event or a competing one."""
    levels = status.levels
    competing = _all_levels(column, levels, settings.competing or (), "competing")
    if (given := settings.event_value) is None:
        events = _evident_events(column, status, competing)
    else:
        events = _all_levels(column, levels, _as_several(given, levels), "event_value")
    if both := [levels[at] for at in events if at in competing]:
        raise InputError(f"{quoted(both)} is named by both `event_value` and `competing`.")
    return [
        EVENT if at in events else COMPETING if at in competing else CENSORED
        for at in range(len(levels))
    ]


def _as_several(given: Name | tuple[Name, ...], levels: list[str]) -> Sequence[Name]:
    """Split a command-line value at its commas, unless the whole of it names a level."""
    if isinstance(given, tuple):
        return given
    is_one = "," not in str(given) or NameIndex(levels).fitting(given)
    return [given] if is_one else [each.strip() for each in str(given).split(",")]


def _all_levels(column: Column, levels: list[str], values: Sequence[Name], key: str) -> list[int]:
    return [at for value in values for at in find_levels(column, levels, value, key)]


def _evident_events(column: Column, status: Categories, competing: list[int]) -> list[int]:
    codes = [at for at in range(len(status.levels)) if at not in competing]
    levels = [status.levels[at] for at in codes]
    events = [at for at, is_event in zip(codes, meanings(levels), strict=True) if is_event]
    if are_evident(column, levels):
        return events
    doubt, example = "and which of them means the event is not evident", ""
    if _is_reversible(column, levels):
        doubt = "and under that name either may mean the event"
    # Only a word is suggested, since 1 means the event beside 0, but censored beside 2.
    elif worded := [at for at in events if status.levels[at].casefold() not in YES]:
        example = f", such as `event_value: {as_yaml(status.levels[worded[0]])}`"
    several = (
        " What does each mean? List under `competing` any that rule the event out, as a death from "
        "another cause does. A * in a value stands for any text."
    )
    raise InputError(
        f"{column.file}: column {quote(column.name)} holds {status.tally()}, {doubt}. Set "
        f"`event_value` to the value that means the event happened{example}; every other value "
        f"then means censored.{several if len(levels) > 2 else ''}"
    )


def find_levels(column: Column, levels: list[str], value: Name, setting: str) -> list[int]:
    """The position of the level that a setting names. A pattern for events may fit several."""
    index = NameIndex(levels)
    found = index.matches(value)
    if not found and setting in ("event_value", "competing") and (several := index.fitting(value)):
        return several
    if not found and isinstance(value, bool):
        words = YES if value else NO
        found = [at for at, level in enumerate(levels) if level.casefold() in words]
    if not found and re.fullmatch(r"[-+]?\d+(\.\d*)?", str(value).strip()):
        found = index.matches(format_number(float(value)))
        coded = column.table.codes.get(column.position, {})
        found = found or [at for at, level in enumerate(levels) if coded.get(level) == float(value)]
    if len(found) != 1:
        raise InputError(
            f"{column.file}: `{setting}` is {quote(str(value))}, but column {quote(column.name)} "
            f"holds {quoted(levels)}. Set `{setting}` to one of these."
        )
    return found
