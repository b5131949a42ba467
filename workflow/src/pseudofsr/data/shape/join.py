"""Bringing all data files and sample sheets to the same samples, in the first file's order."""

from dataclasses import replace

import numpy as np

from pseudofsr.data.check.lost_samples import note_uneven_join
from pseudofsr.data.messages import note_about
from pseudofsr.data.reading import Block, Files, Reading, Roles
from pseudofsr.data.shape.id_matching import id_candidates, n_shared, pair_ids, subjects_in
from pseudofsr.data.shape.ids import Ids, id_like_columns, repeated, sample_ids
from pseudofsr.data.shape.sample_sheet import one_to_one, sheet_rows
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted


def join_files(reading: Reading) -> None:
    """Keep the samples that all tables have, in one order. Also find their ids."""
    files, roles, settings, notes = reading.files, reading.roles, reading.settings, reading.notes
    first = files.blocks[0].table
    ids = [_ids(block, files, roles, notes) for block in files.blocks]
    rows = {first: np.arange(len(first))}
    if len(files.blocks) > 1:
        rows |= _block_rows(files.blocks, ids, settings.exact_ids, notes)
    used = [*roles.essential, *roles.twins, *roles.covariates]
    for sheet in files.sheets:
        subjects = _subjects(ids[0], roles.design.get("subject"), rows, settings.subject_pattern)
        if subjects and _n_listed(subjects.values, sheet) > _n_listed(ids[0].values, sheet):
            keys, named = subjects, replace(settings, id=None)
        else:
            keys, named = ids[0], settings
        rows[sheet] = sheet_rows(first, keys, sheet, used, named, notes)

    lacking = {name for note in notes if note.kind == "lacking_block" for name in note.items}
    notes[:] = [n for n in notes if n.kind != "unmatched_sheet_rows" or set(n.items) - lacking]
    kept = np.flatnonzero(np.min(list(rows.values()), axis=0) >= 0)
    if not len(kept):
        raise InputError(f"No sample is in all of {', '.join(each.file for each in rows)}.")
    notes += note_uneven_join(
        roles.outcome, {table: matched[kept] for table, matched in rows.items()}
    )
    files.samples = [ids[0].values[row] or f"row {first.row_numbers[row]}" for row in kept]
    for table, matched in rows.items():
        if not np.array_equal(matched[kept], np.arange(len(table))):
            table.keep_rows(matched[kept])
    for twin, column in roles.twins.items():
        _check_agreement(column, twin)


def add_block(reading: Reading, block: Block) -> None:
    """Join one more file to the samples, with gaps for those that it lacks or has twice."""
    files, table = reading.files, block.table
    ids = _ids(block, files, reading.roles, [])
    exact = reading.settings.exact_ids
    pairs = [] if ids.by_position else pair_ids(files.samples, ids.values, exact)
    key_of, twice = one_to_one(pairs, "", "", True, []), set(repeated(ids.values))
    row_of = {value: row for row, value in enumerate(ids.values) if value and value not in twice}
    rows = np.array([row_of.get(key_of.get(sample, ""), -1) for sample in files.samples])
    table.keep_rows(rows)
    for column in block.columns if np.any(rows < 0) else ():
        column.put(rows < 0, np.nan)
    files.blocks.append(block)


def _ids(block: Block, files: Files, roles: Roles, notes: list[Note]) -> Ids:
    table, setting = block.table, block.settings.id
    others = [each for each in files.tables if each is not table]
    named = roles.settled | roles.excluded | set([] if setting is None else table.find(setting))
    block.id_like = id_like_columns(table, named, notes)
    ids = sample_ids(table, block.id_like, setting, has_sheet=bool(others))
    is_named = setting is not None and table.find(setting)
    if others and not is_named and table.rows_of_variables is None:
        ids = _ids_by_values(table, ids, others, set(roles.outcome.values())) or ids
    subject = roles.design.get("subject")
    if ids.by_position and subject is not None and subject.table is table:
        ids = Ids(subject.strings(), subject)
    block.id_column = ids.column
    if others and not all(other.pairs_by_position for other in others):  # a join confirms the id
        block.id_like = [column for column in block.id_like if column != ids.column]
    return ids


