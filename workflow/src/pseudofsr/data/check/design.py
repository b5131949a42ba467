"""Signs that the settings misdescribe the events, the offset or the subjects' histories."""

import math
from collections.abc import Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.categories import BLANK
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.follow_up import CENSORED, EVENT, FollowUp
from pseudofsr.data.messages import DataError, as_yaml, spelt
from pseudofsr.data.reading import Reading
from pseudofsr.data.shape.id_matching import subjects_in, visit_pattern
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

LATE_EVENTS = 0.75  # suspect above this chance that an event's time exceeds a censored time
CLEAR = 4  # standard errors
FEWEST_REPEATS = 10  # of a subject's event, before the repeats draw a warning
_ROUNDING = 1e-8


def reversed_events(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Warn if event and censoring may be swapped, as when the events have the longer times."""
    event = reading.roles.outcome.get("event")
    if event is None or reading.settings.event_value is not None:
        return
    assert reading.outcome is not None
    levels = {code: level for level, code in reading.outcome.codes.items()}
    plain = vocabulary.YES | vocabulary.NO | {BLANK}
    is_yes_or_no = plain.issuperset(map(str.casefold, reading.outcome.codes))
    if levels.keys() != {CENSORED, EVENT} or not is_yes_or_no:
        return  # `competing`, or the levels' words, say which is the event
    spells = FollowUp.of(data.y)
    time, happened = spells.time, spells.event
    censored, events = np.sort(time[~happened]), time[happened]
    below = sum(np.searchsorted(censored, events, side).mean() for side in ("left", "right"))
    later = below / 2 / len(censored)  # Mann and Whitney's statistic, with its error below
    error = math.sqrt((len(time) + 1) / 12 / len(censored) / len(events))
    is_late = "start" not in reading.roles.outcome and later > max(LATE_EVENTS, 0.5 + CLEAR * error)
    is_state = vocabulary.STATE_NAME.search(vocabulary.words(event.name))
    reasons = {
        "registries differ on what it means under that name": is_state,
        "those samples have the longer times, as survivors do": is_late,
    }
    if found := [reason for reason, holds in reasons.items() if holds]:
        message = (
            f"In {quote(event.name)}, {quote(levels[1])} was taken for the event, but "
            f"{', and '.join(found)}. If that is right, confirm with `event_value: "
            f"{as_yaml(levels[1])}`. If it means alive, set `event_value: {as_yaml(levels[0])}`."
        )
        mend = {"event_value": levels[0]}
        yield Note("possible_reversal", message, (event.name,), True, mend=mend)


def raw_offset(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Warn or stop if the counts follow the offset itself, so that it is really an exposure."""
    column = reading.roles.design.get("offset")
    if data.offset is None or column is None or data.family != "poisson":
        return
    if "exposure" in reading.roles.design or data.offset.min() <= 0:
        return
    as_offset, as_exposure, without = (
        _deviance(data.y, each) for each in (data.offset, np.log(data.offset), 0 * data.offset)
    )
    if as_offset < 1.25 * as_exposure + CLEAR**2:
        return
    message = (
        f"{column.file}: the counts follow {quote(column.name)} itself, which runs from "
        f"{data.offset.min():.4g} to {data.offset.max():.4g}, and not its exponential. An offset "
        "must be a logarithm. If it is a time or a population at risk, remove `offset` and set "
        f"`exposure: {as_yaml(column.name)}`."
    )
    mend = {"offset": None, "exposure": column.name}
    note = Note("raw_offset", message, (column.name,), True, mend=mend)
    if as_offset > 3 * max(as_exposure, without):
        raise DataError.of([note])
    yield note


def _deviance(y: np.ndarray, offset: np.ndarray) -> float:
    """The deviance of a Poisson model with only an intercept and this offset."""
    log_means = offset - np.logaddexp.reduce(offset) + np.log(y.sum())
    return float(2 * y[y > 0] @ (np.log(y[y > 0]) - log_means[y > 0]))


def histories(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Check, as R's `survcheck` does, that a subject's intervals in a stratum do not overlap."""
    if data.subject is None or "start" not in reading.roles.outcome:
        return
    pairs = list(zip(data.subject, data.strata or data.subject, strict=True))
    number = {pair: at for at, pair in enumerate(dict.fromkeys(pairs))}
    course = np.array([number[pair] for pair in pairs])
    order = np.lexsort((data.y[:, 1], data.y[:, 0], course))
    (start, stop, status), follows = data.y[order].T, np.diff(course[order]) == 0
    event = status == EVENT
    gap, slack = start[1:] - stop[:-1], _ROUNDING * np.abs(stop).mean()
    column = reading.roles.outcome["start"]
    later_rows, names = order[1:], np.array(data.subject, dtype=object)

    def about(pairs: np.ndarray) -> tuple[list[str], str]:
        rows = later_rows[pairs]
        return list(dict.fromkeys(names[rows])), column.place(rows[0])

    repeats = follows & event[:-1]
    if (overlaps := follows & (gap < -slack)).any():
        subjects, place = about(overlaps)
        message = (
            f"{column.file}: the intervals of {count(len(subjects), 'subject')} overlap, such as "
            f"{quoted(subjects, 3)}, first in {place}. That time at risk, and any event in it, "
            "would count twice. Remove repeated rows, and start each row where the one before it "
            "stops. If a subject is a family or a pair of eyes, confirm with `dependent_rows: "
            "keep`."
        )
        note = Note("overlapping_rows", message, subjects, True, place)
        if reading.settings.dependent_rows == "error":
            # If most rows start where the last one stops, a subject is surely one individual.
            if np.mean(np.abs(gap[follows]) <= slack) > 0.5:
                raise DataError.of([note])
            yield note
    elif repeats.sum() >= FEWEST_REPEATS and np.all(np.diff(event)[follows] == 0):
        subjects, place = about(repeats)
        message = (
            f"{column.file}: a subject has the event in all of its rows or in none, such as "
            f"{quoted(subjects, 3)}, first in {place}. If it happened once, mark only the row that "
            "it ends."
        )
        yield Note("repeated_events", message, subjects, True, place)


def visits_as_subjects(reading: Reading, data: Dataset) -> Iterator[Note]:
    if data.subject is None or reading.settings.subject_pattern is not None:
        return
    if pattern := visit_pattern(data.subject):
        mend, n = {"subject_pattern": pattern}, len(set(subjects_in(data.subject, pattern)))
        message = (
            f"The {len(set(data.subject)):,} subjects have names that end like visits, and would "
            f"be {n:,} without those endings. If they are, set {spelt(mend)}."
        )
        yield Note("possible_repeats", message, warning=True, mend=mend)
