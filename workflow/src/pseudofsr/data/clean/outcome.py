"""Coding the outcome: a measurement, two classes, or times with their events."""

import re
from dataclasses import dataclass, field

import numpy as np

from pseudofsr.data.clean.categories import Categories, categorize, match_levels
from pseudofsr.data.clean.kinds import check_finite, is_dates, is_decorated_numbers, not_numbers
from pseudofsr.data.clean.outcome_words import default_positive, meanings, means_event
from pseudofsr.data.dataset import Note
from pseudofsr.data.keys import Settings
from pseudofsr.data.names import Name, NameIndex
from pseudofsr.data.notes import as_yaml
from pseudofsr.data.table import Column, format_number
from pseudofsr.data.vocabulary import NO, REVERSED_EVENT_NAME, YES
from pseudofsr.errors import InputError
from pseudofsr.wording import count, listing, quote, quoted

FEW = 10  # events, or members of a class


@dataclass(frozen=True)
class Outcome:
    y: np.ndarray
    family: str
    description: str
    codes: dict[str, int] = field(default_factory=dict)  # of the classes or the event column


def check_cells(columns: dict[str, Column], settings: Settings) -> None:
    """Report stray text before anything else is said about the column that it is in."""
    for setting, column in columns.items():
        if column.is_missing().all():
            raise InputError(
                f"{column.file}: column {quote(column.name)} is empty. Check `{setting}`."
            )
        n_words = len(column.word_rows())
        if not n_words:
            check_finite(column)
            continue
        cells = [cell for cell in column.strings() if cell]
        if setting == "time" and is_dates(cells):
            raise InputError(
                f"{column.file}: column {quote(column.name)} holds dates. `time` must be the "
                "length of follow-up, such as the days from entry to the event or last contact."
            )
        many = len({cell.casefold() for cell in cells}) > 2
        looks_numeric = many and (n_words < len(cells) or is_decorated_numbers(cells))
        if setting == "time" or settings.family == "gaussian" or looks_numeric:
            advice = " For two classes, set `family: binomial`." if not many else ""
            raise not_numbers(column, advice if setting == "response" else "")


def code_outcome(columns: dict[str, Column], settings: Settings, notes: list[Note]) -> Outcome:
    if "time" in columns:
        outcome = _survival(columns["time"], columns["event"], settings.event_value, notes)
        reason, doubtful = "the outcome is a time with an event", False
    else:
        response = columns["response"]
        has_words = len(response.word_rows()) > 0
        n_values = len(np.unique(response.numbers))
        has_classes = has_words or n_values == 2 or settings.positive is not None
        has_classes |= response.position in response.table.levels
        if settings.family == "binomial" or (settings.family is None and has_classes):
            outcome = _classes(response, settings.positive, notes)
            reason, doubtful = f"{quote(response.name)} has two values", False
        else:
            outcome = _measurement(response, notes)
            reason = f"{quote(response.name)} holds {n_values:,} different numbers"
            doubtful = n_values <= 5  # they may be the codes of classes
    if settings.family is None:
        message = f"The family is {outcome.family}, because {reason}. Set `family` to choose."
        notes.append(Note("family", message, warning=doubtful))
    return outcome


def _constant(column: Column, value: str) -> InputError:
    return InputError(
        f"{column.file}: the response {quote(column.name)} is {quote(value)} in every row that is "
        "used, so there is nothing to predict. Check `response`."
    )


def _measurement(column: Column, notes: list[Note]) -> Outcome:
    y = column.numbers.copy()
    if y.min() == y.max():
        raise _constant(column, format_number(y[0]))
    description = f"{column.name}: numbers from {y.min():.4g} to {y.max():.4g}"
    notes.append(Note("outcome", f"The response is {description}."))
    return Outcome(y, "gaussian", description)


def _classes(column: Column, positive: Name | None, notes: list[Note]) -> Outcome:
    classes = categorize(column, notes)
    levels, sizes = classes.levels, classes.counts()
    if len(levels) == 1:
        raise _constant(column, levels[0])
    if len(levels) > 2:
        rarest = int(sizes.argmin())
        raise InputError(
            f"{column.file}: the response {quote(column.name)} has {len(levels):,} classes, but a "
            f"binomial model takes two: {_tally(classes)}. The rarest is first in "
            f"{column.place(int(np.argmax(classes.codes == rarest)))}. Merge classes in the file, "
            f"or leave one out with `na_values: [{as_yaml(levels[rarest])}]` and `missing: drop`."
        )
    if positive is not None:
        one = _find_levels(column, levels, positive, "positive")[0]
    else:
        one = default_positive(levels)
    other = 1 - one
    description = (
        f"{column.name}: {levels[one]} ({sizes[one]}) against {levels[other]} ({sizes[other]})"
    )
    message = (
        f"The positive class of {quote(column.name)} is {quote(levels[one])} ({sizes[one]:,}), "
        f"against {quote(levels[other])} ({sizes[other]:,}). "
        f"Set `positive: {as_yaml(levels[other])}` to reverse them."
    )
    notes.append(Note("outcome", message, (levels[one], levels[other])))
    if sizes.min() < FEW:
        message = (
            f"The class {quote(levels[sizes.argmin()])} has only {count(sizes.min(), 'sample')}, "
            "so the results will be unstable."
        )
        notes.append(Note("rare_class", message, warning=True))
    codes = {levels[one]: 1, levels[other]: 0}
    return Outcome((classes.codes == one).astype(np.float64), "binomial", description, codes)


