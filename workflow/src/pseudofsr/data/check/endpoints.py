"""Columns that were known only during the follow-up: entry times and other endpoints."""

import math
from collections.abc import Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.categories import categorize
from pseudofsr.data.check.p_values import log_chance_of_never_above, log_chance_of_overlap
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.follow_up import FollowUp
from pseudofsr.data.messages import note_about
from pseudofsr.data.reading import MOST_CLINICAL, Reading, leave_out
from pseudofsr.data.table import Column
from pseudofsr.notes import Note

CHANCE = 0.0001  # that any column of a file passes one of these tests by accident
FEWEST_TIMES = 5  # different ones, for a column to be a time
MOST_LEVELS = 10
ADVICE = "If one was known beforehand and is a real predictor, list it in `keep`."


def is_entry_time(column: Column, time: Column, rows: np.ndarray, is_fitted: bool) -> bool:
    """Whether a column that never exceeds the time holds the rows' start times."""
    starts, stops = column.numbers[rows], time.numbers[rows]
    if not np.any(starts > 0):
        return False
    if vocabulary.INTERVAL_START.fullmatch(vocabulary.words(column.name)) or any(
        group[:2] == [column.position, time.position] for group in column.table.survival.values()
    ):
        return True
    # A column that is not fitted is judged by its name alone.
    if not is_fitted or not _is_bound(starts, stops, len(column.table.names)):
        return False
    if np.mean((starts[1:] == stops[:-1]) & (starts[1:] > 0) & (starts[1:] < stops[1:])) > 0.2:
        return True  # many rows start where the row above stops
    # Starts are nearly always known and below the time. Another endpoint is often blank or equal.
    return bool(np.mean(starts < stops) > 0.98) and not is_endpoint(column.name, is_prognosis=True)


def other_endpoints(
    candidates: list[Column], copies: set[Column], outcome: dict[str, Column]
) -> Iterator[Note]:
    """Leave out or warn of other endpoints. `copies` of the outcome are left out already."""
    time, others = outcome.get("time"), [c for c in candidates if c not in copies]
    is_prognosis = time is not None or is_endpoint(outcome["response"].name, is_prognosis=True)
    found = {column for column in others if is_endpoint(column.name, is_prognosis)}
    n_tried = len(candidates)
    doubtful: set[Column] = set()
    if time is not None:
        times = [column for column in others if _is_other_time(column, time, n_tried)]
        found.update(times)
        doubtful.update(c for c in others if _is_lacking_early(c.numbers, time.numbers, n_tried))
        for happened in (mask for column in times for mask in _events_of(column, time)):
            for column in (column for column in others if column not in found):
                verdict = _tells(column, happened, n_tried)
                if verdict is not None:
                    (found if verdict else doubtful).add(column)
    elif n_tried <= MOST_CLINICAL:  # a lone OS or PFS beside a response
        lone = (c for c in others if vocabulary.ENDPOINT_WORD.fullmatch(vocabulary.words(c.name)))
        doubtful.update(filter(_may_be_time, lone))
    if found:  # then the file comes from a follow-up form, and one such word is suspect
        named = (c for c in others if vocabulary.ENDPOINT_WORD.search(vocabulary.words(c.name)))
        doubtful.update(named)
    lead = "Columns that look like other endpoints, known only afterwards, were not fitted"
    yield from leave_out("dropped_endpoint", lead, [c for c in others if c in found], ADVICE)
    lead = "These columns may have been filled in during the follow-up, but are fitted"
    names = [column.name for column in others if column in doubtful - found]
    advice = "If so, list them in `exclude`; if not, in `keep`."
    yield from note_about("possible_endpoint", lead, names, advice, True, {"exclude": names})


