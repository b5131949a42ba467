"""Assembling the matrix of predictors: dummy coding, filling in, and dropping constants."""

import hashlib
from dataclasses import dataclass

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.clean.categories import Categories, categorize
from pseudofsr.data.clean.missing import fill_with_medians
from pseudofsr.data.clean.predictors import Predictors
from pseudofsr.data.dataset import Note
from pseudofsr.data.names import unique_names
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column, blocks
from pseudofsr.errors import InputError
from pseudofsr.wording import count, quote, quoted


@dataclass(frozen=True)
class Design:
    X: np.ndarray
    variables: list[str]
    sources: list[str]


def build_design(predictors: Predictors, as_spelt: set[Column], notes: list[Note]) -> Design:
    """`as_spelt` are the categorical columns in which every spelling is a level of its own."""
    table = predictors.table
    categories = {
        column: categorize(column, notes, merge_spellings=column not in as_spelt)
        for column in predictors.others
        if column in predictors.categorical
    }
    columns = _varying(predictors, categories, notes)
    sources_by_column, renamed = unique_names([column.name for column in columns])
    variables: list[str] = []
    sources: list[str] = []
    starts = []
    for column, source in zip(columns, sources_by_column, strict=True):
        starts.append(len(variables))
        if column in categories:
            variables += [f"{source}={level}" for level in categories[column].levels[1:]]
        else:
            variables.append(source)
        sources += [source] * (len(variables) - len(sources))
    variables, renamed_dummies = unique_names(variables)
    limits.check_shape(f"{table.file}, once dummy-coded,", len(table), len(variables))

    X = np.empty((len(table), len(variables)), order="F")
    copies, filled = [], {}
    for column, start in zip(columns, starts, strict=True):
        if column in categories:
            filled[start] = _put_dummies(X, start, categories[column])
        elif column.table is table:
            copies.append((start, column.position))
        else:
            X[:, start] = column.numbers
    for block in blocks(len(copies), len(table)):
        targets, origins = np.array(copies[block]).T
        X[:, targets] = table.numbers[:, origins]
    filled |= fill_with_medians(X)

    lead = "Names that occur more than once were numbered"
    notes += note_about("duplicate_names", lead, renamed + renamed_dummies, warning=True)
    _note_dummies({c.name: categories[c].levels for c in columns if c in categories}, notes)
    _note_lone_levels(categories, notes)
    notes += note_about(
        "imputed",
        f"{count(sum(filled.values()), 'missing value')} became the column's median, or its most "
        "frequent category, in",
        [sources[at] for at in sorted(filled) if filled[at]],
        warning=True,
    )
    return Design(X, variables, sources)


def _varying(
    predictors: Predictors, categories: dict[Column, Categories], notes: list[Note]
) -> list[Column]:
    table = predictors.table
    spread = np.fmax.reduce(table.numbers, axis=0) > np.fmin.reduce(table.numbers, axis=0)
    varying, constant = [], []
    for column in predictors.columns:
        if column in categories:
            varies = len(categories[column].levels) > 1
        elif column.table is table:
            varies = spread[column.position]
        else:
            varies = np.fmax.reduce(column.numbers) > np.fmin.reduce(column.numbers)
        if varies:
            varying.append(column)
        else:
            constant.append(column.name)
    notes += note_about("dropped_constant", "Constant columns were left out", constant)
    if not varying:
        dropped = [note.message for note in notes if note.kind.startswith(("dropped", "excluded"))]
        raise InputError(" ".join([f"{table.file} has no predictors left to fit.", *dropped]))
    return varying


def _put_dummies(X: np.ndarray, start: int, categories: Categories) -> int:
    """Write a dummy for each level but the first, and return how many gaps were filled."""
    missing = categories.codes < 0
    codes = np.where(missing, categories.counts().argmax(), categories.codes)
    for level in range(1, len(categories.levels)):
        X[:, start + level - 1] = codes == level
    return int(missing.sum())


def _note_dummies(levels_by_name: dict[str, list[str]], notes: list[Note]) -> None:
    if len(levels_by_name) > 50:  # genotypes, say: a note each would bury all other notes
        items = [f"{name} against {levels[0]}" for name, levels in levels_by_name.items()]
        notes += note_about("dummy_coded", "Categorical columns were dummy-coded", items)
        return
    for name, (reference, *others) in levels_by_name.items():
        message = f"{quote(name)} was dummy-coded: {quoted(others)} against {quote(reference)}."
        notes.append(Note("dummy_coded", message, (name,)))


def _note_lone_levels(categories: dict[Column, Categories], notes: list[Note]) -> None:
    lone = [
        f"{column.name}={coded.levels[level]}"
        for column, coded in categories.items()
        for level in np.flatnonzero(coded.counts() == 1)
    ]
    lead = "Categories with a single sample, which may be typing errors"
    notes += note_about("rare_category", lead, lone, warning=True)


def note_duplicates(design: Design, y: np.ndarray, notes: list[Note]) -> None:
    """Point out variables that repeat another, or the outcome. They stay in the matrix."""

    def digest(values: np.ndarray) -> bytes:
        return hashlib.sha256(values + 0.0).digest()  # adding zero turns -0.0 into 0.0

    outcome = {digest(values) for values in np.atleast_2d(y.T)}
    if y.ndim == 1 and np.isin(y, (0, 1)).all():
        outcome.add(digest(1 - y))
    first_with: dict[bytes, str] = {}
    twins, leaks = [], []
    for name, values in zip(design.variables, design.X.T, strict=True):
        key = digest(values)
        if first_with.setdefault(key, name) != name:
            twins.append(f"{name} = {first_with[key]}")
        if key in outcome:
            leaks.append(name)
    advice = "The lasso cannot tell them apart; leave one of each pair out with `exclude`."
    notes += note_about("duplicate_columns", "Identical variables", twins, advice, warning=True)
    advice = "Unless that is real, leave them out with `exclude`."
    lead = "Variables that repeat the outcome"
    notes += note_about("copies_outcome", lead, leaks, advice, warning=True)
