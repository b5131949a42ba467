"""Checks that joining, dropping or filling does not silently remove a class or a level."""

from collections.abc import Iterator, Mapping

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.categories import categorize
from pseudofsr.data.check.p_values import log_chance_of_overlap
from pseudofsr.data.messages import note_about, refusal, spelt
from pseudofsr.data.names import fold
from pseudofsr.data.table import Column, Table
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted

MOST_CODES = 5  # a response of more different numbers is a measurement
CHANCE = 0.001  # an uneven loss with a p-value below this is no accident


def check_loss(
    dropped: np.ndarray,
    unavoidable: np.ndarray,
    outcome: dict[str, Column],
    reason: str,
    policy: str,
    notes: list[Note],
) -> None:
    """Stop if one class loses most of its samples and the others do not. Warn if they all do."""
    for title, members, known in _classes(outcome):
        n_lost, size = int(dropped[members].sum()), int(members.sum())
        if n_lost <= size / 2:
            continue
        message = (
            f"{next(iter(outcome.values())).file}: {n_lost:,} of the {size:,} samples with {title} "
            f"have {reason}, against {dropped[known & ~members].sum():,} of the other "
            f"{(known & ~members).sum():,}. Results without them would be biased."
        )
        if policy == "keep" or not _is_uneven(dropped[known], members[known], CHANCE):
            notes.append(Note("lost_class", message, (title,), warning=True))
            continue
        mend, advice = {}, "Fill them in, or check that the right columns are named."
        if unavoidable[members].sum() <= size / 2:
            mend, advice = {"missing": "impute"}, "Set `missing: impute` to keep them."
        advice += " To leave them out all the same, set `uneven_loss: keep`."
        raise refusal("uneven_loss", f"{message} {advice}", mend, (title,))


def note_uneven_join(outcome: dict[str, Column], kept: Mapping[Table, np.ndarray]) -> list[Note]:
    """Warn if the join lost most of a class. `kept` has the rows that stay in each table."""
    lost = []
    for title, members, known in _classes(outcome):
        dropped = np.ones(len(members), dtype=bool)
        dropped[kept[(outcome.get("event") or outcome["response"]).table]] = False
        if dropped[members].mean() > 0.5 and _is_uneven(dropped[known], members[known], CHANCE):
            lost.append(f"{dropped[members].sum():,} of the {members.sum():,} rows with {title}")
    message = f"Joining the files left out {' and '.join(lost)}, and far fewer of the others."
    return [Note("lost_class", message, warning=True)] if lost else []


def note_uneven_gaps(imputed: list[Column], outcome: dict[str, Column]) -> list[Note]:
    classes = list(_classes(outcome))

    def is_uneven(gaps: np.ndarray) -> bool:
        return any(
            gaps[members].mean() > 0.5
            and _is_uneven(gaps[known], members[known], CHANCE / len(imputed))
            for _, members, known in classes
        )

    names = [column.name for column in imputed if classes and is_uneven(column.is_missing())]
    lead = (
        "These columns are missing for most of one class of the outcome, and far less in the rest"
    )
    advice = (
        "Filling them in hides that. If they were known only afterwards, list them in `exclude`."
    )
    return note_about("uneven_gaps", lead, names, advice, warning=True)


def note_lost_levels(columns: list[Column], kept: np.ndarray) -> list[Note]:
    lost = []
    for column in columns:
        coded = categorize(column, [])
        gone = np.setdiff1d(coded.codes[coded.codes >= 0], coded.codes[kept])
        lost += [f"{column.name}={coded.levels[at]}" for at in gone]
    lead = "No sample is left in these categories, after those with gaps were left out"
    return note_about("lost_level", lead, lost, warning=True)


def note_spelt_gaps(columns: list[Column], notes: list[Note]) -> list[Note]:
    """Warn that NA was read as missing among categories, where it may mean North America."""
    seen = {item for note in notes if note.kind == "missing_spellings" for item in note.items}
    words = sorted(word for word in seen if fold(word) in vocabulary.MISSING)
    patchy = [column for column in columns if words and column.is_missing().any()]
    if not patchy:
        return []
    declared = {level for c in patchy for level in c.table.levels.get(c.position, ())}
    mend = {"not_missing": [word for word in words if word in declared]}
    names = [column.name for column in patchy]
    if mend["not_missing"]:
        message = (
            f"{quoted(mend['not_missing'])} is a label in {quoted(names)}, but was read as "
            f"missing. If it is a category, set {spelt(mend)}."
        )
        return [Note("spelt_gaps", message, names, True, mend=mend)]
    message = (
        f"{quoted(words)} was read as missing, which may be why {quoted(names)} has gaps. If it is "
        "a category, list it in `not_missing`."
    )
    return [Note("spelt_gaps", message, names, True)]


def _classes(outcome: dict[str, Column]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each class's title, a mask of its rows, and a mask of the rows with any class."""
    column = outcome.get("event") or outcome.get("response")
    if column is None:
        return
    if not column.has_words() and len(np.unique(column.numbers)) > MOST_CODES:
        return
    coded = categorize(column, [])
    for at, level in enumerate(coded.levels if 1 < len(coded.levels) <= 50 else ()):
        yield f"{quote(column.name)} = {quote(level)}", coded.codes == at, coded.codes >= 0


def _is_uneven(lost: np.ndarray, members: np.ndarray, chance: float) -> bool:
    is_twice = lost[members].mean() > 2 * lost[~members].mean()
    return bool(is_twice and log_chance_of_overlap(lost, members) < np.log(chance))
