"""Stopping at rows that are not independent, unless the settings say how they depend."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import MOST_UNASKED_LEVELS, holds_counts, is_dates, is_whole
from pseudofsr.data.check.endpoints import is_entry_time
from pseudofsr.data.check.similar_rows import Features, has_many_small_sets
from pseudofsr.data.messages import raise_any, spelt
from pseudofsr.data.names import is_id_name
from pseudofsr.data.reading import Files, Reading, Roles
from pseudofsr.data.shape.id_matching import SUBJECT_PATTERNS, subjects_in, visit_pattern
from pseudofsr.data.shape.ids import FEW_VALUES, repeated
from pseudofsr.data.table import Column, Table
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

MOST_TRIED = 100  # columns tried in one file, half from each end, where ids usually stand
MOST_VISITS = 12
FEWEST_IN_CATEGORY = 6  # rows on average; rarer words may be people's names


@dataclass(frozen=True)
class Guess:
    """One way in which the rows might belong to patients."""

    ids: list[str]
    where: str
    mend: dict[str, Any]
    is_certain: bool = False  # the name proves it, so one repeated id is enough
    is_likely: bool = False  # the name or spelling suggests it, so less similarity is enough


def dependent_rows(reading: Reading) -> Iterator[Note]:
    files, roles, settings = reading.files, reading.roles, reading.settings
    rows = np.flatnonzero(~np.any([c.is_missing() for c in roles.outcome.values()], axis=0))
    found = list(_entry_times(files, roles, rows, reading.is_training))[:1]
    if settings.subject is None and settings.subject_pattern is None:
        found += _repeats(files, roles, rows)
    problems = [note for note in found if note.kind != "possible_repeats"]
    if settings.dependent_rows == "error":
        yield from (note for note in found if note not in problems)
        raise_any([_with(each, _advice(each)) for each in problems])
    advice = "`dependent_rows: keep` fits them as independent all the same."
    yield from (_with(each, advice) for each in problems)


_ADVICE = {
    "intervals": (
        "If it is when each row came under observation, set {}. If the event happened at an "
        "unknown time between the two, as between visits, that would be wrong: list the column in "
        "`exclude`, and best give each event the middle of its interval as its time. If it is "
        "another endpoint, exclude it too. To fit the rows as they are, set `dependent_rows: keep`."
    ),
    "matched_sets": (
        "If they are matched sets, or one patient's samples, set {} to compare within each. If the "
        "rows are independent after all, set `dependent_rows: keep`."
    ),
    "duplicate_ids": (
        "Noise would be selected far more often than the false selection rate says. Set {} to fit "
        "them as repeated samples, or name batches as `strata`. If the rows are independent after "
        "all, set `dependent_rows: keep`."
    ),
}


def _advice(note: Note) -> str:
    setting = {"start": note.items[0]} if note.kind == "intervals" else note.mend
    return _ADVICE["matched_sets" if "strata" in note.mend else note.kind].format(spelt(setting))


def _with(note: Note, advice: str) -> Note:
    return Note(note.kind, f"{note} {advice}", note.items, True, note.place, note.mend)


def _entry_times(files: Files, roles: Roles, rows: np.ndarray, is_training: bool) -> Iterator[Note]:
    """Note columns that look like start times, as in R's Surv(start, stop, event)."""
    time = roles.outcome.get("time")
    if time is None or "start" in roles.outcome:
        return
    for table in (table for table in files.tables if table.rows_of_variables is None):
        is_below = ~(table.numbers > time.numbers[:, None])[rows].any(axis=0)
        for column in (Column(table, at) for at in np.flatnonzero(is_below).tolist()):
            is_fitted = is_training and table not in files.sheets and column not in roles.excluded
            if column not in roles.settled and is_entry_time(column, time, rows, is_fitted):
                message = (
                    f"{table.file}: {quote(column.name)} never exceeds {quote(time.name)}, as if "
                    "they were the ends of (start, stop] intervals, but each row is fitted as a "
                    "patient who is followed from time 0."
                )
                is_bound = vocabulary.CENSORING_BOUND.fullmatch(vocabulary.words(column.name))
                mend = {"exclude": [column.name]} if is_bound else {"start": column.name}
                yield Note("intervals", message, (column.name,), mend=mend)


