"""Rows that may stand for many people, and responses that may count successes among trials."""

import math
from collections.abc import Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import is_whole
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.messages import DataError, spelt
from pseudofsr.data.reading import Reading
from pseudofsr.data.successes import rounding_of
from pseudofsr.data.table import Column
from pseudofsr.notes import Note
from pseudofsr.wording import quote

_FEWEST_ROWS = 8
_MOST_CLASSES = 10
_CHANCE = 1e-6  # that shares give whole numbers of successes by accident
_GROWING = 0.5  # above this correlation with y, a column of any name may be the trials
_FEWEST_REPEATS = 3  # expected pairs of equal rows


def frequencies(reading: Reading, data: Dataset) -> Iterator[Note]:
    design = reading.roles.design
    if "frequency" in design or "trials" in design or data.subject is not None:
        return
    values = np.column_stack([data.X, data.y]) if data.X.shape[1] < len(data.y) else None
    column = design.get("weights")
    if column and data.weights is not None and is_whole(data.weights):
        mend = {"weights": None, "frequency": column.name}
        is_likely = _is_named_count(column.name) or (values is not None and _is_table(values))
        message = (
            f"The weights in {quote(column.name)} are whole numbers. As sampling weights they add "
            "no information to the rows. If each says how many people its row stands for, remove "
            f"`weights` and set {spelt({'frequency': column.name})}."
        )
        yield Note("possible_frequency", message, (column.name,), is_likely, mend=mend)
    elif not column and values is not None:
        for at in (at for at, name in enumerate(data.variables) if _is_named_count(name)):
            counts, name = values[:, at], data.variables[at]
            if is_whole(counts) and counts.min() >= 0 and _is_table(np.delete(values, at, axis=1)):
                message = (
                    f"The rows look like the cells of a table, but {quote(name)} is fitted as a "
                    "variable. If it says how many people each row stands for, set "
                    f"{spelt({'frequency': name})}."
                )
                yield Note("possible_frequency", message, (name,), True, mend={"frequency": name})


def _is_named_count(name: str) -> bool:
    return vocabulary.FREQUENCY_NAME.fullmatch(vocabulary.words(name)) is not None


def _is_table(values: np.ndarray) -> bool:
    """Whether the rows look like a table's cells: all differ, where people would often agree."""
    alike = 1.0  # the chance that two people agree in every column
    for each in values.T:
        alike *= np.sum((np.unique(each, return_counts=True)[1] / each.size) ** 2)
    n = len(values)
    return alike * n * (n - 1) / 2 > _FEWEST_REPEATS and len(np.unique(values, axis=0)) == n


def trials(reading: Reading) -> Iterator[Note]:
    response, settings = reading.roles.outcome.get("response"), reading.settings
    if response is None or response.has_words() or settings.named("trials", "exposure", "offset"):
        return
    known = np.isfinite(response.numbers)
    y = response.numbers[known]
    if settings.family not in (None, "binomial") or len(y) < _FEWEST_ROWS:
        return
    if y.min() < 0 or len(np.unique(y)) < 3 or not (is_whole(y) or y.max() <= 1):
        return
    blocks = (block for block in reading.files.blocks if block.is_clinical)
    columns = [c for block in blocks for c in reading.unsettled(block)]
    columns += [c for sheet in reading.files.sheets for c in sheet.columns() if c != response]
    columns += filter(None, [reading.roles.design.get("weights")])
    totals = [each for each in columns if _are_trials(each, known, y) and not _are_failures(each)]
    if totals:
        yield _offer_trials(reading, response, max(totals, key=_is_named_total), y)
    elif is_whole(y) and (other := next(filter(_are_failures, columns), None)):
        message = (
            f"{quote(response.name)} and {quote(other.name)} may count successes and failures. If "
            "so, replace the failures by the sum of the two, and name that column as `trials`."
        )
        yield Note("possible_trials", message, (other.name,), warning=True)


def _offer_trials(reading: Reading, response: Column, total: Column, y: np.ndarray) -> Note:
    name, settings, is_count = total.name, reading.settings, is_whole(y)
    mend = {"trials": name} | ({"weights": None} if settings.weights is not None else {})
    looks = "never exceeds" if is_count else "is always a whole number out of"
    message = (
        f"{quote(response.name)} {looks} {quote(name)}, as successes among trials are. If they "
        f"are, {'remove `weights` and ' * ('weights' in mend)}set {spelt({'trials': name})}."
    )
    message += " If it counts events over so much time, that is an `exposure`." * is_count
    # Size alone is weak evidence: many a score lies below another column and grows with it.
    is_likely = _is_named_total(total) or not is_count
    note = Note("possible_trials", message, (name,), is_likely, mend=mend)
    if settings.family == "binomial" and (is_likely or len(np.unique(y)) > _MOST_CLASSES):
        raise DataError.of([note])
    return note


def _are_failures(column: Column) -> bool:
    if column.has_words() or not vocabulary.FAILURES_NAME.fullmatch(vocabulary.words(column.name)):
        return False
    counts = np.unique(column.numbers[np.isfinite(column.numbers)])
    return counts.size > 2 and counts[0] >= 0 and is_whole(counts)


def _are_trials(column: Column, known: np.ndarray, y: np.ndarray) -> bool:
    n = column.numbers[known]
    if column.has_words() or not np.isfinite(n).all() or not is_whole(n) or n.min() < 0:
        return False
    if not is_whole(y):
        slack, is_telling = rounding_of(y) * n, (y % 1 > 0)
        log_chance = np.log(np.minimum(2 * slack[is_telling], 1)).sum()
        fits = n.min() > 0 and (np.abs(y * n - np.rint(y * n)) <= slack).all()
        is_evident = _is_named_total(column) or (np.ptp(n) and log_chance < math.log(_CHANCE))
        return bool(fits and is_evident)
    # Counts come near 0. That rules out a diastolic pressure below a systolic one.
    is_growing = np.corrcoef(y, n)[0, 1] > _GROWING and y.min() <= 0.1 * y.max()
    return bool((y <= n).all() and (_is_named_total(column) or is_growing))


def _is_named_total(column: Column) -> bool:
    return vocabulary.TRIALS_NAME.fullmatch(vocabulary.words(column.name)) is not None
