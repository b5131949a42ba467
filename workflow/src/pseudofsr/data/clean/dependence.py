"""Stopping at rows that are not independent, since every false selection rate assumes they are."""

from collections.abc import Iterator

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.clean.ids import FEW_VALUES, holds_counts, is_whole, repeated
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.dataset import Note
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import count, quote, quoted


def check_independence(
    tables: list[Table], samples: list[str], roles: Roles, policy: str, notes: list[Note]
) -> None:
    rows = np.flatnonzero(~np.any([c.is_missing() for c in roles.outcome.values()], axis=0))
    problem = _intervals(roles, rows) or next(_repeats(tables, samples, roles, rows), None)
    if problem is None:
        return
    if policy == "error":
        raise InputError(
            f"{problem.message} Noise would then be selected far more often than the false "
            "selection rate says. Keep one row for each patient, such as the first visit with the "
            "whole follow-up. If the rows are independent after all, set `dependent_rows: keep`."
        )
    message = f"{problem.message} `dependent_rows: keep` fits them as independent all the same."
    notes.append(Note(problem.kind, message, problem.items, warning=True))


def _intervals(roles: Roles, rows: np.ndarray) -> Note | None:
    """A column of starts beside the time, as in R's Surv(start, stop, event)."""
    time = roles.outcome.get("time")
    if time is None:
        return None
    for at, name in enumerate(time.table.names):
        column, plain = Column(time.table, at), vocabulary.words(name)
        is_start = (
            vocabulary.INTERVAL_START.fullmatch(plain)
            or vocabulary.INTERVAL_ENDS.get(plain) == vocabulary.words(time.name)
            or [at, time.position] in (group[:2] for group in time.table.survival.values())
        )
        starts = column.numbers[rows]
        if is_start and column not in roles.settled and np.any(starts > 0):
            known = ~np.isnan(starts)
            if np.all(starts[known] <= time.numbers[rows][known]):
                message = (
                    f"{time.file}: {quote(name)} and {quote(time.name)} look like the ends of "
                    "(start, stop] intervals, but each row is fitted as an independent patient "
                    "who is followed from time 0."
                )
                return Note("intervals", message, (name,))
    return None


def _repeats(
    tables: list[Table], samples: list[str], roles: Roles, rows: np.ndarray
) -> Iterator[Note]:
    file = tables[0].file
    found = {f"the samples' ids in {file}": samples}
    if not any(map(_names_people, roles.strata)):
        barcodes = map(vocabulary.TCGA_BARCODE.fullmatch, samples)
        found[f"the patients in the barcodes of {file}"] = [b[1] if b else "" for b in barcodes]
    for table in tables:
        for at in range(len(table.names)) if table.rows_of_variables is None else ():
            column = Column(table, at)
            if column not in roles.settled and _names_people(column):
                found[f"the ids in column {quote(column.name)} of {table.file}"] = column.strings()
    for where, ids in found.items():
        used = [ids[row] for row in rows if ids[row]]
        if twice := repeated(used):
            message = (
                f"Rows are not independent, because {where} repeat: {count(len(used), 'row')} "
                f"have {count(len(set(used)), 'id')}, and {quoted(twice)} occur more than once."
            )
            yield Note("duplicate_ids", message, tuple(twice))


def _names_people(column: Column) -> bool:
    plain = vocabulary.words(column.name)
    is_short = vocabulary.SHORT_PERSON_ID.fullmatch(plain)
    if not (is_short or vocabulary.PERSON_ID.fullmatch(plain)):
        return False
    distinct = set(column.strings()) - {""}
    if len(column.word_rows()):  # but "subject: healthy" is a class
        is_id = len(distinct) > 10 or all(any(map(str.isdigit, cell)) for cell in distinct)
    else:
        is_id = is_whole(column.numbers)
    if is_short:  # it may be a gene, or the kind of sample
        is_gene = column.position and not len(column.word_rows()) and holds_counts(column.table)
        is_id &= len(distinct) > FEW_VALUES and not is_gene
    if plain == "iid" and column.table.find("FID"):  # then it counts within a family
        return False
    return is_id and len(distinct) > 2
