"""Turning a long table, with a row for each sample and assay, into a row for each sample."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.cell_kinds import is_limit, is_whole
from pseudofsr.data.messages import refusal
from pseudofsr.data.names import fold, is_id_name
from pseudofsr.data.shape.id_matching import id_candidates
from pseudofsr.data.shape.olink import is_long_export, olink_columns
from pseudofsr.data.shape.roles import find_one
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

MOST_COLUMNS = 40  # a wider table is long only if the settings say so
FEWEST_SAMPLES, FEWEST_VARIABLES = 6, 3
MANY_VARIABLES = 20  # more than a patient has visits
FULLEST, EMPTIEST = 1.05, 0.6  # bounds on the mean number of rows for a sample and a variable


@dataclass(frozen=True, eq=False)
class Key:
    """A column whose distinct cells are numbered in the order in which they first occur."""

    column: Column
    levels: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, column: Column) -> "Key":
        number: dict[str, int] = {}
        codes = np.array([number.setdefault(cell, len(number)) for cell in column.strings()])
        return cls(column, list(number), codes)

    def decides(self, other: "Key") -> bool:
        """Whether the other column is constant within each of this one's levels."""
        value_at = np.empty(len(self.levels), dtype=np.intp)
        value_at[self.codes] = other.codes
        return np.array_equal(value_at[self.codes], other.codes)

    def n_pairs(self, other: "Key") -> int:
        return len(np.unique(self.codes * len(other.levels) + other.codes))

    def cells_of(self, other: "Key") -> list[str]:
        """The other column's first cell at each of this one's levels."""
        first = np.unique(self.codes, return_index=True)[1]
        return [other.levels[code] for code in other.codes[first]]


def widened(table: Table, guide: Table | None, request: Request) -> Table | None:
    """A long table made wide, or None if it is not long. `guide` is a table of the samples."""
    settings = request.settings
    is_asked = settings.orientation == "long" or settings.values is not None
    is_open = settings.orientation is None and settings.dependent_rows != "keep"
    is_olink = (is_asked or is_open) and is_long_export(table)
    if not (is_asked or is_olink or _may_be_long(table, request)):
        return None
    keys = [Key.of(column) for column in table.columns()]
    if is_olink and (wide := _widened_olink(keys, guide, request)):
        return wide
    if pair := _sample_and_variable(keys, guide, request, is_asked):
        sample, variable = pair
        if value := _values(keys, sample, variable, request, is_asked):
            return _pivot(keys, sample, variable, value, request)
    if is_asked:
        raise InputError(
            f"{table.file} was not recognised as a long table. Set `id`, `variable_names` and "
            "`values` to its columns of samples, variables and measurements."
        )
    return None


def _widened_olink(keys: list[Key], guide: Table | None, request: Request) -> Table | None:
    """Widen Olink's long export, by OlinkID if several panels measure the same protein."""
    settings, table = request.settings, keys[0].column.table

    def key(*names: object) -> Key:
        return next(keys[c.position] for name in names for c in olink_columns(table, str(name)))

    code, assay = key("OlinkID"), key("Assay", "OlinkID")
    pair = _sample_and_variable(keys, guide, request, True)
    if pair is None or code.decides(pair[0]):  # too few samples to tell by the layout
        pair = key(settings.id, "SampleID"), key(settings.variable_names, "Assay", "OlinkID")
    sample, named = pair
    variable = code if sample.n_pairs(code) > sample.n_pairs(named) else named
    value = _values(keys, sample, variable, request, True)
    if value is None or fold(value.name) in request.outcome_names:
        return None
    wide = _pivot(keys, sample, variable, value, request)
    if settings.variable_names is not None or not set(request.expected).isdisjoint(named.levels):
        wide.names = variable.cells_of(named)
        wide.found_settings["variable_names"] = named.column.name
    if wide.names == code.levels and code is not assay:
        wide.descriptions = dict(zip(code.levels, code.cells_of(assay), strict=True))
    return wide


def _may_be_long(table: Table, request: Request) -> bool:
    settings = request.settings
    if settings.orientation is not None or table.variables_in_rows is not None:
        return False
    # A user who has set `dependent_rows: keep` wants repeated rows to stay rows.
    if settings.dependent_rows == "keep" or len(table.names) > MOST_COLUMNS:
        return False
    sizes = (len(set(cells) - {""}) for cells in table.text.values())
    return any(FEWEST_VARIABLES <= size <= len(table) * EMPTIEST / 2 for size in sizes)


