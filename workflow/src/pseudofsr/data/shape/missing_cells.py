"""Missing values that a single cell does not reveal: numeric codes, and dashes among numbers."""

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import spellings
from pseudofsr.data.read.cells import as_numbers
from pseudofsr.data.settings import ForColumn, Settings
from pseudofsr.data.table import Column, Table, chunks_of
from pseudofsr.notes import Note


def blank_missing_codes(table: Table, settings: Settings, notes: list[Note]) -> None:
    _blank_numbers(table, as_numbers(settings.general("na_values")), notes)
    for entry in settings.by_column("na_values"):
        _blank_in_columns(table, entry, notes)
    _blank_words(table, settings, notes)


def _blank_numbers(table: Table, codes: list[float], notes: list[Note]) -> None:
    """Codes such as -999 are compared as numbers, so that -999.0 is missing too."""
    found: set[float] = set()
    for run in chunks_of(len(table.names), len(table)) if codes else ():
        numbers = table.numbers[:, run]
        coded = np.isin(numbers, codes)
        found.update(np.unique(numbers[coded]).tolist())
        numbers[coded] = np.nan
        for at in table.text.keys() & range(run.start, run.stop):
            Column(table, at).put(coded[:, at - run.start], np.nan)
    lead = f"In {table.file}, read as missing"
    notes += note_about("missing_spellings", lead, [f"{code:.7g}" for code in sorted(found)])


def _blank_in_columns(table: Table, entry: ForColumn, notes: list[Note]) -> None:
    words, found = {key for value in entry.values for key in spellings(value)}, []
    for column in (Column(table, at) for at in table.index.fitting(entry.column)):
        coded = np.isin(column.numbers, as_numbers(entry.values))
        if column.has_words():
            coded |= np.array([cell.casefold() in words for cell in column.strings()])
        column.put(coded, np.nan)
        found += [column.name] if coded.any() else []
    codes = " or ".join(map(str, entry.values))
    lead = f"In {table.file}, cells with {codes} were read as missing in"
    notes += note_about("missing_codes", lead, found)


def _blank_words(table: Table, settings: Settings, notes: list[Note]) -> None:
    spared = {key for value in settings.not_missing for key in spellings(value)}
    as_spelt = {at for name in settings.categorical for at in table.index.matches(name)}
    dashes: set[str] = set()
    phrases: set[str] = set()
    for at, text in table.text.items():
        column = Column(table, at)
        rows = column.word_rows()
        used = {text[row] for row in rows}
        words = vocabulary.DASHES if at in as_spelt else vocabulary.DASHES | vocabulary.NO_ANSWER
        has_numbers = at not in table.levels and not np.isnan(column.numbers).all()
        if has_numbers and at not in as_spelt and used:
            # Among numbers NA is a gap, even if `not_missing` keeps it as a category elsewhere.
            words = (words - spared) | vocabulary.MISSING
        else:
            words -= spared
        if has_numbers and words.issuperset(map(str.casefold, used)):
            for word in used:
                (dashes if word.casefold() in vocabulary.DASHES else phrases).add(word)
            column.put(rows, np.nan)
        elif "--" in used - spared and not used & {"-", "+", "++"}:
            # The GDC writes -- for missing. Beside - or +, it would be a grade.
            phrases.add("--")
            column.put(np.array(text) == "--", np.nan)
    lead = f"In the numeric columns of {table.file}, read as missing"
    notes += note_about("missing_spellings", lead, sorted(dashes))
    lead = f"In {table.file}, read as missing"
    advice = "To fit one as a category, list it in `not_missing`."
    notes += note_about("repository_missing", lead, sorted(phrases), advice, warning=True)