def _check_times(time: Column) -> None:
    negative = np.flatnonzero(time.numbers < 0)
    if len(negative):
        first = format_number(time.numbers[negative[0]])
        raise InputError(
            f"{time.file} has {count(len(negative), 'negative time')}, first {first} in "
            f"{time.place(negative[0])}. Correct the file, or set `na_values: [{first}]` if that "
            "stands for a missing time."
        )


def _survival(time: Column, event: Column, event_value: Name | None, notes: list[Note]) -> Outcome:
    _check_times(time)
    status = categorize(event, notes)
    if event_value is None:
        event_codes = _evident_events(event, status)
    else:
        event_codes = _find_levels(event, status.levels, event_value, "event_value")
    happened = np.isin(status.codes, event_codes)
    n_events = int(happened.sum())
    if not n_events:
        raise InputError(
            f"{event.file}: column {quote(event.name)} has no events, only {_tally(status)}. "
            "A Cox model needs some. Check `event`, or set `event_value`."
        )
    events = [status.levels[code] for code in event_codes]
    censored = [level for level in status.levels if level not in events]
    message = (
        f"In {quote(event.name)}, {quoted(events)} means that the event happened ({n_events:,})"
        + (f", and {quoted(censored)} censored ({(~happened).sum():,})." if censored else ".")
    )
    notes.append(Note("outcome", message, tuple(events), warning=len(censored) > 1))
    if n_events < FEW:
        message = f"With only {count(n_events, 'event')}, the results will be unstable."
        notes.append(Note("few_events", message, warning=True))
    description = (
        f"{time.name}: {count(n_events, 'event')} ({event.name} = {' or '.join(events)}), "
        f"{len(happened) - n_events:,} censored"
    )
    codes = {level: int(level in events) for level in status.levels}
    return Outcome(np.column_stack([time.numbers, happened]), "cox", description, codes)


def code_as_before(
    columns: dict[str, Column], codes: dict[str, int], settings: Settings
) -> np.ndarray:
    """The outcome of new samples, given the training data's `codes`. It may well be constant."""
    column = columns.get("event") or columns["response"]
    if not codes:
        return column.numbers.copy()
    found = match_levels(column, list(codes))
    ones = np.array(list(codes.values()), dtype=np.float64)[found.clip(0)]
    if settings.event_value is not None or settings.positive is not None or np.any(found < 0):
        ones = _code_anew(column, codes, settings)
    if "time" not in columns:
        return ones
    _check_times(columns["time"])
    return np.column_stack([columns["time"].numbers, ones])


def _code_anew(column: Column, codes: dict[str, int], settings: Settings) -> np.ndarray:
    """Labels other than the training data's are understood only where both sets are plain."""
    status = categorize(column, [])
    setting = "positive" if settings.family == "binomial" else "event_value"
    if (value := getattr(settings, setting)) is not None:
        ones = _find_levels(column, status.levels, value, setting)
    elif _are_evident(column, status.levels) and meanings(list(codes)) == list(codes.values()):
        ones = [at for at, is_event in enumerate(meanings(status.levels)) if is_event]
    else:
        raise InputError(
            f"{column.file}: column {quote(column.name)} holds {_tally(status)}, but the training "
            f"data had {quoted(codes)}. Use the same labels in both."
        )
    return np.isin(status.codes, ones).astype(np.float64)


def _is_reversible(column: Column, levels: list[str]) -> bool:
    is_yes_or_no = (YES | NO).issuperset(level.casefold() for level in levels)
    return (is_yes_or_no or None in map(means_event, levels)) and REVERSED_EVENT_NAME.search(
        column.name
    ) is not None


def _are_evident(column: Column, levels: list[str]) -> bool:
    return None not in meanings(levels) and not _is_reversible(column, levels)


def _evident_events(column: Column, status: Categories) -> list[int]:
    events = [code for code, is_event in enumerate(meanings(status.levels)) if is_event]
    if _are_evident(column, status.levels):
        return events
    doubt, example = "and which of them means the event is not evident", ""
    if _is_reversible(column, status.levels):
        doubt = "and under that name either may mean the event"
    # Only words are suggested: 1 is the event beside 0, but censored beside 2.
    elif worded := [at for at in events if status.levels[at].casefold() not in YES]:
        example = f", such as `event_value: {as_yaml(status.levels[worded[0]])}`"
    raise InputError(
        f"{column.file}: column {quote(column.name)} holds {_tally(status)}, {doubt}. Set "
        f"`event_value` to the value that means the event happened{example}; every other value "
        "then means censored." + " A * in it stands for any text." * (len(status.levels) > 2)
    )


def _find_levels(column: Column, levels: list[str], value: Name, setting: str) -> list[int]:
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


def _tally(categories: Categories) -> str:
    pairs = zip(categories.levels, categories.counts(), strict=True)
    return listing([f"{quote(level)} ({size:,})" for level, size in pairs])
