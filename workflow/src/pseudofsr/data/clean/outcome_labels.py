"""Which of an outcome's labels a setting names, and which evidently mean the event."""

import re

from pseudofsr.data.clean.categories import Categories
from pseudofsr.data.clean.outcome_words import meanings, means_event
from pseudofsr.data.names import Name, NameIndex
from pseudofsr.data.notes import as_yaml
from pseudofsr.data.table import Column, format_number
from pseudofsr.data.vocabulary import NO, REVERSED_EVENT_NAME, YES
from pseudofsr.errors import InputError
from pseudofsr.wording import listing, quote, quoted


def _is_reversible(column: Column, levels: list[str]) -> bool:
    is_yes_or_no = (YES | NO).issuperset(level.casefold() for level in levels)
    return (is_yes_or_no or None in map(means_event, levels)) and REVERSED_EVENT_NAME.search(
        column.name
    ) is not None


def are_evident(column: Column, levels: list[str]) -> bool:
    return None not in meanings(levels) and not _is_reversible(column, levels)


def evident_events(column: Column, status: Categories) -> list[int]:
    events = [code for code, is_event in enumerate(meanings(status.levels)) if is_event]
    if are_evident(column, status.levels):
        return events
    doubt, example = "and which of them means the event is not evident", ""
    if _is_reversible(column, status.levels):
        doubt = "and under that name either may mean the event"
    # Only words are suggested: 1 is the event beside 0, but censored beside 2.
    elif worded := [at for at in events if status.levels[at].casefold() not in YES]:
        example = f", such as `event_value: {as_yaml(status.levels[worded[0]])}`"
    several = " A * in it stands for any text." if len(status.levels) > 2 else ""
    raise InputError(
        f"{column.file}: column {quote(column.name)} holds {tally(status)}, {doubt}. Set "
        f"`event_value` to the value that means the event happened{example}; every other value "
        f"then means censored.{several}"
    )


def find_levels(column: Column, levels: list[str], value: Name, setting: str) -> list[int]:
    """One level, or as many as a pattern under `event_value` fits."""
    index = NameIndex(levels)
    found = index.matches(value)
    if not found and setting == "event_value" and (several := index.fitting(value)):
        return several
    if not found and isinstance(value, bool):
        found = [
            at for at, level in enumerate(levels) if level.casefold() in (YES if value else NO)
        ]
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


def tally(categories: Categories) -> str:
    pairs = zip(categories.levels, categories.counts(), strict=True)
    return listing([f"{quote(level)} ({size:,})" for level, size in pairs])
