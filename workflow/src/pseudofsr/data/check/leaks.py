"""Finding columns that give the outcome away: its copies, its functions and its source."""

import math
from collections.abc import Iterator

import numpy as np

from pseudofsr.data.categories import as_codes
from pseudofsr.data.check.endpoints import ADVICE, other_endpoints
from pseudofsr.data.check.p_values import log_factorials
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import fold
from pseudofsr.data.reading import LeftOut, Reading, leave_out
from pseudofsr.data.table import Column, Table, chunks_of
from pseudofsr.notes import Note

# How often chance alone may make some column of a file look like a leak.
CHANCE_OF_COPY = 0.01
CHANCE_OF_FUNCTION = 0.0001
FEWEST_VALUES_FOR_ORDER = 5  # a strong marker may well put fewer classes in perfect order
WIDEST_CUT = 6  # the widest gap at a cut point, as a multiple of the median gap between values
MOST_LEVELS = 10
# With more columns or fewer rows than these, a marker that separates the classes may be real.
MOST_COLUMNS_FOR_CUT = 200
FEWEST_ROWS_FOR_CUT = 30


def leaks(reading: Reading) -> Iterator[Note]:
    for block in reading.files.blocks:
        if candidates := reading.unsettled(block):
            yield from _leaks(block.table, candidates, reading.roles.outcome)


def _leaks(table: Table, candidates: list[Column], columns: dict[str, Column]) -> Iterator[Note]:
    outcome = [column for key, column in columns.items() if key != "start"]
    copies: set[Column] = set()
    telling = []
    worded = {c: as_codes(c) for c in candidates if c.has_words()}
    for y in map(as_codes, outcome):
        in_order = _in_order(table.numbers, y)
        for column in candidates:
            if column in worded:
                x, orders = _by_outcome(worded[column], y)
            elif in_order[column.position]:
                x, orders = column.numbers, 2
            else:
                continue
            verdict = _judge(x, y, len(candidates) * orders) if orders else None
            if verdict == "leak":
                copies.add(column)
            elif verdict == "telling" and (column in worded or len(np.unique(y)) > 3):
                telling.append(column)
    if "response" in columns:
        numeric = [column for column in candidates if column not in worded and column not in copies]
        for column, is_cut in _separators(table, numeric, columns["response"]):
            telling.append(column)
            if is_cut:
                copies.add(column)
    # Among measurements, a protein that only the cases have is a finding.
    if table.rows_of_variables is None:
        has_gaps = np.isnan(table.numbers.min(axis=0)) & (len(outcome) == 2)
        patchy = [c for c in candidates if c in worded or has_gaps[c.position]]
        copies.update(_known_in_one_class(patchy, as_codes(outcome[-1])))
    lead = "Copies or functions of the outcome were not fitted"
    yield from leave_out("dropped_leak", lead, [c for c in candidates if c in copies], ADVICE)
    if table.rows_of_variables is None:
        for note in other_endpoints(candidates, copies, columns):
            copies.update(note.columns if isinstance(note, LeftOut) else ())
            yield note
    lead = "These variables sort the outcome perfectly"
    advice = "They are fitted. If they were derived from it, leave them out with `exclude`."
    names = [column.name for column in dict.fromkeys(telling) if column not in copies]
    # Among thousands of measurements, several such markers only show that the classes differ much.
    is_biology = len(candidates) > MOST_COLUMNS_FOR_CUT and len(names) > 1
    is_biology &= worded.keys().isdisjoint(telling)
    yield from note_about("possible_leak", lead, names, advice, warning=not is_biology)


def _separators(
    table: Table, candidates: list[Column], response: Column
) -> Iterator[tuple[Column, bool]]:
    """Yield each column that separates the classes, and whether they were made by cutting it."""
    y = as_codes(response)
    classes, sizes = np.unique(y[~np.isnan(y)], return_counts=True)
    if not candidates or not 1 < len(classes) <= MOST_LEVELS or sizes.sum() < 2 * len(classes):
        return
    rows, apart = np.argsort(y)[: sizes.sum()], np.zeros(len(table.names), dtype=bool)
    for run in chunks_of(len(apart), len(rows)):
        part, starts = table.numbers[rows, run], np.cumsum(sizes) - sizes
        lowest = np.sort(np.fmin.reduceat(part, starts), axis=0)
        highest = np.sort(np.fmax.reduceat(part, starts), axis=0)
        apart[run] = (lowest[1:] > highest[:-1]).all(axis=0)
    for column in (column for column in candidates if apart[column.position]):
        known = np.isfinite(column.numbers) & ~np.isnan(y)
        x, y_known = column.numbers[known], y[known]
        log_chance = log_factorials(np.unique(y_known, return_counts=True)[1]) - math.lgamma(
            len(x) + 1
        )
        log_chance += math.lgamma(len(classes) + 1) + math.log(len(candidates))
        if log_chance > math.log(CHANCE_OF_COPY):
            continue
        is_clinical = table.rows_of_variables is None and len(candidates) <= MOST_COLUMNS_FOR_CUT
        is_sure = log_chance < math.log(CHANCE_OF_FUNCTION) and len(x) >= FEWEST_ROWS_FOR_CUT
        is_named = len(response.name) > 2 and fold(response.name) in fold(column.name)
        is_code = len(np.unique(x)) == len(classes)
        yield column, is_clinical and (is_named or is_code or (is_sure and _has_no_gap(x, y_known)))


