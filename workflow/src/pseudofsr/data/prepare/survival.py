"""Coding times with their events."""

import numpy as np

from pseudofsr.data.categories import categorize
from pseudofsr.data.follow_up import CENSORED, COMPETING, EVENT, FollowUp
from pseudofsr.data.messages import spelt
from pseudofsr.data.outcome_levels import means_event, statuses
from pseudofsr.data.prepare.bad_cells import check_each
from pseudofsr.data.reading import Outcome, Roles
from pseudofsr.data.settings import Settings
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

FEW = 10  # events, or members of a class


def follow_up(columns: dict[str, Column], status: np.ndarray) -> FollowUp:
    time, start = columns["time"], columns.get("start")
    if start is None:
        advice = "Correct the file. If that stands for a missing time, list it in `na_values`."
        check_each(time, time.numbers < 0, "negative time", advice)
        return FollowUp(time.numbers, status)
    advice = (
        f"A row is at risk after its start and up to its time, so {quote(start.name)} must be "
        f"below {quote(time.name)}. Correct or remove these rows."
    )
    check_each(start, start.numbers >= time.numbers, "late start", advice)
    return FollowUp(time.numbers, status, start.numbers)


def code_survival(roles: Roles, settings: Settings, notes: list[Note]) -> Outcome:
    columns, people = roles.outcome, roles.people
    time, event = columns["time"], columns["event"]
    status = categorize(event, notes, people=people)
    if "start" not in columns and time.numbers.min() > max(1900, 3 * np.ptp(time.numbers)):
        message = (
            f"The times in {quote(time.name)} lie between {time.numbers.min():.10g} and "
            f"{time.numbers.max():.10g}, as years or a spreadsheet's dates do. `time` must be a "
            "length of follow-up."
        )
        notes.append(Note("possible_date", message, (time.name,), warning=True))
    codes = dict(zip(status.levels, statuses(event, status, settings), strict=True))
    spells = follow_up(columns, np.array(list(codes.values()), float)[status.codes])
    censored, events, competing = (
        [level for level in codes if codes[level] == code] for code in (CENSORED, EVENT, COMPETING)
    )
    if not events:
        raise InputError(
            f"{event.file}: column {quote(event.name)} has no events, only {status.tally()}. "
            "A Cox model needs some. Check `event`."
        )
    meanings = [f"{quoted(events)} means that the event happened ({people @ spells.event:,.0f})"]
    if competing:
        meanings.append(f"{quoted(competing)} a competing event ({people @ spells.competed:,.0f})")
    if censored:
        meanings.append(f"and {quoted(censored)} censored ({_censored(spells, people)})")
    notes.append(Note("outcome", f"In {quote(event.name)}, {', '.join(meanings)}.", events))
    notes += _unexplained(event, events, censored, settings)
    if settings.horizon is not None:
        spells = _cut(spells, settings.horizon, time, people, notes)
    n_events = int(people @ spells.event)
    if n_events < FEW:
        message = f"With only {count(n_events, 'event')}, the results will be unstable."
        notes.append(Note("few_events", message, warning=True))
    if competing and (n_others := int(people @ spells.competed)) < FEW:
        message = f"With only {count(n_others, 'competing event')}, their findings are unstable."
        notes.append(Note("few_competing_events", message, warning=True))
    parts = [f"{time.name}: {count(n_events, 'event')} ({event.name} = {' or '.join(events)})"]
    if competing:
        parts.append(f"{people @ spells.competed:,.0f} competing ({' or '.join(competing)})")
    parts.append(f"{_censored(spells, people)} censored")
    if settings.horizon is not None:
        parts.append(f"followed up to time {settings.horizon:.10g}")
    if "start" in columns:
        parts.append(f"at risk from {columns['start'].name}")
    return Outcome(spells.to_array(), "competing" if competing else "cox", ", ".join(parts), codes)


def _unexplained(
    column: Column, events: list[str], censored: list[str], settings: Settings
) -> list[Note]:
    """Warn of several levels that were pooled as the event, or as censored, by default."""
    notes = []
    if len(events) > 1 and settings.event_value is None:
        message = (
            f"In {quote(column.name)}, {quoted(events)} were pooled into one event. What does each "
            f"mean? If any of them counts, confirm with {spelt({'event_value': events})}. If one "
            "is of interest and the others rule it out, name it as `event_value`, and list them "
            "under `competing`."
        )
        notes.append(Note("pooled_events", message, events, warning=True))
    others = [level for level in censored if means_event(level) is not False]
    if others and len(censored) > 1 and settings.competing is None:
        mend = {"competing": others} if len(others) < len(censored) else {}
        message = (
            f"In {quote(column.name)}, {quoted(censored)} were all taken for censored. What does "
            "each mean? If one rules the event out, as a death from another cause does, 1 minus "
            "the predicted survival overstates the risk. If none does, confirm with `competing: "
            f"none`. Otherwise {f'set {spelt(mend)}' if mend else 'list those under `competing`'}."
        )
        notes.append(Note("other_causes", message, censored, warning=True, mend=mend))
    return notes


def _censored(spells: FollowUp, people: np.ndarray) -> str:
    """The number censored, as text. With starts it counts rows, since a patient has several."""
    number = int(people @ (spells.status == CENSORED))
    return f"{number:,}" if spells.start is None else count(number, "row")


def _cut(
    spells: FollowUp, horizon: float, time: Column, people: np.ndarray, notes: list[Note]
) -> FollowUp:
    cut = spells.censored_at(horizon)
    if not cut.event.any():
        raise InputError(
            f"{time.file}: no event in {quote(time.name)} comes by `horizon: {horizon:.10g}`; the "
            f"first is at {spells.time[spells.event].min():.10g}. Give the horizon in that "
            "column's unit."
        )
    if spells.competed.any() and not cut.competed.any():
        raise InputError(
            f"{time.file}: no competing event comes by `horizon: {horizon:.10g}`. Set `competing: "
            "none`."
        )
    is_idle = horizon > spells.time.max()
    message = (
        f"`horizon: {horizon:.10g}` is beyond the longest follow-up, {spells.time.max():.10g}, so "
        f"it cuts nothing. Give it in the unit of {quote(time.name)}."
        if is_idle
        else f"Follow-up was cut at time {horizon:.10g}, so "
        f"{count(int(people @ (spells.event & ~cut.event)), 'later event')} became censored."
    )
    notes.append(Note("horizon", message, warning=is_idle))
    return cut
