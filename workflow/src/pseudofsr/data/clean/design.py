"""What belongs to a row besides its outcome: its weight, its offset and its subject."""

import re
from collections import Counter

import numpy as np

from pseudofsr.data.clean.categories import categorize
from pseudofsr.data.clean.kinds import check_each, check_numbers
from pseudofsr.data.clean.layout import Files
from pseudofsr.data.notes import note_about
from pseudofsr.data.problems import refusal
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote

# Where an id may part into its subject and a visit: before its last separator or an earlier one,
# before a closing V2 or T0, and before a closing letter.
SUBJECT_PATTERNS = (
    *(f"(.+){mark}" for mark in ("_", "-", "[. ]")),
    *(f"(.+?){mark}" for mark in ("_", "-", "[. ]")),
    *(f"(.+){mark}.+{mark}" for mark in ("_", "-")),
    "(.*[0-9])[A-Za-z]+[0-9]*$",
    "(TCGA.{8})",
)


def drop_weightless(files: Files, column: Column | None, notes: list[Note]) -> None:
    """This comes first, so that nothing at all is learnt from such rows."""
    if column is None:
        return
    weightless = column.numbers == 0
    if weightless.all():
        raise InputError(f"{column.file}: every weight in column {quote(column.name)} is 0.")
    names = [files.samples[row] for row in np.flatnonzero(weightless)]
    notes += note_about("dropped_weightless", "Samples of weight 0 were left out", names)
    files.keep_rows(np.flatnonzero(~weightless))


def check_design(key: str, column: Column, missing: str) -> None:
    if key in ("strata", "subject"):
        return
    check_numbers(column)
    if key == "exposure":
        advice = "An exposure must be above 0. Correct the file, or remove these rows."
        check_each(column, column.numbers <= 0, "impossible exposure", advice)
    if key == "weights":
        check_each(column, column.numbers < 0, "negative weight", "A weight must be 0 or more.")
        advice = "Fill them in, or set `missing: drop` to leave these samples out."
        gaps = column.is_missing() & (missing != "drop")
        check_each(column, gaps, "missing weight", advice, {"missing": "drop"})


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
    terms, names = {}, []
    for key, column in design.items():
        if key == "offset":
            terms[quote(column.name)] = column.numbers
        elif key == "exposure":
            terms[f"the logarithm of {quote(column.name)}"] = np.log(column.numbers)
        else:
            continue
        names.append(column.name)
    if not terms:
        return None
    notes.append(Note("offset", f"The offset is {' plus '.join(terms)}.", names))
    return np.sum(list(terms.values()), axis=0)


def subjects_in(ids: list[str], pattern: str | None) -> list[str]:
    """What the pattern, or its first group, finds at the start of each id; "" if nothing."""
    if pattern is None:
        return ids
    found = (re.match(pattern, value) for value in ids)
    return [(each[min(each.re.groups, 1)] or "") if each else "" for each in found]


def code_subjects(
    column: Column | None, samples: list[str], pattern: str | None, notes: list[Note]
) -> list[str] | None:
    if column is None and pattern is None:
        return None
    ids = samples
    if column is not None:
        # Among numbers, 1.1 and 1.10 may be two patients. Among words, p1 and P1 are one.
        coded = categorize(column, notes, merge_spellings=bool(np.isnan(column.numbers).all()))
        ids = [coded.levels[code] for code in coded.codes]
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


def pattern_of_subjects(samples: list[str], subjects: list[str] | None) -> str | None:
    """A pattern that finds the same subjects in the samples' ids, for a cohort that has no more."""
    if subjects is None or len(set(subjects)) == len(subjects):
        return None
    for pattern in SUBJECT_PATTERNS:
        found = subjects_in(samples, pattern)
        pairs = set(zip(found, subjects, strict=True))
        if all(found) and len(pairs) == len(set(found)) == len(set(subjects)):
            return pattern
    return None