def _has_no_gap(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether x is dense at each boundary between classes, as it is if they were cut from x."""
    order = np.argsort(x)
    gaps = np.diff(x[order])
    typical = np.median(gaps[gaps > 0])
    cuts = np.flatnonzero(np.diff(y[order]))
    return all(gaps[max(cut - 2, 0) : cut + 3].mean() <= WIDEST_CUT / 2 * typical for cut in cuts)


def _by_outcome(codes: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, int]:
    """Rank the categories by their mean outcome, and count the possible rankings."""
    # The count is 0 if even this ranking does not follow the outcome's order.
    known = ~np.isnan(codes) & np.isfinite(y)
    levels, group = np.unique(codes[known], return_inverse=True)
    x = np.full(len(y), np.nan)
    if not 1 < len(levels) <= MOST_LEVELS:
        return x, 0
    means = np.bincount(group, y[known]) / np.bincount(group)
    x[known] = means.argsort().argsort()[group]
    return x, math.factorial(len(levels)) * bool(_in_order(x[:, None], y)[0])


def _in_order(values: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For each column, whether it never falls, or never rises, from one value of y to a higher."""
    rows = np.argsort(y)[: np.count_nonzero(~np.isnan(y))]
    # A few rows rule out nearly all columns.
    falls, rises = _directions(values, y, rows[:: 1 + len(rows) // 30], np.arange(values.shape[1]))
    columns = np.flatnonzero(~(falls & rises))
    found = np.zeros(values.shape[1], dtype=bool)
    found[columns] = np.not_equal(*_directions(values, y, rows, columns))
    return found


def _directions(
    values: np.ndarray, y: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Whether each column ever falls, and whether it ever rises. `rows` are in the order of y."""
    _, starts = np.unique(y[rows], return_index=True)
    found = np.zeros((2, len(columns)), dtype=bool)
    for run in chunks_of(len(columns), len(rows)) if len(starts) > 1 else ():
        part = values[np.ix_(rows, columns[run])]
        lowest, highest = np.fmin.reduceat(part, starts), np.fmax.reduceat(part, starts)
        found[0, run] = (lowest[1:] < np.fmax.accumulate(highest)[:-1]).any(axis=0)
        found[1, run] = (highest[1:] > np.fmin.accumulate(lowest)[:-1]).any(axis=0)
    return found


def _known_in_one_class(columns: list[Column], y: np.ndarray) -> list[Column]:
    """The columns that only one class has values in, such as a cause of death."""
    found = []
    known = ~np.isnan(y)
    for column in columns:
        present = ~column.is_missing()[known]
        classes = np.unique(y[known][present])
        if len(classes) == 1 and present.sum() >= 0.9 * np.sum(y == classes[0]):
            chance = (np.sum(y == classes[0]) / known.sum()) ** present.sum()
            if chance * len(columns) < CHANCE_OF_FUNCTION:
                found.append(column)
    return found


def _judge(x: np.ndarray, y: np.ndarray, tries: int) -> str | None:
    """Judge an x that follows y's order: a "leak", "telling" but perhaps real, or None."""
    known = ~np.isnan(x) & ~np.isnan(y)
    x, y = x[known], y[known]
    xs, x_group, x_sizes = np.unique(x, return_inverse=True, return_counts=True)
    ys, y_group, y_sizes = np.unique(y, return_inverse=True, return_counts=True)
    _, pair_sizes = np.unique(x_group * len(ys) + y_group, return_counts=True)
    if len(ys) > 2 and np.array_equal(x, y):
        return "leak"
    # The probability of exactly this cross table, were the two unrelated.
    log_chance = math.log(tries) + log_factorials(x_sizes) + log_factorials(y_sizes)
    log_chance -= math.lgamma(len(x) + 1) + log_factorials(pair_sizes)
    if len(pair_sizes) == len(xs) == len(ys) == 2:
        return "leak" if log_chance < math.log(CHANCE_OF_COPY) else None
    if log_chance > math.log(CHANCE_OF_FUNCTION):
        return None
    if len(pair_sizes) > len(ys) and len(ys) < FEWEST_VALUES_FOR_ORDER:
        return "telling" if len(pair_sizes) == len(xs) else None
    # A treatment with a huge effect leaves a gap between its groups. Cutting the outcome does not.
    if len(xs) <= 3 < len(ys):
        gaps = np.diff(np.sort(y))
        at_cuts = gaps[np.diff(x[np.argsort(y)]) != 0]
        if at_cuts.min() > WIDEST_CUT * np.median(gaps[gaps > 0]):
            return "telling"
    return "leak"
