"""Recognising a table with variables in rows, and transposing it."""

import re
from collections import Counter

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import is_decorated_numbers
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import fold
from pseudofsr.data.shape.id_matching import id_candidates, n_shared, pair_ids
from pseudofsr.data.shape.roles import find_one
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote


def has_variables_in_rows(table: Table, sheet: Table | None, request: Request) -> bool:
    if table.variables_in_rows is not None:
        return table.variables_in_rows
    if request.settings.orientation is not None:
        return request.settings.orientation == "variables_in_rows"
    reason = _evidence(table, sheet, request)
    if reason:
        message = (
            f"Each row of {table.file} was read as a variable, because {reason}. "
            "Set `orientation` to choose."
        )
        request.notes.append(Note("orientation", message))
    return bool(reason)


def _evidence(table: Table, sheet: Table | None, request: Request) -> str | None:
    """The reason to think that the table has variables in rows, or None."""
    wanted = request.outcome_names.union(map(fold, request.expected))
    if not wanted.isdisjoint(map(fold, [*table.names, *table.survival])):
        return None
    in_rows = list(id_candidates(table).values())[:10]
    if sheet is not None and sheet.pairs_by_position:
        return None if len(sheet) == len(table) else "the samples are not as many as its rows"
    has_gene_header = vocabulary.VARIABLE_NAME_HEADER.fullmatch(vocabulary.words(table.names[0]))
    if sheet is not None:
        keys = id_candidates(sheet).values()
        by_header = max((n_shared(table.names, values) for values in keys), default=0)
        by_rows = max((n_shared(ids, values) for ids in in_rows for values in keys), default=0)
        if by_header > 1 and (has_gene_header or by_rows < by_header / 10):
            return f"its header holds the ids of {sheet.file}"
        if by_rows:
            return None
        n_numeric = np.count_nonzero(table.has_numbers())
        if not by_header and abs(n_numeric - len(sheet)) < abs(len(table) - len(sheet)) / 5:
            return f"it has about as many columns of numbers as {sheet.file} has rows"
    if any(not wanted.isdisjoint(map(fold, names)) for names in in_rows):
        return "its rows have the names that are looked for"
    return f"its first column is {table.names[0]!r}" if has_gene_header else None


def transpose(table: Table, sheet: Table | None, request: Request) -> Table:
    blank = table.empty_columns() & table.unnamed
    columns = [at for at in range(len(table.names)) if at not in blank]
    names = table.row_names or _take_variable_names(table, columns)
    annotation = set() if request.is_sheet else _annotation(table, columns, sheet, request)
    described = [Column(table, at) for at in sorted(annotation)]
    if table.features is not None:
        described += table.features.columns()
    names = _renamed(names, table, request)
    excluded = {at for name in request.settings.exclude for at in table.index.fitting(name)}
    for at in sorted(annotation - excluded):  # a gene without a symbol may have an Entrez id
        if _is_name_header(table.names[at]):
            names = [a or b for a, b in zip(names, Column(table, at).strings(), strict=True)]
    names = [name or f"row {row}" for name, row in zip(names, table.row_numbers, strict=True)]
    all_samples = [at for at in columns if at not in annotation]
    samples = _without(excluded, table, all_samples, request)

    text: dict[int, list[str]] = {}
    for sample, at in enumerate(samples):
        for variable in Column(table, at).word_rows().tolist():
            if variable not in text:
                text[variable] = [""] * len(samples)
            text[variable][sample] = table.text[at][variable]
    is_run = samples[-1] - samples[0] + 1 == len(samples)  # then a view will do
    numbers = table.numbers[:, slice(samples[0], samples[-1] + 1) if is_run else samples]
    return Table(
        table.file,
        names,
        numbers.T,
        text,
        np.array(samples) + 1,
        [table.names[at] for at in samples],
        unnamed={at for at, name in enumerate(names) if name == f"row {table.row_numbers[at]}"},
        decimal=table.decimal,
        not_variables=_flagged(described),
        descriptions=_descriptions(names, described),
        rows_of_variables=table.row_numbers,
        file_columns=table.names,
        all_samples=[table.names[at] for at in all_samples],
    )


def _take_variable_names(table: Table, columns: list[int]) -> list[str]:
    """Remove the column of variable names from `columns`, and return the names."""
    if len(columns) < 2:
        raise InputError(f"{table.file} needs a column of variable names, then one per sample.")
    first, second = Column(table, columns[0]), Column(table, columns[1])
    if first.position in table.unnamed and np.isnan(second.numbers).all() and first.counts_rows():
        del columns[0]
    column = Column(table, columns[0])
    if _is_annotation_header(column.name) or _is_first_sample(column):
        worded = [at for at in columns if at in table.text and _is_name_header(table.names[at])]
        column = Column(table, worded[0]) if worded else column
    if np.any(column.numbers % 1 > 0) and column.position not in table.text:
        raise InputError(
            f"{table.file}: with `orientation: variables_in_rows` the first column must name the "
            f"variables, but {quote(column.name)} holds measurements. Add the names."
        )
    columns.remove(column.position)
    return column.strings()


