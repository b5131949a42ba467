"""Joining a sample sheet to the data by id, or by position for the formats that have no ids."""

from collections import Counter, defaultdict

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.messages import note_about, refusal
from pseudofsr.data.settings import Settings
from pseudofsr.data.shape.id_matching import Pairs, id_candidates, n_paired, pair_ids
from pseudofsr.data.shape.ids import Ids
from pseudofsr.data.shape.roles import find_one
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted


def sheet_rows(
    table: Table, ids: Ids, sheet: Table, used: list[Column], settings: Settings, notes: list[Note]
) -> np.ndarray:
    """The sheet's row for each sample of `table`, or -1.

    `used` are the columns that the analysis takes from any table.
    """
    if sheet.pairs_by_position:
        return _pair_by_position(table, sheet, notes)
    if ids.by_position:
        raise InputError(
            f"{table.file} has no column of ids by which to join {sheet.file}. "
            "Set `id` to the column that both files share."
        )
    keys = _sheet_ids(sheet, ids, settings)
    pairs = pair_ids(ids.values, keys, settings.exact_ids)
    key_of = one_to_one(pairs, table.file, sheet.file, settings.exact_ids, notes)
    row_of = _row_by_key(sheet, keys, set(key_of.values()), used, notes)
    rows = np.array([row_of[key_of[value]] if value in key_of else -1 for value in ids.values])
    unmatched = [
        value or f"(none, row {number})"
        for value, number, row in zip(ids.values, table.row_numbers, rows, strict=True)
        if row < 0
    ]
    unused = [key for key in dict.fromkeys(keys) if key and key not in row_of]
    if unmatched and (settings.missing == "error" or not key_of):
        leftovers = f" Only in {sheet.file}: {quoted(unused, shown=10)}." if unused else ""
        mend = {"missing": "drop"} if len(unmatched) < len(table) / 2 else {}
        advice = "Correct the ids, or set `id` to the right column."
        if mend:
            advice += " To leave these samples out, set `missing: drop` or `missing: impute`."
        if table.all_samples is not None:
            advice += " List columns that are not samples in `exclude`."
        raise refusal(
            "unmatched_samples",
            f"{table.file} has {count(len(unmatched), 'sample')} with no row in {sheet.file}: "
            f"{quoted(unmatched, shown=10)}.{leftovers} {advice}",
            mend,
            unmatched,
        )
    lead = f"Samples of {table.file} with no row in {sheet.file} were left out"
    notes += note_about("unmatched_samples", lead, unmatched, warning=True)
    lead = f"Rows of {sheet.file} with no sample in {table.file} were not used"
    notes += note_about("unmatched_sheet_rows", lead, unused, warning=True)
    return rows


def _pair_by_position(table: Table, sheet: Table, notes: list[Note]) -> np.ndarray:
    n_samples = len(table if table.all_samples is None else table.all_samples)
    if len(sheet) != n_samples:
        raise InputError(
            f"{table.file} has {count(n_samples, 'sample')}, but the outcome in {sheet.file} has "
            f"{count(len(sheet), 'value')}. Without ids they are paired by position, so the two "
            "must agree."
        )
    message = (
        f"The outcome in {sheet.file} has no ids, so it was paired with the samples of "
        f"{table.file} by position. Check that both are in the same order."
    )
    notes.append(Note("paired_by_position", message, warning=True))
    if table.all_samples is None:
        return np.arange(len(table))
    kept = set(table.row_names or ())  # some may be under `exclude`
    return np.flatnonzero([name in kept for name in table.all_samples])


