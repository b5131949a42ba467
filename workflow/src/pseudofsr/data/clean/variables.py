"""From the chosen columns to named variables, and to the recipe's record of each column."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.clean import transform
from pseudofsr.data.clean.categories import Categories, categorize
from pseudofsr.data.clean.drift import summarise
from pseudofsr.data.clean.layout import Block
from pseudofsr.data.clean.matrix import encode, gather, learn_fills
from pseudofsr.data.clean.predictors import Predictors
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.names import unique_names
from pseudofsr.data.notes import note_about
from pseudofsr.data.recipe import Input
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted


@dataclass(frozen=True)
class Variables:
    X: np.ndarray
    names: list[str]
    sources: list[str]
    inputs: list[Input]
    raw: np.ndarray | None

    @classmethod
    def joined(cls, parts: list["Variables"]) -> "Variables":
        if len(parts) == 1:
            return parts[0]
        names = [name for part in parts for name in part.names]
        if twice := unique_names(names)[1]:
            raise InputError(f"Two blocks would give a variable one name: {quoted(twice)}.")
        raws = [part.raw for part in parts if part.raw is not None]
        return cls(
            np.asfortranarray(np.hstack([part.X for part in parts])),
            names,
            [source for part in parts for source in part.sources],
            [each for part in parts for each in part.inputs],
            np.asfortranarray(np.hstack(raws)) if raws else None,
        )


def make_variables(
    block: Block,
    predictors: Predictors,
    roles: Roles,
    renamed: Mapping[Column, str],
    notes: list[Note],
) -> Variables:
    """This uses up the table's numbers, so that they and X are never in memory together.

    `renamed` has the columns whose names another block has too.
    """
    table, kind_of, settings = block.table, predictors.kinds, block.settings
    if not transform.WITHIN_SAMPLES.intersection(settings.transform):
        kind_of = {column: kind for column, kind in kind_of.items() if kind != "filtered"}
    columns, kinds = list(kind_of), list(kind_of.values())
    if not columns:
        raise _nothing_left(table.file, notes)
    categories = {
        at: categorize(column, notes, merge_spellings=column not in roles.categorical)
        for at, column in enumerate(columns)
        if kinds[at] == "categorical"
    }
    values = gather(columns, {at: coded.codes for at, coded in categories.items()})
    table.numbers = np.empty((len(table), 0))
    gaps = np.isnan(values).sum(axis=0)
    learns = gaps.any() or settings.min_present or "variable_normal_scores" in settings.transform
    raw = values.copy(order="F") if learns or block.name else None  # as another block may learn
    quantiles, n_values = summarise(values)

    measured = np.flatnonzero(np.isin(kinds, ("measured", "filtered")))
    names = [columns[at].name for at in measured]
    notes += transform.note_transforms(names, settings.transform, table.file)
    if not settings.transform:
        notes += transform.note_raw_counts(values, measured, table.rows_of_variables is not None)
    transform.apply_transforms(
        values, kinds, settings.transform, table.file, lambda row, at: columns[at].place(row)
    )
    is_scaled = transform.WITHIN_SAMPLES.intersection(settings.transform)
    is_scaled_alone = is_scaled and "variable_normal_scores" not in settings.transform
    scaled = summarise(values)[0] if is_scaled_alone else [[] for _ in columns]

    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    candidates = [at for at, kind in enumerate(kinds) if kind != "filtered"]
    constant = [columns[at].name for at in candidates if not varies[at]]
    notes += note_about("dropped_constant", "Constant columns were left out", constant)
    fitted = {at: renamed.get(columns[at], columns[at].name) for at in candidates if varies[at]}
    if not fitted:
        raise _nothing_left(table.file, notes)
    source_of, variables_of = _name(fitted, categories, notes)
    variables = [name for at in fitted for name in variables_of[at]]
    limits.check_shape(f"{table.file}, once dummy-coded,", len(table), len(variables))

    fills, namesakes = learn_fills(values, kinds).tolist(), _namesakes(columns)
    covariates = set(roles.covariates)
    inputs = [
        Input(
            name=column.name,
            occurrence=namesakes[at].index(column) + 1 if namesakes[at] else 0,
            kind=kinds[at],
            is_filterable=column not in covariates and column not in roles.kept,
            levels=categories[at].levels if at in categories else [],
            fill=fills[at],
            variables=variables_of.get(at, []),
            block=block.name if column.table is table else "",
            namesakes=len(namesakes[at]),
            quantiles=quantiles[at],
            scaled_quantiles=scaled[at],
            n_values=n_values[at],
        )
        for at, column in enumerate(columns)
    ]
    _note_dummies({fitted[at]: categories[at] for at in categories if at in fitted}, notes)
    notes += note_imputed({source_of[at]: int(gaps[at]) for at in fitted}, "the column's")
    sources = [source_of[at] for at in fitted for _ in variables_of[at]]
    return Variables(encode(values, inputs, fills), variables, sources, inputs, raw)


def note_imputed(gaps: dict[str, int], whose: str) -> list[Note]:
    lead = (
        f"{count(sum(gaps.values()), 'missing value')} became {whose} median, or its most "
        "frequent category, in"
    )
    return note_about("imputed", lead, [name for name in gaps if gaps[name]], warning=True)


def _nothing_left(file: str, notes: list[Note]) -> InputError:
    dropped = [note.message for note in notes if note.kind.startswith(("dropped", "excluded"))]
    return InputError(" ".join([f"{file} has no predictors left to fit.", *dropped]))


def _name(
    fitted: dict[int, str], categories: dict[int, Categories], notes: list[Note]
) -> tuple[dict[int, str], dict[int, list[str]]]:
    """A unique name for each column, and for each of its variables."""
    sources, renamed = unique_names(list(fitted.values()))
    wanted = [
        [f"{source}={level}" for level in categories[at].levels[1:]]
        if at in categories
        else [source]
        for at, source in zip(fitted, sources, strict=True)
    ]
    names, renamed_dummies = unique_names([name for group in wanted for name in group])
    lead = "Names that occur more than once were numbered"
    notes += note_about("duplicate_names", lead, renamed + renamed_dummies, warning=True)
    unused = iter(names)
    groups = [[next(unused) for _ in group] for group in wanted]
    return dict(zip(fitted, sources, strict=True)), dict(zip(fitted, groups, strict=True))


def _namesakes(columns: list[Column]) -> list[list[Column]]:
    totals = {table: Counter(table.names) for table in {column.table for column in columns}}
    return [c.table.find(c.name) if totals[c.table][c.name] > 1 else [] for c in columns]


def _note_dummies(categories: dict[str, Categories], notes: list[Note]) -> None:
    if len(categories) > 50:  # genotypes, say: a note each would bury all other notes
        items = [f"{name} against {coded.levels[0]}" for name, coded in categories.items()]
        notes += note_about("dummy_coded", "Categorical columns were dummy-coded", items)
    else:
        for name, coded in categories.items():
            reference, *others = coded.levels
            message = f"{quote(name)} was dummy-coded: {quoted(others)} against {quote(reference)}."
            notes.append(Note("dummy_coded", message, (name,)))
    lone = [
        f"{name}={coded.levels[level]}"
        for name, coded in categories.items()
        for level in np.flatnonzero(coded.counts() == 1)
    ]
    lead = "Categories with a single sample, which may be typing errors"
    notes += note_about("rare_category", lead, lone, warning=True)
