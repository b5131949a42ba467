"""From the chosen columns to named variables, and to the recipe that made them."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.categories import Categories, categorize
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.follow_up import magnitudes
from pseudofsr.data.messages import mended, note_about
from pseudofsr.data.names import fold, unique_names
from pseudofsr.data.outcome_levels import find_levels
from pseudofsr.data.prepare.recipe import Input, Recipe, gather, summarise
from pseudofsr.data.prepare.transform_choice import choose_transforms
from pseudofsr.data.prepare.transforms import WITHIN_SAMPLES, note_transforms
from pseudofsr.data.reading import Files, Reading
from pseudofsr.data.settings import FILLING, as_given
from pseudofsr.data.shape.id_matching import pattern_of_subjects
from pseudofsr.data.table import Column
from pseudofsr.data.vocabulary import CONTROL_ARMS
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, listing, percent, quote, quoted

# The value of the setting `family` for the families that `competing` and `trials` imply.
_AS_SETTING = {"competing": "cox", "proportion": "binomial"}


def make_dataset(reading: Reading, design: dict[str, Any]) -> Dataset | None:
    """The dataset, or None after a problem. The tables' numbers are freed to make room for X."""
    notes, columns = reading.notes, _input_columns(reading)
    homes = [reading.block_of(column) for column in columns]
    people = design.get("frequency")
    categories = {
        at: _categories(reading, column, people)
        for at, column in enumerate(columns)
        if reading.kinds[column] == "categorical"
    }
    values = gather(columns, {at: coded.codes for at, coded in categories.items()})
    for block in reading.files.blocks:
        block.table.numbers = np.empty((len(block.table), 0))
    gaps, n = _count_gaps(values, people), len(values) if people is None else int(people.sum())
    inputs = _inputs(reading, columns, categories, values)
    recipe = _unfitted_recipe(reading, inputs, design).fit(values, columns)

    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    # A transform within samples would turn a constant into a measure of the sample's total.
    varies &= np.array([each.n_values > 1 for each in inputs])
    names, inputs = _apart_by_block(reading), recipe.inputs
    fitted: dict[int, str] = {}
    for block in reading.files.blocks:
        in_block = [at for at, home in enumerate(homes) if home is block]
        candidates = [at for at in in_block if inputs[at].kind != "filtered"]
        constant = [columns[at].name for at in candidates if not varies[at]]
        notes += note_about("dropped_constant", "Constant columns were left out", constant)
        if len(constant) == len(candidates):
            raise _nothing_left(block.table.file, notes)
        fitted |= {at: names[columns[at]] for at in candidates if varies[at]}
        numeric = (at for at in in_block if at not in categories)
        notes += note_transforms({columns[at]: inputs[at].transforms for at in numeric})
    relative = [at for at, each in enumerate(inputs) if each.is_relative]
    for at, scaled in zip(relative, summarise(values, relative)[0], strict=True):
        if "variable_normal_scores" not in inputs[at].transforms:
            inputs[at].scaled_quantiles = scaled
    source_of, variables_of = _name(fitted, categories, notes)
    for at in fitted:
        inputs[at].variables = variables_of[at]
    pairs = [(at, name) for at in fitted for name in variables_of[at]]
    limits.check_shape(f"{columns[0].file}, once dummy-coded,", len(values), len(pairs))
    _note_dummies({fitted[at]: categories[at] for at in categories if at in fitted}, notes)
    policy_of = {b: recipe.settings_of(b).missing for b in recipe.spans(recipe.everything)}
    for policy in FILLING:
        filled = [at for at in fitted if gaps[at] and policy_of[inputs[at].block] == policy]
        notes += note_filled({source_of[at]: gaps[at] for at in filled}, n, policy)
    if reading.problems or reading.outcome is None:
        return None

    def describe(at: int, name: str) -> str:
        text = columns[at].table.descriptions.get(inputs[at].name)
        return text + name.removeprefix(source_of[at]) if text and inputs[at].occurrence < 2 else ""

    sheet_block = _sheet_block(reading.files)
    blocks = [inputs[at].block or sheet_block for at, _ in pairs] if sheet_block else None
    sizes = [f"{name} ({size:,})" for name, size in Counter(blocks).items()]
    notes += note_about("blocks", "The blocks, with their numbers of variables", sizes)
    X = recipe.encode(values, recipe.everything, recipe.grouping)
    # The copy drops the cached imputers, and so frees their matrices.
    recipe = replace(recipe, complete=partial(np.asarray, X) if recipe.raw is None else None)
    return Dataset(
        X=X,
        y=reading.outcome.y,
        family=reading.outcome.family,
        variables=[name for _, name in pairs],
        sources=[source_of[at] for at, _ in pairs],
        labels=[describe(at, name) for at, name in pairs],
        samples=reading.files.samples,
        outcome=reading.outcome.description,
        notes=notes,
        classes=reading.outcome.classes,
        blocks=blocks,
        recipe=recipe,
        filled=np.array([gaps[at] / n for at, _ in pairs]) if any(gaps) else None,
        **design,
    )