def _repeats(files: Files, roles: Roles, rows: np.ndarray) -> list[Note]:
    """A note on repeated subjects, from a certain guess or the one with the most similar rows."""
    strata = roles.design["strata"].strings() if "strata" in roles.design else None
    features, best, likely, quantity, highest = None, None, None, None, 0.0
    for guess in sorted(_guesses(files, roles), key=lambda each: not each.is_certain):
        used = [row for row in rows.tolist() if guess.ids[row]]
        ids = [guess.ids[row] for row in used]
        if len(set(ids)) == len(ids):
            continue
        pairs = {(strata[row], guess.ids[row]) for row in used} if strata else set()
        if pairs and len(pairs) == len(dict(pairs)):
            continue  # each stratum has one id, so its baseline absorbs that subject's effect
        if guess.is_certain:
            if "subject" in guess.mend and (pattern := visit_pattern(ids)):
                guess = replace(
                    guess,
                    ids=subjects_in(guess.ids, pattern),
                    where=f"the beginnings of {guess.where}",
                    mend=guess.mend | {"subject_pattern": pattern},
                )
            return [_repeated(guess, rows, roles, "repeat")]
        if has_many_small_sets(ids) and len(ids) > 0.9 * len(rows):
            features = features or Features.of(files, roles)
            column_name = guess.mend.get("subject")
            likeness = features.likeness(ids, used, column_name, guess.is_likely)
            if likeness and not guess.is_likely and features.is_quantity(ids, used, column_name):
                quantity = quantity or column_name
            elif likeness > highest:
                best, highest = guess, likeness
            if guess.is_likely and "subject_pattern" in guess.mend:
                likely = likely or guess  # ids that end like visits
    if best is not None:
        return [_repeated(best, rows, roles, "repeat, and rows that share one are alike")]
    if likely is not None:
        message = (
            f"Rows may not be independent: {likely.where} repeat, such as "
            f"{quoted(repeated(likely.ids), 3)}. If these are patients, set {spelt(likely.mend)}."
        )
        return [Note("possible_repeats", message, repeated(likely.ids), True, mend=likely.mend)]
    if quantity is not None:
        message = (
            f"Rows may not be independent: those that share a value of {quote(quantity)} are "
            "alike. That looks like a measurement, not an id. If the rows belong to patients, "
            "households or other units, name the column of their ids as `subject`."
        )
        return [Note("possible_repeats", message, (quantity,), True)]
    return []


def _repeated(guess: Guess, rows: np.ndarray, roles: Roles, verb: str) -> Note:
    ids = [guess.ids[row] for row in rows if guess.ids[row]]
    twice = repeated(ids)
    message = (
        f"Rows are not independent, because {guess.where} {verb}: {count(len(ids), 'row')} have "
        f"{count(len(set(ids)), 'id')}, and {quoted(twice)} occur more than once."
    )
    classes = roles.outcome["response"].strings() if "response" in roles.outcome else []
    sizes = Counter((classes[r], guess.ids[r]) for r in rows if classes and guess.ids[r])
    mend = guess.mend
    if len(sizes) > 1.9 * len(set(ids)) and len({classes[row] for row in rows}) == 2:
        message += (
            " The ids occur in both classes. If they merely start again in each class, make them "
            "unique first."
        )
        has_lone_class = len({of_class for (of_class, _), size in sizes.items() if size > 1}) < 2
        if has_lone_class and list(mend) == ["subject"] and "strata" not in roles.design:
            mend = {"strata": mend["subject"]}
        else:
            message += (
                " If they are pairs, a column of them as `strata` compares within each pair alone."
            )
    return Note("duplicate_ids", message, twice, mend=mend)


