"""Numbers that are not what they are taken for: codes for missing, and raw counts."""

from collections.abc import Iterable, Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.messages import note_about
from pseudofsr.data.reading import Block, Reading
from pseudofsr.data.table import Column, Table, chunks_of
from pseudofsr.notes import Note


def missing_codes(reading: Reading) -> Iterator[Note]:
    for block in reading.files.blocks:
        measured, lowest = _measured(reading, block), np.fmin.reduce(block.table.numbers, axis=0)
        # Among many thousand intensities, some have such a value by chance.
        is_suspect = np.isin(lowest, vocabulary.USUAL_MISSING_CODES) & (len(measured) <= 1000)
        plain = {column for column in measured if not is_suspect[column.position]}
        columns = [column for column in reading.candidates(block) if column not in plain]
        yield from note_possible_codes([*columns, *reading.roles.outcome.values()])


def note_possible_codes(columns: Iterable[Column]) -> list[Note]:
    coded = list(dict.fromkeys(each.name for each in columns if _has_missing_code(each.numbers)))
    lead = "A usual code for missing, such as -99 or -999, stands out in"
    advice = "It is taken as a number. If it means missing, list it in `na_values`."
    return note_about("possible_missing_code", lead, coded, advice, warning=True)


def _has_missing_code(numbers: np.ndarray) -> bool:
    """Whether a usual code is the only negative value, or lies far below all the others."""
    negatives = np.unique(numbers[numbers < 0])
    return any(
        code in negatives
        and (len(negatives) == 1 or code < 10 * negatives[negatives != code].min())
        for code in vocabulary.USUAL_MISSING_CODES
    )


def raw_counts(reading: Reading) -> Iterator[Note]:
    message = (
        "The values look like raw counts and are fitted as they are, so sequencing depth and a "
        "few large counts may drive the selection. Consider `transform: log_cpm` with "
        "`min_present: 0.2`, or confirm with `transform: none`."
    )
    for block in (block for block in reading.files.blocks if not block.settings.transform):
        if _are_counts(block.table, [column.position for column in _measured(reading, block)]):
            yield Note("raw_counts", message, warning=True)


def _are_counts(table: Table, positions: list[int]) -> bool:
    """Many columns of whole numbers, well above those of genotypes or questionnaires."""
    if len(positions) < (20 if table.rows_of_variables is None else 2):
        return False
    for run in chunks_of(len(positions), len(table)):
        part = table.numbers[:, positions[run]]
        with np.errstate(invalid="ignore"):
            if np.any(part < 0) or np.any(part % 1 > 0):
                return False
    return bool(np.mean(np.fmax.reduce(table.numbers, axis=0)[positions] > 20) >= 0.1)


def _measured(reading: Reading, block: Block) -> list[Column]:
    """The candidates that are plain numbers, and not `covariates`."""
    others = {*reading.roles.covariates, *reading.roles.categorical}
    return [
        column
        for column in reading.candidates(block)
        if not (column in others or column.position in block.table.levels or column.has_words())
    ]