def _count_gaps(values: np.ndarray, people: np.ndarray | None) -> list[int]:
    is_gap = np.isnan(values)
    return (is_gap.sum(axis=0) if people is None else people.astype(int) @ is_gap).tolist()


def _input_columns(reading: Reading) -> list[Column]:
    """The predictors, and the filtered columns that count in a transform within samples."""
    columns = [
        column
        for column, kind in reading.kinds.items()
        if kind != "filtered" or WITHIN_SAMPLES.intersection(reading.transforms_of(column))
    ]
    _check_named(reading)
    used = {reading.block_of(column).name for column in columns}
    for block in (block for block in reading.files.blocks if block.name not in used):
        raise _nothing_left(block.table.file, reading.notes)
    return columns


def _check_named(reading: Reading) -> None:
    """Refuse a `transform` or `reference` for a column that it cannot apply to."""
    roles = reading.roles
    unfit = {*roles.essential, *(c for c, kind in reading.kinds.items() if kind == "categorical")}
    for block in reading.files.blocks:
        for entry in block.settings.by_column("transform"):
            named = {c for table in reading.files.tables for c in table.find(entry.column)}
            if named and named <= unfit and entry.values != ("none",):
                raise InputError(
                    f"`transform` names {quote(entry.column)}, which is not a numeric predictor. "
                    "Remove it there."
                )
    for column in roles.references.keys() & set(roles.essential):
        raise InputError(
            f"`reference` names {quote(column.name)}, which is not a predictor. For a response "
            "with two classes, set `positive`."
        )


def _categories(reading: Reading, column: Column, people: np.ndarray | None) -> Categories:
    roles = reading.roles
    coded = categorize(
        column, reading.notes, merge_spellings=column not in roles.categorical, people=people
    )
    if column in roles.references:
        (first,) = find_levels(column, coded.levels, roles.references[column], "reference")
    elif column in roles.treatment:
        first = next((at for at, arm in enumerate(coded.levels) if fold(arm) in CONTROL_ARMS), 0)
    else:
        return coded
    order = [first, *(at for at in range(len(coded.levels)) if at != first)]
    codes = np.where(coded.codes < 0, -1, np.argsort(order)[coded.codes])
    return Categories([coded.levels[at] for at in order], codes, people)


def _inputs(
    reading: Reading, columns: list[Column], categories: dict[int, Categories], values: np.ndarray
) -> list[Input]:
    quantiles, n_values = summarise(values)
    block_of = {block.table: block.name for block in reading.files.blocks}
    totals = {table: Counter(table.names) for table in reading.files.tables}
    namesakes = [c.table.find(c.name) if totals[c.table][c.name] > 1 else [] for c in columns]
    exempt = {*reading.roles.covariates, *reading.roles.kept}
    transforms = choose_transforms(reading, columns, values)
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
            transforms=list(transforms[at]),
        )
        for at, column in enumerate(columns)
    ]


def _unfitted_recipe(reading: Reading, inputs: list[Input], design: dict[str, Any]) -> Recipe:
    given, outcome = as_given(reading.settings), reading.outcome
    for block in reading.files.blocks:
        found = block.table.found_settings
        given = mended(given, {"blocks": {block.name: found}} if block.name else found)
    id_column, quantiles = reading.files.blocks[0].id_column, []
    if outcome is not None and not outcome.classes and "trials" not in design:
        quantiles = summarise(magnitudes(outcome.y)[:, np.newaxis])[0][0]
    names = np.array(design.get("strata") or (), object)
    strata, row_strata = np.unique(names, return_inverse=True)
    subjects = design.get("subject")
    return Recipe(
        settings=given,
        inputs=inputs,
        family=_AS_SETTING.get(outcome.family, outcome.family) if outcome else "",
        outcome_codes=outcome.codes if outcome else {},
        strata=strata.tolist(),
        row_strata=row_strata.tolist() if len(strata) else None,
        row_subjects=np.unique(subjects, return_inverse=True)[1].tolist() if subjects else None,
        row_people=design["frequency"].astype(int).tolist() if "frequency" in design else None,
        id_column=None if id_column is None else id_column.name,
        outcome_quantiles=quantiles,
        subject_pattern=pattern_of_subjects(reading.files.samples, subjects),
    )


def _apart_by_block(reading: Reading) -> dict[Column, str]:
    """Each column's name, as block:name if several blocks have a column of that name."""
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


def note_filled(gaps: dict[str, int], n_samples: int, policy: str) -> list[Note]:
    """A note on what filled the gaps, given the number of gaps in each column."""
    names = sorted((name for name in gaps if gaps[name]), key=lambda name: -gaps[name])
    if not names:
        return []
    became = "the training median, or the most frequent category"
    if policy == "impute":
        became = "their expected values, given the sample's other predictors"
    shares = listing([f"{quote(name)} ({percent(gaps[name] / n_samples)})" for name in names])
    message = f"{count(sum(gaps.values()), 'missing value')} became {became}, in: {shares}."
    return [Note("imputed", message, names, warning=True)]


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