def _ids_by_values(table: Table, ids: Ids, others: list[Table], outcome: set[Column]) -> Ids | None:
    """The column whose values another file lists, if no other file lists the guessed ids."""
    keys = [values for other in others for values in id_candidates(other).values()]
    if not ids.by_position and any(n_shared(ids.values, values) for values in keys):
        return None
    for at in sorted({0, *table.text}):
        column = Column(table, at)
        cells = column.strings()
        if column in outcome or column.counts_rows():
            continue
        if any(len(set(values).intersection(cells) - {""}) > len(cells) / 2 for values in keys):
            return Ids(cells, column)
    return None


def _subjects(
    ids: Ids, column: Column | None, rows: dict[Table, np.ndarray], pattern: str | None
) -> Ids | None:
    """Each sample's subject, if a table joined so far has it. A sheet may list subjects."""
    if column is None:
        return None if pattern is None else Ids(subjects_in(ids.values, pattern))
    if column.table not in rows:
        return None
    cells = subjects_in(column.strings(), pattern)
    return Ids([cells[row] if row >= 0 else "" for row in rows[column.table]], column)


def _n_listed(values: list[str], sheet: Table) -> int:
    keys = (set(keys) - {""} for keys in id_candidates(sheet).values())
    return max((sum(value in each for value in values) for each in keys), default=0)


def _block_rows(
    blocks: list[Block], ids: list[Ids], exact: bool, notes: list[Note]
) -> dict[Table, np.ndarray]:
    for block, block_ids in zip(blocks, ids, strict=True):
        if block_ids.by_position:
            raise InputError(
                f"{block.table.file} has no column of ids by which to join the other blocks. "
                "Set `id` to the column that the files share."
            )
        if twice := repeated(block_ids.values):
            raise InputError(
                f"{block.table.file} has ids that occur more than once: {quoted(twice)}. Blocks "
                "are joined by id, so give each sample its own, or set `id` to another column."
            )
    first, rows, held = blocks[0].table, {}, [_named(blocks[0].table, ids[0].values)]
    for block, block_ids in zip(blocks[1:], ids[1:], strict=True):
        pairs = pair_ids(ids[0].values, block_ids.values, exact)
        key_of = one_to_one(pairs, first.file, block.table.file, exact, notes)
        if not key_of:
            raise InputError(
                f"{first.file} and {block.table.file} share no sample. The one has "
                f"{quoted(ids[0].values, 3)}, and the other {quoted(block_ids.values, 3)}. Correct "
                "the ids, or set the block's `id` or `orientation`."
            )
        row_of = {value: row for row, value in enumerate(block_ids.values)}
        matched = [row_of[key_of[value]] if value in key_of else -1 for value in ids[0].values]
        rows[block.table] = np.array(matched)
        as_in_first = {key: value for value, key in key_of.items()}
        held.append(
            _named(block.table, [as_in_first.get(value, value) for value in block_ids.values])
        )
    everyone = list(dict.fromkeys(name for names in held for name in names))
    for block, present in zip(blocks, map(set, held), strict=True):
        lacking = [name for name in everyone if name not in present]
        lead = (
            f"The block {quote(block.name)} ({block.table.file}) lacks {len(lacking):,} of "
            f"{count(len(everyone), 'sample')}, which were left out"
        )
        notes += note_about("lacking_block", lead, lacking, warning=True)
    return rows


def _named(table: Table, ids: list[str]) -> list[str]:
    pairs = zip(ids, table.row_numbers, strict=True)
    return [value or f"(no id, row {number} of {table.file})" for value, number in pairs]


def _check_agreement(column: Column, twin: Column) -> None:
    ours, theirs = column.strings(), twin.strings()
    for row in np.flatnonzero(column.numbers != twin.numbers).tolist():
        if ours[row].casefold() != theirs[row].casefold():
            raise InputError(
                f"{quote(column.name)} is a column of both {column.file} and {twin.file}, and "
                f"they disagree: {quote(ours[row])} in {column.place(row)}, against "
                f"{quote(theirs[row])} in {twin.place(row)}. Rename or remove one of them."
            )