def _is_first_sample(column: Column) -> bool:
    names = column.table.names
    is_alike = column.position + 1 < len(names) and _shape(names[column.position + 1])
    return _shape(column.name) == is_alike and "9" in is_alike and not column.has_words()


def _is_name_header(name: str) -> bool:
    return vocabulary.VARIABLE_NAME_HEADER.fullmatch(vocabulary.words(name)) is not None


def _is_annotation_header(name: str) -> bool:
    return vocabulary.ANNOTATION_HEADER.fullmatch(vocabulary.words(name)) is not None


def _shape(name: str) -> str:
    """A name with its letters and digits collapsed, so that S01 and T17 both become a9."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", name))


def _renamed(names: list[str], table: Table, request: Request) -> list[str]:
    """The names in the column `variable_names`. Where that is blank, the old name stays."""
    setting = request.settings.variable_names
    tables = [table] if table.features is None else [table, table.features]
    if setting is None or (request.expected and not any(each.find(setting) for each in tables)):
        return names
    chosen = find_one(tables, setting, "variable_names").strings()
    return [new or old for new, old in zip(chosen, names, strict=True)]


def _annotation(
    table: Table, columns: list[int], sheet: Table | None, request: Request
) -> set[int]:
    """The positions of the columns that describe the variables, and so are not samples."""
    settings = request.settings
    if table.features is not None:
        return set()
    certain = {*table.not_variables, *table.id_columns}.intersection(columns)
    if settings.variable_names is not None:
        certain |= set(table.index.matches(settings.variable_names)).intersection(columns)
    rest = [at for at in columns if at not in certain]
    listed, is_complete = _listed_in(sheet, [table.names[at] for at in rest])
    spared = {at for at in rest if table.names[at] in listed}
    spared |= {at for name in settings.keep for at in table.index.fitting(name)}
    names = {at: table.names[at] for at in rest if at not in spared}
    numeric = {at for at, n in names.items() if _is_annotation_header(n) or _is_name_header(n)}
    worded = _worded(table, [at for at in rest if at not in numeric]) - spared
    # Once all the sheet's samples are found, a name unlike theirs is taken for annotation.
    shapes = Counter(map(_shape, listed))
    if is_complete and len(shapes) <= len(listed) / 3:
        numeric |= {at for at, name in names.items() if _shape(name) not in shapes}
    excluded = {at for name in settings.exclude for at in table.index.fitting(name)}
    found = sorted((numeric | worded) - excluded)
    lead = f"In {table.file}, these columns describe the variables, and were not taken as samples"
    advice = (
        "To name the variables by one, set `variable_names`. If one is a sample, list it in `keep`."
    )
    dropped, has_numbers = [table.names[at] for at in found], bool(table.has_numbers()[found].any())
    request.notes.extend(note_about("dropped_annotation", lead, dropped, advice, has_numbers))
    return certain | numeric | worded


def _listed_in(sheet: Table | None, names: list[str]) -> tuple[set[str], bool]:
    """The names that are ids in the sheet, and whether they cover all of the sheet's ids."""
    best: tuple[set[str], set[str], bool] = (set(), set(), False)
    for keys in id_candidates(sheet).values() if sheet is not None else ():
        pairs = pair_ids(names, keys)
        found = {key for _, key in pairs}
        if len(found) > len(best[1]):
            best = ({name for name, _ in pairs}, found, found.issuperset(filter(None, keys)))
    return best[0], best[2]


def _worded(table: Table, columns: list[int]) -> set[int]:
    """The columns of text, unless nearly all columns are text, as genotypes may be."""
    has_numbers = table.has_numbers()
    found = set()
    for at in table.text.keys() & columns:
        column = Column(table, at)
        words = [table.text[at][row] for row in column.word_rows()]
        # A few gene symbols may have become numbers, but "n.d." throughout marks a bad sample.
        is_varied = len(set(words)) > len(table) / 2 and not is_decorated_numbers(words)
        if words and (not has_numbers[at] or is_varied):
            found.add(at)
    is_data = len(found) > len(columns) / 2 and len(columns) - len(found) < 3
    return set() if is_data else found


def _without(excluded: set[int], table: Table, columns: list[int], request: Request) -> list[int]:
    lead = f"Columns of {table.file} left out by `exclude`"
    names = [table.names[at] for at in sorted(excluded)]
    request.notes.extend(note_about("excluded_samples", lead, names))
    samples = [at for at in columns if at not in excluded]
    if not samples:
        raise InputError(
            f"{table.file} has no columns of samples. Check `orientation` and `exclude`."
        )
    return samples


def _flagged(annotation: list[Column]) -> dict[int, str]:
    """The variables that MaxQuant marks with a + as decoys or contaminants."""
    return {
        row: "decoys or contaminants"
        for column in annotation
        if vocabulary.words(column.name) in vocabulary.DECOY_FLAGS
        for row, cell in enumerate(column.strings())
        if cell == "+"
    }


def _descriptions(names: list[str], annotation: list[Column]) -> dict[str, str]:
    for column in annotation:
        if vocabulary.DESCRIPTION_HEADER.fullmatch(vocabulary.words(column.name)):
            cells = column.strings()
            if len(set(cells)) > 1 and len(set(names)) == len(names):
                return {n: cell for n, cell in zip(names, cells, strict=True) if cell != n}
    return {}