def event_counters(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Columns that follow from how many events a subject has had before each (start, stop] row."""
    if data.subject is None or "start" not in reading.roles.outcome:
        return
    X, spells, sources, subject = data.X, FollowUp.of(data.y), data.sources, data.subject
    codes = np.unique(subject, return_inverse=True)[1]
    assert spells.start is not None
    order = np.lexsort((spells.start, codes))
    before = np.cumsum(spells.event[order]) - spells.event[order]
    earlier = np.empty(len(X), np.int64)
    earlier[order] = before - before[np.searchsorted(codes[order], codes[order])]
    _, first, level = np.unique(earlier, return_index=True, return_inverse=True)
    if np.count_nonzero(earlier) < FEWEST_TIMES:
        return
    changing = np.flatnonzero((X[first] != X[first[0]]).any(axis=0))
    names = [sources[at] for at in changing if np.array_equal(X[first, at][level], X[:, at])]
    names = list(dict.fromkeys(names))
    lead = "These columns follow from the number of a subject's earlier events, but are fitted"
    advice = (
        "They are made by the outcome, and can take the effect of a treatment or of any lasting "
        "trait. List them in `exclude`, unless you mean to compare subjects with as many events."
    )
    yield from note_about("event_counter", lead, names, advice, True, {"exclude": names})


def is_endpoint(name: str, is_prognosis: bool) -> bool:
    """Whether the name is an endpoint's. One word counts only if the outcome is an endpoint."""
    plain = vocabulary.words(name)
    if not is_prognosis and " " not in plain:
        return False
    if plain == "time":
        return True
    rest, n_found = vocabulary.ENDPOINT_WORD.subn("", plain)
    return n_found > 0 and vocabulary.ENDPOINT_FILLERS.issuperset(rest.split())


def _may_be_time(column: Column) -> bool:
    known = column.numbers[~np.isnan(column.numbers)]
    return len(np.unique(known)) > MOST_LEVELS and known.min() >= 0


def _is_other_time(column: Column, time: Column, n_tried: int) -> bool:
    """Whether the column is the time of another endpoint. Entry times are checked elsewhere."""
    x, t = column.numbers, time.numbers
    if _is_bound(t, x, n_tried):
        return True
    rows = np.flatnonzero(~np.isnan(t))
    is_named = vocabulary.TIME_NAME.search(vocabulary.words(column.name))
    # Early gaps alone may mean a measurement that some did not live to have, so ask for a name.
    is_bound = _is_bound(x, t, n_tried) or bool(is_named and _is_lacking_early(x, t, n_tried))
    return is_bound and not is_entry_time(column, time, rows, is_fitted=True)


def _is_lacking_early(x: np.ndarray, time: np.ndarray, n_tried: int) -> bool:
    """Whether x is like a time to remission: within the follow-up, and blank if that is short."""
    if not np.isnan(x).any() or np.any(x > time):
        return False
    x, time = x[~np.isnan(time)], time[~np.isnan(time)]
    known = ~np.isnan(x)
    if np.any(x < 0) or len(np.unique(x[known])) < FEWEST_TIMES:
        return False
    too_soon = time < np.median(x[known])
    log_chance = log_chance_of_never_above(x[known], time[known])
    return log_chance + log_chance_of_overlap(too_soon, ~known) < math.log(CHANCE / n_tried)


def _is_bound(low: np.ndarray, high: np.ndarray, n_tried: int) -> bool:
    """Whether `low` never exceeds `high`, beyond chance, although their ranges overlap."""
    if np.any(low > high) or np.any(low < 0) or np.fmax.reduce(low) <= np.fmin.reduce(high):
        return False
    known = np.isfinite(low) & np.isfinite(high)
    low, high = low[known], high[known]
    if min(len(np.unique(low)), len(np.unique(high))) < FEWEST_TIMES:
        return False
    return log_chance_of_never_above(low, high) < math.log(CHANCE / n_tried)


def _events_of(other: Column, time: Column) -> list[np.ndarray]:
    """Guesses at which rows had another endpoint: its time is known, or precedes the main one."""
    masks = [~np.isnan(other.numbers), other.numbers < time.numbers]
    return [mask for mask in masks if 0 < mask.sum() < len(mask)]


def _tells(column: Column, happened: np.ndarray, n_tried: int) -> bool | None:
    """True if the column indicates the rows `happened`, False if it nearly does, else None."""
    if not column.has_words() and len(np.unique(column.numbers)) > MOST_LEVELS:
        return None
    codes = categorize(column, []).codes + 1  # a gap is a level here
    if codes.max() > MOST_LEVELS:
        return None
    with_event, without = np.isin(codes, codes[happened]), np.isin(codes, codes[~happened])
    limit = math.log(CHANCE / n_tried / 2 ** codes.max())
    if log_chance_of_overlap(with_event, happened) > limit:
        return None
    # An indicator of progression may also count the deaths, and so mark more rows.
    return bool(len(set(codes[happened])) == 1 or not np.any(with_event & without))
