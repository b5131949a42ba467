"""From the chosen columns to named variables, and to the recipe that made them."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.categories import Categories, categorize
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.messages import mended, note_about
from pseudofsr.data.names import unique_names
from pseudofsr.data.prepare.recipe import Input, Recipe, gather, summarise
from pseudofsr.data.prepare.transforms import WITHIN_SAMPLES, note_transforms
from pseudofsr.data.reading import Files, Reading
from pseudofsr.data.settings import as_given
from pseudofsr.data.shape.id_matching import pattern_of_subjects
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted


def make_dataset(reading: Reading, design: dict[str, Any]) -> Dataset | None:
    """None after a problem. The tables' numbers are used up, to make room for X."""
    notes, columns = reading.notes, _input_columns(reading)
    homes = [reading.block_of(column) for column in columns]
    categories = {
        at: categorize(column, notes, merge_spellings=column not in reading.roles.categorical)
        for at, column in enumerate(columns)
        if reading.kinds[column] == "categorical"
    }
    values = gather(columns, {at: coded.codes for at, coded in categories.items()})
    for block in reading.files.blocks:
        block.table.numbers = np.empty((len(block.table), 0))
    gaps = np.isnan(values).sum(axis=0).tolist()
    inputs = _inputs(reading, columns, categories, values)
    recipe = _unfitted_recipe(reading, inputs, design).fit(values, columns)

    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    names, inputs = _apart_by_block(reading), list(recipe.inputs)
    fitted: dict[int, str] = {}
    for block in reading.files.blocks:
        own = [at for at, home in enumerate(homes) if home is block]
        candidates = [at for at in own if inputs[at].kind != "filtered"]
        constant = [columns[at].name for at in candidates if not varies[at]]
        notes += note_about("dropped_constant", "Constant columns were left out", constant)
        if len(constant) == len(candidates):
            raise _nothing_left(block.table.file, notes)
        fitted |= {at: names[columns[at]] for at in candidates if varies[at]}
        transforms = block.settings.transform
        if WITHIN_SAMPLES.intersection(transforms) and "variable_normal_scores" not in transforms:
            for at, scaled in zip(own, summarise(values[:, own[0] : own[-1] + 1])[0], strict=True):
                inputs[at] = replace(inputs[at], scaled_quantiles=scaled)
    source_of, variables_of = _name(fitted, categories, notes)
    for at in fitted:
        inputs[at] = replace(inputs[at], variables=variables_of[at])
    recipe = replace(recipe, inputs=inputs)
    pairs = [(at, name) for at in fitted for name in variables_of[at]]
    limits.check_shape(f"{columns[0].file}, once dummy-coded,", len(values), len(pairs))
    _note_dummies({fitted[at]: categories[at] for at in categories if at in fitted}, notes)
    notes += note_imputed({source_of[at]: gaps[at] for at in fitted}, "the column's")
    if reading.problems or reading.outcome is None:
        return None

    def label(at: int, name: str) -> str:
        own = homes[at].table.labels.get(inputs[at].name)
        return own + name.removeprefix(source_of[at]) if own and inputs[at].occurrence < 2 else ""

    sheet_block = _sheet_block(reading.files)
    blocks = [inputs[at].block or sheet_block for at, _ in pairs] if sheet_block else None
    sizes = [f"{name} ({size:,})" for name, size in Counter(blocks).items()]
    notes += note_about("blocks", "The blocks, with their numbers of variables", sizes)
    return Dataset(
        X=recipe.encode(values, range(len(inputs))),
        y=reading.outcome.y,
        family=reading.outcome.family,
        variables=[name for _, name in pairs],
        sources=[source_of[at] for at, _ in pairs],
        labels=[label(at, name) for at, name in pairs],
        samples=reading.files.samples,
        outcome=reading.outcome.description,
        notes=notes,
        classes=reading.outcome.classes,
        blocks=blocks,
        recipe=recipe,
        **design,
    )


def _input_columns(reading: Reading) -> list[Column]:
    """The predictors, and the filtered columns that count in a transform within samples."""
    columns = []
    for block in reading.files.blocks:
        kinds = {c: kind for c, kind in reading.kinds.items() if reading.block_of(c) is block}
        if not WITHIN_SAMPLES.intersection(block.settings.transform):
            kinds = {column: kind for column, kind in kinds.items() if kind != "filtered"}
        if not kinds:
            raise _nothing_left(block.table.file, reading.notes)
        measured = [c.name for c, kind in kinds.items() if kind in ("measured", "filtered")]
        reading.notes += note_transforms(measured, block.settings.transform, block.table.file)
        columns += list(kinds)
    return columns


def _inputs(
    reading: Reading, columns: list[Column], categories: dict[int, Categories], values: np.ndarray
) -> list[Input]:
    quantiles, n_values = summarise(values)
    block_of = {block.table: block.name for block in reading.files.blocks}
    totals = {table: Counter(table.names) for table in reading.files.tables}
    namesakes = [c.table.find(c.name) if totals[c.table][c.name] > 1 else [] for c in columns]
    exempt = {*reading.roles.covariates, *reading.roles.kept}
    return [
        Input(
            name=column.name,
            occurrence=namesakes[at].index(column) + 1 if namesakes[at] else 0,
            kind=reading.kinds[column],
            is_filterable=column not in exempt,
            levels=categories[at].levels if at in categories else [],
            block=block_of.get(column.table, ""),
            namesakes=len(namesakes[at]),
            quantiles=quantiles[at],
            n_values=n_values[at],
        )
        for at, column in enumerate(columns)
    ]


def _unfitted_recipe(reading: Reading, inputs: list[Input], design: dict[str, Any]) -> Recipe:
    given, outcome = as_given(reading.settings), reading.outcome
    for block in reading.files.blocks:
        found = block.table.found_settings
        given = mended(given, {"blocks": {block.name: found}} if block.name else found)
    id_column, quantiles = reading.files.blocks[0].id_column, []
    if outcome is not None and not outcome.classes:
        measured = outcome.y[:, -2] if outcome.y.ndim == 2 else outcome.y
        quantiles = summarise(measured[:, np.newaxis])[0][0]
    return Recipe(
        settings=given,
        inputs=inputs,
        family=outcome.family if outcome else "",
        outcome_codes=outcome.codes if outcome else {},
        strata=sorted(set(design.get("strata") or ())),
        id_column=None if id_column is None else id_column.name,
        outcome_quantiles=quantiles,
        subject_pattern=pattern_of_subjects(reading.files.samples, design.get("subject")),
    )


def _apart_by_block(reading: Reading) -> dict[Column, str]:
    """The columns' names. One that several blocks have gets its block's name before it."""
    block_of = {block.table: block.name for block in reading.files.blocks}
    sheet_block = _sheet_block(reading.files)
    homes = {column: block_of.get(column.table, sheet_block) for column in reading.kinds}
    uses = Counter(name for name, _ in {(column.name, home) for column, home in homes.items()})
    renamed = {c: f"{home}:{c.name}" for c, home in homes.items() if uses[c.name] > 1 and home}
    lead = "Names that occur in several blocks were set apart"
    reading.notes += note_about("shared_names", lead, list(renamed.values()))
    return {column: renamed.get(column, column.name) for column in homes}


def _sheet_block(files: Files) -> str:
    """The name of the block that a sheet's covariates form, if there are blocks."""
    names = [block.name for block in files.blocks]
    return unique_names([*names, "covariates"])[0][-1] if names[0] else ""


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
