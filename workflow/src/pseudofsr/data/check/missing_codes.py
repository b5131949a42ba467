"""Numbers that stand for a missing value, such as 99 drinks a day or an age of -1."""

import re
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import is_whole
from pseudofsr.data.messages import note_about, spelt
from pseudofsr.data.reading import MOST_CLINICAL, Reading
from pseudofsr.data.shape.ids import FEW_VALUES
from pseudofsr.data.table import Column, format_number
from pseudofsr.notes import Note

MOST_CODES = 6  # in one column
FEWEST_IN_HEAP = 3
MOST_IN_MEND = 10  # columns


def missing_codes(reading: Reading) -> Iterator[Note]:
    outcome = reading.roles.outcome
    columns: list[Column] = []
    plain = {outcome.get("time"), *reading.roles.categorical}  # many times tie at the study's end
    for block in reading.files.blocks:
        candidates = reading.candidates(block)
        measured = set(candidates).difference(reading.roles.covariates)
        # Among many thousand intensities, some have such a value by chance.
        if len(block.columns) > MOST_CLINICAL:
            candidates = [column for column in candidates if column not in measured]
        elif not block.is_clinical:  # an assay's values pile up at its floor or ceiling
            plain |= measured
        columns += candidates
    yield from note_possible_codes([*columns, *outcome.values()], plain)


def note_possible_codes(columns: Iterable[Column], plain: Collection[object]) -> list[Note]:
    """Warn of likely codes for missing. In `plain` columns only -9, -99 and the like count."""
    codes = {}
    for column in columns:
        is_plain = column in plain or column.position in column.table.levels
        if found := possible_codes(column.numbers, is_plain):
            codes[column.name] = found
    mend = {"na_values": dict(list(codes.items())[:MOST_IN_MEND])}
    lead = "Values that look like codes for missing stand far from the others in"
    advice = f"They are taken as numbers. If they mean missing, set {spelt(mend)}."
    return note_about("possible_missing_code", lead, list(codes), advice, True, mend)


def possible_codes(numbers: np.ndarray, is_plain: bool = False) -> list[float]:
    values, sizes = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    found = set(_usual_codes(values[values < 0]))
    if not is_plain:
        found.update(_high_heap(values, sizes), -_high_heap(-values[::-1], sizes[::-1]))
        found.update(_negative_heap(values, sizes))
    return [int(code) if code % 1 == 0 else float(code) for code in sorted(found)]


def _usual_codes(negatives: np.ndarray) -> list[float]:
    """The usual codes that are the only negative value, or lie far below all the others."""
    return [
        code
        for code in vocabulary.USUAL_MISSING_CODES
        if code in negatives
        and (len(negatives) == 1 or code < 10 * negatives[negatives != code].min())
    ]


def _high_heap(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The few highest values, if they repeat and lie above the rest by over twice its range."""
    for cut in range(max(len(values) - MOST_CODES, 2), len(values)):
        heap, in_heap, width = values[cut:], sizes[cut:].sum(), values[cut - 1] - values[0]
        if heap[0] - values[cut - 1] <= 2 * width or 0 in heap:  # zeros are real
            continue
        is_nines = all(re.fullmatch(r"-?9*[789](\.9+)?|-?(7+|8+)", format_number(v)) for v in heap)
        if cut <= FEW_VALUES:  # doses or levels may be spaced in any way
            is_heap = is_nines and in_heap < sizes.sum() / 4
        else:
            is_heap = in_heap >= max(FEWEST_IN_HEAP, 2 * len(heap)) and in_heap < sizes.sum() / 5
            is_heap |= is_nines and abs(heap[0]) >= 97
        if is_heap:
            return heap
    return np.empty(0)


def _negative_heap(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A few repeated negative whole numbers, unless they continue a scale such as -2 to 10."""
    heap, rest = values[values < 0], values[values >= 0]
    if not 0 < len(heap) <= MOST_CODES / 2 or len(rest) < 2 * FEW_VALUES or not is_whole(heap):
        return np.empty(0)
    runs_on = rest[0] == 0 and heap[0] == -len(heap) and is_whole(rest)
    is_heap = sizes[: len(heap)].sum() >= max(FEWEST_IN_HEAP, 2 * len(heap))
    return heap if is_heap and not runs_on else np.empty(0)