def _guesses(files: Files, roles: Roles) -> Iterator[Guess]:
    first, id_column = files.blocks[0].table, files.blocks[0].id_column
    ids = {"subject_pattern": ".+"} if id_column is None else {"subject": id_column.name}
    yield Guess(files.samples, f"the samples' ids in {first.file}", ids, is_certain=True)
    id_like = {column for block in files.blocks for column in block.id_like}
    for table in (table for table in files.tables if table.rows_of_variables is None):
        for column in _discrete_columns(table):
            if column not in roles.settled and (_names_people(column) or not _is_factor(column)):
                where = f"the values in column {quote(column.name)} of {table.file}"
                mend = {"subject": column.name}
                yield Guess(column.strings(), where, mend, _names_people(column), column in id_like)
                if column in id_like and column != id_column:
                    yield from _by_prefix(column.strings(), where, mend)
    yield from _by_prefix(files.samples, f"the samples' ids in {first.file}", {})


def _by_prefix(ids: list[str], where: str, mend: dict[str, Any]) -> Iterator[Guess]:
    """Guess subjects from the beginnings of ids such as P01_V1 and P01_V2."""
    if all(value.isdecimal() for value in ids):
        return
    barcodes = [found[1] if (found := vocabulary.TCGA_BARCODE.fullmatch(v)) else "" for v in ids]
    tcga = mend | {"subject_pattern": SUBJECT_PATTERNS[-1]}
    yield Guess(barcodes, f"the patients' barcodes within {where}", tcga, is_certain=True)
    for pattern in SUBJECT_PATTERNS[:-1]:
        if subjects_in(ids[:1], pattern)[0] and all(starts := subjects_in(ids, pattern)):
            ends = {value.removeprefix(start) for value, start in zip(ids, starts, strict=True)}
            are_visits = len(ends) <= MOST_VISITS and all(any(map(str.isalpha, e)) for e in ends)
            with_pattern = mend | {"subject_pattern": pattern}
            yield Guess(starts, f"the beginnings of {where}", with_pattern, is_likely=are_visits)


def _discrete_columns(table: Table) -> list[Column]:
    """The columns of words or whole numbers, without dates. A wide table is sampled."""
    with np.errstate(invalid="ignore"):
        whole = np.flatnonzero(~(table.numbers[:50] % 1 > 0).any(axis=0)).tolist()
    if len(whole) > MOST_TRIED:
        named = [at for at in whole if is_id_name(table.names[at])]
        ends = [*whole[: MOST_TRIED // 2], *whole[-MOST_TRIED // 2 :]]
        whole = sorted({*ends, *named, *sorted(table.text)[:MOST_TRIED]})
    columns = (Column(table, at) for at in whole if is_whole(table.numbers[:, at]))
    return [column for column in columns if not (column.has_words() and is_dates(column.cells()))]


def _is_factor(column: Column) -> bool:
    """Whether the column has a few words, such as diagnoses, and so is not an id."""
    distinct = set(column.cells())
    is_numbered = all(any(map(str.isdigit, cell)) for cell in distinct)
    are_few = len(distinct) <= min(MOST_UNASKED_LEVELS, len(column.table) / FEWEST_IN_CATEGORY)
    return are_few and not is_numbered


def _names_people(column: Column) -> bool:
    plain = vocabulary.words(column.name)
    is_short = vocabulary.SHORT_PERSON_ID.fullmatch(plain)
    if not (is_short or vocabulary.PERSON_ID.fullmatch(plain)):
        return False
    distinct = set(column.cells())
    if column.has_words():  # but "subject: healthy" is a class
        is_id = len(distinct) > 10 or all(any(map(str.isdigit, cell)) for cell in distinct)
    else:
        is_id = is_whole(column.numbers)
    if is_short:  # it may be a gene, or the kind of sample
        is_gene = column.position and not column.has_words() and holds_counts(column.table)
        is_id &= len(distinct) > FEW_VALUES and not is_gene
    if plain == "iid" and column.table.find("FID"):  # such an IID is unique only within its family
        return False
    return is_id and len(distinct) > 2