def _sample_and_variable(
    keys: list[Key], guide: Table | None, request: Request, is_asked: bool
) -> tuple[Key, Key] | None:
    """The columns of samples and of variables, or None if no two columns look like them."""
    # Each pair of their values occurs about once, and the outcome is constant within a sample.
    settings, table = request.settings, keys[0].column.table

    def named(*names: object) -> list[Key]:
        given = (str(name) for name in names if name is not None)
        return [keys[column.position] for name in given for column in table.find(name)]

    outcome = named(*settings.outcome_columns.values())
    design = named(settings.subject, settings.strata, *settings.categorical, *settings.covariates)
    discrete = [
        k for k in keys if k not in outcome and "" not in k.levels and is_whole(k.column.numbers)
    ]
    samples = named(settings.id) or discrete
    variables = named(settings.variable_names) or [
        key for key in discrete if key.column.has_words() and key not in design
    ]
    listed = {value for ids in id_candidates(guide).values() for value in ids} if guide else set()
    expected = set(map(fold, request.expected))
    found = []
    for sample, variable in permutations(keys, 2):
        if sample not in samples or variable not in variables:
            continue
        n, p = len(sample.levels), len(variable.levels)
        is_given = is_asked and len(samples) == len(variables) == 1
        is_large = n >= FEWEST_SAMPLES and p >= FEWEST_VARIABLES
        is_grid = is_large and EMPTIEST <= len(table) / (n * p) <= FULLEST
        if not is_given and not (is_grid and all(map(sample.decides, outcome))):
            continue
        if not is_asked and sample in design and p < MANY_VARIABLES:  # these are visits
            continue
        if is_given or sample.n_pairs(variable) * FULLEST >= len(table):
            digits = sum(len(re.findall(r"\d", level)) for level in variable.levels) / p
            signs = (
                len(listed.intersection(sample.levels)),
                len(expected.intersection(map(fold, variable.levels))),
                bool(re.search("sample", sample.column.name, re.IGNORECASE)),
                is_id_name(sample.column.name) and not is_id_name(variable.column.name),
                sample.column.has_words(),
                -sample.column.position,
                -digits,  # a symbol reads better than an accession
            )
            found.append((signs, sample, variable))
    return max(found, key=lambda each: each[0])[1:] if found else None


def _values(
    keys: list[Key], sample: Key, variable: Key, request: Request, is_asked: bool
) -> Column | None:
    """The column of measurements: numbers that vary within both samples and variables."""
    table = sample.column.table
    if request.settings.values is not None:
        return find_one([table], request.settings.values, "values")
    found = [
        key.column
        for key in keys
        if _is_measured(key) and not sample.decides(key) and not variable.decides(key)
    ]
    if len(found) == 1:
        return found[0]
    if not found or not (is_asked or len(variable.levels) >= MANY_VARIABLES):
        return None  # a patient's visits, with several measurements at each
    for name in ("NPX", "Quantified_value"):  # beside Olink's raw counts and limits
        for column in (column for column in found if column.name == name):
            return column
    message = (
        f"{table.file} has a row for each {quote(sample.column.name)} and "
        f"{quote(variable.column.name)}. Set `values` to the column of measurements, out of "
        f"{quoted(column.name for column in found)}. If each row is a sample after all, set "
        "`orientation: samples_in_rows`."
    )
    raise refusal("which_values", message, items=[column.name for column in found])


def _is_measured(key: Key) -> bool:
    cells, rows = key.column.strings(), key.column.word_rows()
    n_stray = sum(not is_limit(cells[row]) for row in rows)
    is_counter = key.column.counts_rows()
    return len(key.levels) > 2 and n_stray < len(cells) / 4 and not is_counter


def _pivot(keys: list[Key], sample: Key, variable: Key, value: Column, request: Request) -> Table:
    """The wide table. Columns that are constant within samples become its sample sheet."""
    table, shape = value.table, (len(sample.levels), len(variable.levels))
    limits.check_shape(f"{table.file}, once turned,", *shape)
    for key in (key for key in (sample, variable) if "" in key.levels):
        place = key.column.place(int(np.argmax(key.codes == key.levels.index(""))))
        raise InputError(f"{table.file} is a long table, but {place} is empty. Fill it in.")
    cells, rows = (sample.codes, variable.codes), np.zeros(shape, dtype=np.int64)
    rows[cells] = table.row_numbers
    for row in np.flatnonzero(rows[cells] != table.row_numbers)[:1]:
        raise InputError(
            f"{table.file}: rows {table.row_numbers[row]} and {rows[cells][row]} both hold "
            f"{quote(variable.levels[variable.codes[row]])} of "
            f"{quote(sample.levels[sample.codes[row]])}. Give control samples and repeats ids of "
            "their own, or remove them."
        )
    numbers, words = np.full(shape, np.nan), value.strings()
    text: dict[int, list[str]] = {}
    numbers[cells] = value.numbers
    for row in value.word_rows():
        text.setdefault(int(variable.codes[row]), [""] * shape[0])[sample.codes[row]] = words[row]

    sheet = table.with_columns([key.column.position for key in keys if sample.decides(key)])
    sheet.keep_rows(np.unique(sample.codes, return_index=True)[1])
    sheet.row_names = sample.levels
    message = (
        f"{table.file} was read as a long table: {quote(value.name)} of "
        f"{count(shape[1], 'variable')} by {quote(variable.column.name)}, for "
        f"{count(shape[0], 'sample')} by {quote(sample.column.name)}. Its other columns are fitted "
        "only under `covariates`. Set `orientation: samples_in_rows` if each row is a sample."
    )
    request.notes.append(Note("orientation", message, warning=request.settings.orientation is None))
    return Table(
        table.file,
        list(variable.levels),
        numbers,
        text,
        sheet.row_numbers,
        list(sample.levels),
        decimal=table.decimal,
        phenotypes=sheet,
        rows_of_variables=rows.max(axis=0),
        rows_of_cells=rows,
        found_settings={
            "id": sample.column.name,
            "variable_names": variable.column.name,
            "values": value.name,
        },
    )
