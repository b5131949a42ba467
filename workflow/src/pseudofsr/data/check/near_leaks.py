"""Columns that nearly determine the outcome, alone or together with a column of the design."""

import contextlib
import math
import re
from collections.abc import Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.categories import as_codes, categorize
from pseudofsr.data.check.endpoints import ADVICE, CHANCE
from pseudofsr.data.check.p_values import log_chance_of_overlap
from pseudofsr.data.follow_up import EVENT
from pseudofsr.data.messages import note_about, spelt
from pseudofsr.data.outcome_levels import statuses
from pseudofsr.data.reading import Reading, leave_out
from pseudofsr.data.settings import Settings
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote

MOST_EXCEPTIONS = 0.05  # of the samples
FEWEST_ROWS, MOST_ROWS = 30, 5_000
FEWEST_IN_LEVEL = 5
EXACT = 0.9995  # a correlation


def records_of_the_end(reading: Reading) -> Iterator[Note]:
    """Leave out columns that record how the follow-up ended, such as the cause of death."""
    column = reading.roles.outcome.get("event")
    if column is None or (events := _two_classes(column, reading.settings)) is None:
        return
    candidates = _candidates(reading)
    sparing = [c for c in candidates if _spares_a_level(c, events, len(candidates))]
    # A strong predictor can have a level without events too. So the name or the levels must also
    # mention death, or else every level must have only events or none.
    settled = [c for c in sparing if _mentions(c, vocabulary.LIFE_OR_DEATH) or _settles(c, events)]
    lead = "Columns that record how the follow-up ended were not fitted"
    yield from leave_out("dropped_leak", lead, settled, ADVICE)
    names = [c.name for c in sparing if c not in settled and _mentions(c, vocabulary.ENDPOINT_WORD)]
    yield from _warn("have a level without any event", names)


def sources_of_classes(reading: Reading) -> Iterator[Note]:
    column, design = reading.roles.outcome.get("response"), reading.roles.design
    if column is None or (classes := _two_classes(column, reading.settings)) is None:
        return
    candidates = _candidates(reading, unnamed=True)
    names = [c.name for c in candidates if _is_nearly_cut(c, classes, len(candidates))]
    yield from _warn("sort the classes with hardly an exception", names)
    if group := design.get("strata") or design.get("subject"):
        sets = categorize(group, []).codes + 1
        names = [c.name for c in candidates if _sorts_within(c, classes, sets, len(candidates))]
        yield from _warn(f"sort the classes within each {quote(group.name)}", names)


def leaks_with_the_design(reading: Reading) -> Iterator[Note]:
    named = reading.roles.outcome | reading.roles.design
    outcome = named.get("time") or named["response"]
    partners = ("start", "exposure", "offset", "weights", "trials")
    for partner in filter(None, map(named.get, partners)):
        names = [c.name for c in _candidates(reading, unnamed=True) if _gives(c, partner, outcome)]
        yield from _warn(f"give {quote(outcome.name)}, together with {quote(partner.name)}", names)


def _candidates(reading: Reading, unnamed: bool = False) -> list[Column]:
    """The clinical columns to check. `unnamed` omits those already noted as possible leaks."""
    notes = (note for note in reading.notes if unnamed and note.kind == "possible_leak")
    named = {item for note in notes for item in note.items}
    blocks = (block for block in reading.files.blocks if block.is_clinical)
    return [c for block in blocks for c in reading.unsettled(block) if c.name not in named]


def _warn(what: str, names: list[str]) -> list[Note]:
    mend = {"exclude": names}
    advice = f"They are fitted. If they come from the outcome, or it from them, set {spelt(mend)}."
    return note_about("possible_leak", f"These variables {what}", names, advice, True, mend)


def _two_classes(column: Column, settings: Settings) -> np.ndarray | None:
    """Each row's class as 0, 1 or NaN, with 1 for the event. None if there are not two."""
    if not column.has_words() and len(np.unique(column.numbers)) > FEWEST_ROWS:
        return None
    coded = categorize(column, [])
    ones = [1] if len(coded.levels) == 2 else []
    if settings.response is None:
        with contextlib.suppress(InputError):  # coding the outcome will say so
            ones = [
                at for at, code in enumerate(statuses(column, coded, settings)) if code == EVENT
            ]
    if not 0 < len(ones) < len(coded.levels):
        return None
    return np.where(coded.codes < 0, np.nan, np.isin(coded.codes, ones))


