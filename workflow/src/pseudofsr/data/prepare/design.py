"""What belongs to a row besides its outcome: its stratum, subject, weight, offset and counts."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pseudofsr.data.categories import categorize, match_levels
from pseudofsr.data.messages import collecting, note_about, refusal
from pseudofsr.data.prepare.bad_cells import check_each, check_numbers
from pseudofsr.data.reading import Reading
from pseudofsr.data.shape.id_matching import subjects_in
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote

COUNTS = ("frequency", "trials")


def check_design(key: str, column: Column, missing: str) -> None:
    if key in ("strata", "subject"):
        return
    check_numbers(column)
    if key == "exposure":
        advice = "An exposure must be above 0. Correct the file, or remove these rows."
        check_each(column, column.numbers <= 0, "impossible exposure", advice)
    if key in COUNTS:
        numbers, advice = column.numbers, f"`{key}` takes whole numbers from 0."
        check_each(column, numbers < 0, "negative count", f"{advice} Correct the file.")
        other = "For sampling weights, set `weights` instead." if key == "frequency" else ""
        check_each(column, numbers % 1 > 0, "fractional count", f"{advice} {other}".strip())
    if key == "weights":
        check_each(column, column.numbers < 0, "negative weight", "A weight must be 0 or more.")
        advice = "Fill them in, or set `missing: drop` to leave these samples out."
        gaps = column.is_missing() & (missing != "drop")
        check_each(column, gaps, "missing weight", advice, {"missing": "drop"})


def check_treatment_cells(column: Column, missing: str) -> None:
    advice = "An arm is never imputed. Fill them in, or set `missing: drop` to leave them out."
    gaps = column.is_missing() & (missing != "drop")
    check_each(column, gaps, "missing treatment", advice, {"missing": "drop"})


def check_arms(column: Column, people: np.ndarray) -> None:
    arms = categorize(column, [], people=people)
    if len(arms.levels) != 2:
        advice = "Keep only the rows of two arms, or merge arms."
        if len(arms.levels) < 2:
            advice = "Add the other arm."
        message = (
            f"{column.file}: `treatment` needs a column with two values, and {quote(column.name)} "
            f"has {len(arms.levels):,}: {arms.tally()}. {advice}"
        )
        raise refusal("not_two_arms", message, items=[column.name])


def code_design(reading: Reading) -> dict[str, Any]:
    """The rows' strata, subjects, weights, counts and offset, keyed by the fields of Dataset."""
    design, notes, pattern = reading.roles.design, reading.notes, reading.settings.subject_pattern
    rows: dict[str, Any] = {}
    for column in reading.roles.treatment:
        with collecting(reading.problems):
            check_arms(column, reading.roles.people)
    with collecting(reading.problems):
        strata = design.get("strata")
        rows["strata"] = strata and code_strata(strata, reading.roles.people, notes)
    with collecting(reading.problems):
        subject = design.get("subject")
        rows["subject"] = code_subjects(subject, reading.files.samples, pattern, notes)
    rows["weights"] = code_weights(design.get("weights"), notes)
    return rows | code_counts(design, notes) | {"offset": code_offset(design, notes)}


def code_counts(design: dict[str, Column], notes: list[Note]) -> dict[str, np.ndarray]:
    if column := design.get("frequency"):
        message = (
            f"The {len(column.numbers):,} rows stand for {column.numbers.sum():,.0f} samples, by "
            f"{quote(column.name)}, which is not fitted."
        )
        notes.append(Note("frequency", message, (column.name,)))
    return {key: design[key].numbers.copy() for key in COUNTS if key in design}


def code_weights(column: Column | None, notes: list[Note]) -> np.ndarray | None:
    if column is None:
        return None
    shares = column.numbers / column.numbers.max()
    worth = shares.sum() ** 2 / (shares @ shares)
    message = (
        f"The samples are weighted by {quote(column.name)}, which is not fitted. The "
        f"{len(shares):,} hold as much information as {worth:,.0f} of equal weight."
    )
    notes.append(Note("weights", message, (column.name,), warning=bool(worth < len(shares) / 4)))
    return column.numbers.copy()


def code_offset(design: dict[str, Column], notes: list[Note]) -> np.ndarray | None:
    terms = {}
    if offset := design.get("offset"):
        terms[quote(offset.name)] = offset.numbers
    if exposure := design.get("exposure"):
        terms[f"the logarithm of {quote(exposure.name)}"] = np.log(exposure.numbers)
    if not terms:
        return None
    names = [column.name for column in (offset, exposure) if column]
    notes.append(Note("offset", f"The offset is {' plus '.join(terms)}.", names))
    return np.sum(list(terms.values()), axis=0)


def code_subjects(
    column: Column | None, samples: list[str], pattern: str | None, notes: list[Note]
) -> list[str] | None:
    if column is None and pattern is None:
        return None
    ids = samples
    if column is not None:
        # As numeric ids, 1.1 and 1.10 may be two patients. But 113 is 113.0, and p1 is P1.
        coded = categorize(column, notes, merge_spellings=bool(np.isnan(column.numbers).all()))
        ids = [re.sub(r"^(\d+)\.0+$", r"\1", coded.levels[code]) for code in coded.codes]
    subjects = subjects_in(ids, pattern)
    if lost := [value for value, subject in zip(ids, subjects, strict=True) if not subject]:
        message = (
            f"`subject_pattern` finds no subject at the start of {count(len(lost), 'id')}, such "
            f"as {quote(lost[0])}. Correct the pattern, or put the subjects in a column."
        )
        raise refusal("no_subject", message, items=lost)
    sizes = Counter(subjects).values()
    source = "the samples' ids" if column is None else quote(column.name)
    each = f"{min(sizes):,} to {max(sizes):,}" if min(sizes) < max(sizes) else f"{max(sizes):,}"
    message = (
        f"The {len(ids):,} samples are of {count(len(sizes), 'subject')}, by {source}, with "
        f"{each} each."
    )
    names = () if column is None else (column.name,)
    are_few = len(sizes) < min(10, len(ids))
    if are_few:
        message += " With so few, the results are unstable."
    notes.append(Note("subject", message, names, warning=are_few))
    return subjects


def code_strata(column: Column, people: np.ndarray, notes: list[Note]) -> list[str]:
    strata = categorize(column, notes, people=people)
    sizes = strata.sizes()
    lone = [level for level, size in sizes.items() if size == 1]
    if len(lone) > len(strata.codes) / 2:
        raise InputError(
            f"{column.file}: column {quote(column.name)} gives most samples a stratum of their "
            "own, and samples are compared only within a stratum. Set `strata` to a column such "
            "as the centre or the batch."
        )
    message = (
        f"The strata are those of {quote(column.name)}, which is not fitted: {strata.tally()}."
    )
    notes.append(Note("strata", message, tuple(sizes), warning=len(sizes) == 1))
    lead = "Strata with a single sample, which adds nothing to the fit"
    notes += note_about("lone_strata", lead, lone, warning=True)
    return [strata.levels[code] for code in strata.codes]


def strata_as_before(column: Column, known: Sequence[str]) -> list[str]:
    """New samples' strata, in the training data's spelling where they occur there."""
    codes = match_levels(column, known)
    pairs = zip(codes, column.strings(), strict=True)
    return [known[code] if code >= 0 else cell for code, cell in pairs]
