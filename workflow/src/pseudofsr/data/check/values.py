"""Predictors whose numbers are not what they are taken for: raw counts, or logarithms."""

from collections.abc import Iterator

import numpy as np

from pseudofsr.data.cell_kinds import is_whole
from pseudofsr.data.messages import in_block, note_about, spelt
from pseudofsr.data.reading import Block, Reading
from pseudofsr.data.table import Column, Table, chunks_of
from pseudofsr.notes import Note

LOGARITHMS = ("log2", "log2_plus_1", "log_cpm")
MOST_SAMPLED = 200  # columns
FEWEST_LOGGED = 10  # columns. A few laboratory values may well be small and symmetric.
LARGEST_LOGARITHM = 40
MOST_SKEWNESS = 0.4


def raw_counts(reading: Reading) -> Iterator[Note]:
    message = (
        "The values look like raw counts and are fitted as they are, so sequencing depth and a "
        "few large counts may drive the selection. Consider `transform: log_cpm` with "
        "`min_present: 0.2`, or confirm with `transform: none`."
    )
    for block in (block for block in reading.files.blocks if not block.settings.transform):
        if _are_counts(block.table, [column.position for column in reading.measured(block)]):
            yield Note("raw_counts", message, warning=True)


def _are_counts(table: Table, positions: list[int]) -> bool:
    """Whether many columns hold whole numbers well above those of genotypes or questionnaires."""
    if len(positions) < (20 if table.rows_of_variables is None else 2):
        return False
    for run in chunks_of(len(positions), len(table)):
        part = table.numbers[:, positions[run]]
        if np.any(part < 0) or np.any(part % 1 > 0):
            return False
    highest = np.fmax.reduce(table.numbers, axis=0)[positions]
    if np.mean(highest > 20) >= 0.1:
        return True
    # In a sparse table a few common features have nearly all the reads.
    some = table.numbers[:, positions[:: 1 + len(positions) // MOST_SAMPLED]]
    return bool(np.mean(some == 0) > 0.5 and np.mean(highest > 2) >= 0.1 and highest.max() > 200)


def logged_twice(reading: Reading) -> Iterator[Note]:
    """Warn of a log transform of values that are small and symmetric, as logarithms are."""
    for block in reading.files.blocks:
        logged = _beginning_with(reading, block, LOGARITHMS)
        if len(logged) < FEWEST_LOGGED:
            continue
        some = np.column_stack([c.numbers for c in logged[:: 1 + len(logged) // MOST_SAMPLED]])
        highest = np.fmax.reduce(some, axis=None)
        if is_whole(some) or not 4 < highest < LARGEST_LOGARITHM:
            continue
        means = np.nanmean(some, axis=0)
        centred = (some - means)[:, means >= np.median(means)]  # low columns pile up at a floor
        skewness = np.nanmean(centred**3, axis=0) / (np.nanmean(centred**2, axis=0) ** 1.5 + 1e-99)
        if np.median(skewness) < MOST_SKEWNESS:
            named = block.settings.by_column("transform")
            entries = {
                entry.column: "none" for entry in named if set(entry.values) & set(LOGARITHMS)
            }
            mend = {"transform": entries | {"*": "none"} if entries else "none"}
            message = (
                f"The values of {block.table.file} are fractional, symmetric and no higher than "
                f"about {highest:.3g}, as logarithms are, and `transform` takes theirs again. That "
                "can make false findings. If they are logarithms, give the original values. If "
                f"they are normalised too, set {spelt(mend)}."
            )
            note = Note("transformed_twice", message, warning=True, mend=mend)
            yield in_block(note, block.name)


def steady_counts(reading: Reading) -> Iterator[Note]:
    """Warn of columns under `log_cpm` that are not counts, such as an age."""
    # Divided by the sample's total, such a column becomes a measure of that total.
    for block in (each for each in reading.files.blocks if each.table.rows_of_variables is None):
        counts = _beginning_with(reading, block, ("log_cpm",))
        if len(counts) < FEWEST_LOGGED:
            continue
        totals = np.log1p(np.abs(sum(np.nan_to_num(column.numbers) for column in counts)))
        ends = [*counts[:MOST_SAMPLED], *counts[MOST_SAMPLED:][-MOST_SAMPLED:]]
        names = [column.name for column in ends if _is_steady(column.numbers, totals)]
        fractional = [column.name for column in ends if np.mean(column.numbers % 1 > 0) > 0.5]
        if len(fractional) <= len(ends) / 10:
            names = list(dict.fromkeys([*names, *fractional]))
        if len(names) <= len(counts) / 5:
            lead = (
                "These columns are divided by the sample's total, but are fractional or do not "
                "grow with it"
            )
            advice = f"If they are not counts, set {spelt({'covariates': names})}."
            yield from note_about("steady_counts", lead, names, advice, True, {"covariates": names})


def _is_steady(numbers: np.ndarray, log_totals: np.ndarray) -> bool:
    if not (0.2 < log_totals.std() < np.inf and 0 < numbers.min() < numbers.max() < np.inf):
        return False
    logs = np.log(numbers)
    return bool(logs.std() < log_totals.std() and np.polyfit(log_totals, logs, 1)[0] < 0.25)


def _beginning_with(reading: Reading, block: Block, names: tuple[str, ...]) -> list[Column]:
    if not block.settings.transform:
        return []
    firsts = ((column, reading.transforms_of(column)) for column in reading.measured(block))
    return [column for column, transforms in firsts if transforms and transforms[0] in names]