def one_to_one(
    pairs: Pairs, file: str, sheet: str, exact: bool, notes: list[Note]
) -> dict[str, str]:
    per_id, per_key = Counter(sample for sample, _ in pairs), Counter(key for _, key in pairs)
    clashes = [(sample, key) for sample, key in pairs if per_id[sample] > 1 or per_key[key] > 1]
    if clashes and not exact:
        sample, key = clashes[0]
        rivals = [pair for pair in clashes if sample == pair[0] or key == pair[1]]
        raise InputError(
            f"The ids of {file} and {sheet} nearly match, but not one to one: "
            f"{quoted(dict.fromkeys(sample for sample, _ in rivals))} would go with "
            f"{quoted(dict.fromkeys(key for _, key in rivals))}, as a tumour and a normal sample "
            "of one patient do. Keep one sample of each: with variables in rows, `exclude` takes "
            'a pattern such as "*-11". Or fit them all, with a `subject_pattern` that finds the '
            "patient in each id. Or set `exact_ids: true` to join equal ids alone."
        )
    key_of = {sample: key for sample, key in pairs if per_id[sample] == per_key[key] == 1}
    near = [
        f"{sample} = {key}" for sample, key in key_of.items() if sample.casefold() != key.casefold()
    ]
    lead = f"Ids of {file} were matched one to one with those of {sheet} that they resemble"
    advice = "Set `exact_ids: true` to join equal ids alone."
    notes += note_about("matched_ids", lead, near, advice, warning=True)
    normal = [
        sample
        for sample, key in key_of.items()
        if (barcode := vocabulary.TCGA_BARCODE.fullmatch(sample))
        and barcode[2] >= "10"
        and len(key) == len(barcode[1])
    ]
    lead = "By their barcodes, these samples are normal tissue and stand for their patients"
    advice = 'To leave them out, set `exclude` to a pattern such as "*-11" or "*-11A".'
    notes += note_about("normal_tissue", lead, normal, advice, warning=True)
    return key_of


def _row_by_key(
    sheet: Table, keys: list[str], wanted: set[str], used: list[Column], notes: list[Note]
) -> dict[str, int]:
    """The first row of each wanted key. Repeated rows, as the GDC writes, must agree."""
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        if key in wanted:
            rows[key].append(row)
    twice = [key for key in rows if len(rows[key]) > 1]
    for column in (column for column in used if column.table is sheet):
        cells = column.strings()
        if differing := [key for key in twice if len({cells[row] for row in rows[key]}) > 1]:
            raise InputError(
                f"{sheet.file} has ids that occur more than once: {quoted(differing)}, with "
                f"different values of {quote(column.name)}. Give each sample an id of its own, "
                "or set `id` to another column."
            )
    lead = f"In {sheet.file}, these ids have several rows, which agree in all that is used"
    notes += note_about("repeated_sheet_rows", lead, twice)
    return {key: found[0] for key, found in rows.items()}


def _sheet_ids(sheet: Table, ids: Ids, settings: Settings) -> list[str]:
    if settings.samples_id is not None:
        return find_one([sheet], settings.samples_id, "samples_id").strings()
    if settings.id is not None and (sheet.find(settings.id) or ids.column is None):
        return find_one([sheet], settings.id, "id").strings()
    if sheet.row_names == ids.values:
        return ids.values
    namesakes = [] if ids.column is None else sheet.find(ids.column.name)
    if len(namesakes) == 1 and namesakes[0].position not in sheet.unnamed:
        return namesakes[0].strings()
    candidates = id_candidates(sheet)
    links = {name: _links(ids.values, keys, settings) for name, keys in candidates.items()}
    highest = max((score for score, _ in links.values()), default=(0,))
    best = [name for name, (score, _) in links.items() if score == highest]
    if not highest[0]:
        examples = "; ".join(f"{name}: {quoted(candidates[name], 3)}" for name in best[:3])
        raise InputError(
            f"No column of {sheet.file} holds the samples' ids, which are {quoted(ids.values)}. "
            + (f"It has {examples}. " if examples else "")
            + "Add the ids to the sheet as the data spell them, or set `id` to their column."
        )
    if any(links[name] != links[best[0]] for name in best):
        raise InputError(
            f"In {sheet.file}, {' and '.join(best)} could each hold the samples' ids. Set `id`."
        )
    return candidates[best[0]]


def _links(
    ids: list[str], keys: list[str], settings: Settings
) -> tuple[tuple[int, int, int], set[tuple[str, int]]]:
    """A score of how well the keys match the ids, and the (id, sheet row) pairs they give."""
    pairs = pair_ids(ids, keys, settings.exact_ids)
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    links = {(sample, row) for sample, key in pairs for row in rows[key]}
    n_equal = sum(sample.casefold() == key.casefold() for sample, key in pairs)
    return (n_paired(pairs), n_equal, -len(links)), links