def _spares_a_level(column: Column, events: np.ndarray, n_tried: int) -> bool:
    """Whether some level has no event beyond chance, as "alive" has no death from cancer."""
    if not column.has_words() and len(np.unique(column.numbers)) > len(events) / FEWEST_IN_LEVEL:
        return False
    coded, known = categorize(column, []), ~np.isnan(events)
    level, happened = coded.codes[known] + 1, events[known] == 1  # a gap is a level here
    sizes, n_events = np.bincount(level), np.bincount(level, happened)
    is_spared = (n_events == 0) & (sizes >= FEWEST_IN_LEVEL)
    limit = math.log(CHANCE / n_tried) - np.count_nonzero(sizes >= FEWEST_IN_LEVEL) * math.log(2)
    return bool(is_spared.any() and log_chance_of_overlap(is_spared[level], ~happened) < limit)


def _settles(column: Column, events: np.ndarray) -> bool:
    """Whether each level of the column has only events, or none."""
    known = ~np.isnan(events)
    level = categorize(column, []).codes[known]
    return set(level[events[known] == 1]).isdisjoint(level[events[known] == 0])


def _mentions(column: Column, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(vocabulary.words(text)) for text in {column.name, *column.cells()})


def _is_nearly_cut(column: Column, classes: np.ndarray, n_tried: int) -> bool:
    """Whether one threshold, or one set of categories, gives nearly every row's class."""
    x = as_codes(column)
    known = np.flatnonzero(np.isfinite(x) & ~np.isnan(classes))
    known = known[:: 1 + len(known) // MOST_ROWS]
    y, (_, level) = classes[known], np.unique(x[known], return_inverse=True)
    if len(y) < FEWEST_ROWS:
        return False
    ones, zeros = np.bincount(level, y), np.bincount(level, 1 - y)
    if column.has_words():
        if len(ones) > len(y) / FEWEST_IN_LEVEL:
            return False
        guess = (ones > zeros)[level]
    else:
        lead = np.cumsum(ones - zeros)  # the excess of ones over zeros, up to each value
        falling = lead.max() - lead[-1] > -lead.min()
        guess = level <= lead.argmax() if falling else level > lead.argmin()
    n_wrong = np.count_nonzero(guess != y)
    if n_wrong > min(MOST_EXCEPTIONS * len(y), min(ones.sum(), zeros.sum()) / 5):
        return False
    return log_chance_of_overlap(guess, y == 1) < math.log(CHANCE / n_tried / len(y))


def _sorts_within(column: Column, classes: np.ndarray, sets: np.ndarray, n_tried: int) -> bool:
    """Whether the column separates the classes in every matched set, as a row's number may."""
    known = np.isfinite(column.numbers) & ~np.isnan(classes)
    sets = sets[known]
    lowest, highest = (np.full((2, len(classes) + 1), start) for start in (np.inf, -np.inf))
    np.minimum.at(lowest, (classes[known].astype(int), sets), column.numbers[known])
    np.maximum.at(highest, (classes[known].astype(int), sets), column.numbers[known])
    has_both = np.isfinite(lowest).all(axis=0)
    is_sorted = any((lowest[k] > highest[1 - k])[has_both].all() for k in (0, 1))
    return is_sorted and 0.5 ** (has_both.sum() - 1) < CHANCE / n_tried


def _gives(column: Column, partner: Column, outcome: Column) -> bool:
    """Whether the outcome is nearly the product, the ratio or a weighted sum of the two."""
    values = np.column_stack([column.numbers, partner.numbers, outcome.numbers])
    x, other, y = values[np.isfinite(values).all(axis=1)].T
    if len(y) < FEWEST_ROWS or not np.ptp(x):
        return False

    def residual(*terms: np.ndarray) -> float:
        """The standard deviation of y's residuals from a regression on these terms."""
        X = np.column_stack([np.ones(len(y)), *terms])
        return float(np.std(y - X @ np.linalg.lstsq(X, y)[0]))

    scaled = np.exp(np.clip(other - other.max(), -50, 0))  # an offset is a logarithm
    inverse = np.divide(1, other, out=np.zeros_like(other), where=other != 0)
    unexplained = min(
        residual(x, other), residual(x * other), residual(x * scaled), residual(x * inverse)
    )
    return (
        unexplained < math.sqrt(1 - EXACT**2) * residual(other) and residual(other) > 1e-9 * y.std()
    )
