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
from pseudofsr.data.messages import collecting
from pseudofsr.data.reading import LeftOut, Reading
from pseudofsr.notes import Note

# The checks in the order in which they run, each with what it needs: the table or the dataset.
CHECKS: list[tuple[str, Callable[[Reading], Iterable[Note]]]] = [
    ("table", dependent_rows.dependent_rows),
    ("table", names.non_variables),
    ("table", names.names_as_dates),
    ("table", aggregated_rows.trials),
    ("table", leaks.leaks),
    ("table", near_leaks.records_of_the_end),
    ("table", near_leaks.sources_of_classes),
    ("table", near_leaks.leaks_with_the_design),
    ("table", missing_codes.missing_codes),
    ("table", values.raw_counts),
    ("table", values.logged_twice),
    ("table", values.steady_counts),
    ("dataset", design.reversed_events),
    ("dataset", design.raw_offset),
    ("dataset", aggregated_rows.frequencies),
    ("dataset", design.histories),
    ("dataset", design.visits_as_subjects),
    ("dataset", endpoints.event_counters),
    ("dataset", duplicates.duplicate_variables),
    ("dataset", duplicates.duplicate_rows),
    ("dataset", duplicates.blended_rows),
    ("dataset", medians.misleading_medians),
]


def run_checks(reading: Reading, needs: str) -> None:
    for check in (check for need, check in CHECKS if need == needs):
        # Values near the limits of floating point may overflow. They then cause no note.
        with collecting(reading.problems), np.errstate(all="ignore"):
            for note in check(reading):
                if isinstance(note, LeftOut):
                    reading.left_out.update(note.columns)
                    note = Note(note.kind, note, note.items, note.warning)
                reading.notes.append(note)
