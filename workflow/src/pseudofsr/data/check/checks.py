"""The list of checks.

A check takes the reading, changes nothing, and yields notes. A `LeftOut` note keeps its columns
from the later checks and from the fit. To stop the run, a check raises a refusal.
"""

from collections.abc import Callable, Iterable

import numpy as np

from pseudofsr.data.check import (
    aggregated_rows,
    dependent_rows,
    design,
    duplicates,
    endpoints,
    leaks,
    medians,
    missing_codes,
    names,
    near_leaks,
    values,
)
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.messages import collecting
from pseudofsr.data.reading import LeftOut, Reading
from pseudofsr.notes import Note

Check = Callable[..., Iterable[Note]]

# The checks in the order in which they run. The second kind also takes the finished dataset.
TABLE_CHECKS: list[Check] = [
    dependent_rows.dependent_rows,
    names.non_variables,
    names.names_as_dates,
    aggregated_rows.trials,
    leaks.leaks,
    near_leaks.records_of_the_end,
    near_leaks.sources_of_classes,
    near_leaks.leaks_with_the_design,
    missing_codes.missing_codes,
    values.raw_counts,
    values.logged_twice,
    values.steady_counts,
]
DATASET_CHECKS: list[Check] = [
    design.reversed_events,
    design.raw_offset,
    aggregated_rows.frequencies,
    design.histories,
    design.visits_as_subjects,
    endpoints.event_counters,
    duplicates.duplicate_variables,
    duplicates.duplicate_rows,
    duplicates.blended_rows,
    medians.misleading_medians,
]


def run_checks(checks: list[Check], reading: Reading, *dataset: Dataset) -> None:
    for check in checks:
        # Values near the limits of floating point may overflow. They then cause no note.
        with collecting(reading.problems), np.errstate(all="ignore"):
            for note in check(reading, *dataset):
                if isinstance(note, LeftOut):
                    reading.left_out.update(note.columns)
                    note = Note(note.kind, note, note.items, note.warning)
                reading.notes.append(note)
