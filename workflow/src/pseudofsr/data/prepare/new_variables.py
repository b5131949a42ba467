"""From new samples' columns to the model's variables, with notes on how they differ."""

import numpy as np

from pseudofsr.data.categories import match_levels
from pseudofsr.data.check import drift
from pseudofsr.data.messages import note_about
from pseudofsr.data.prepare.new_columns import close_name, complete_inputs, usable_columns
from pseudofsr.data.prepare.recipe import Input, Recipe, gather
from pseudofsr.data.prepare.variables import note_filled
from pseudofsr.data.reading import Reading
from pseudofsr.data.settings import FILLING
from pseudofsr.data.table import Column, Table
from pseudofsr.notes import Note
from pseudofsr.wording import quote


def new_variables(
    reading: Reading,
    recipe: Recipe,
    columns: dict[int, Column],
    absent: set[int],
    variables: list[str],
    strata: list[str] | None,
) -> np.ndarray:
    """`columns` are by their inputs' positions. Those at `absent` have none, and are imputed."""
    files, wanted = reading.files, set(variables)
    if not variables:
        return np.empty((len(files.samples), 0))
    used = {at for at, each in enumerate(recipe.inputs) if wanted.intersection(each.variables)}
    patchy = {at for at in used - absent if columns[at].is_missing().any()}
    policy_of = {at: reading.settings.for_block(recipe.inputs[at].block).missing for at in patchy}
    imputed = used & absent | {at for at in patchy if policy_of[at] == "impute"}
    if imputed:
        columns = _helpers(reading, recipe, columns) | columns
    first = files.tables[0]
    blank = Table(first.file, [""], np.full((len(first), 1), np.nan), {}, first.row_numbers)
    columns = dict.fromkeys(used & absent, Column(blank, 0)) | columns

    positions = sorted(columns)
    inputs, found = [recipe.inputs[at] for at in positions], [columns[at] for at in positions]
    codes = {at: match_levels(found[at], i.levels) for at, i in enumerate(inputs) if i.levels}
    as_read = gather(found, codes)
    values = as_read.copy(order="F")
    number = {label: at for at, label in enumerate(recipe.strata)}
    rows = None if strata is None else np.array([number.get(label, -1) for label in strata])
    X = recipe.apply(values, positions, rows, found, imputed)

    gaps = dict(zip(positions, np.isnan(as_read).sum(axis=0).tolist(), strict=True))
    empty = [at for at in sorted(used) if gaps[at] == len(X)]
    reading.notes += _note_empty(reading, recipe, empty, absent)
    for policy in FILLING:
        own = [at for at in sorted(patchy - set(empty)) if policy_of[at] == policy]
        reading.notes += note_filled(
            {recipe.inputs[at].name: gaps[at] for at in own}, len(X), policy
        )
    for span in recipe.spans(positions).values():
        file, known = found[span.start].file, inputs[span]
        own = [at for at, position in enumerate(positions[span]) if position in used]
        lead = f"In {file}, only their order tells these from other columns of the same name"
        advice = "Check that it is the training file's order."
        names = list(dict.fromkeys(known[at].name for at in own if known[at].occurrence))
        reading.notes += note_about("namesakes", lead, names, advice, warning=True)
        reading.notes += drift.compare(file, known, own, as_read[:, span], values[:, span])
    place_of = {name: at for at, name in enumerate(n for each in inputs for n in each.variables)}
    return X[:, [place_of[name] for name in variables]]


def _helpers(reading: Reading, recipe: Recipe, columns: dict[int, Column]) -> dict[int, Column]:
    """The other predictors that the files have. One in other units would mislead the imputer."""
    found = usable_columns(reading, recipe, [at for at in recipe.everything if at not in columns])
    whole = complete_inputs(recipe, found | columns)

    def is_as_in_training(known: Input, column: Column) -> bool:
        if known.levels or known.is_relative:
            return True
        return not drift.is_unlike(column.numbers, known.quantiles, known.n_values, len(found))

    return {
        at: c for at, c in found.items() if at in whole and is_as_in_training(recipe.inputs[at], c)
    }


def _note_empty(reading: Reading, recipe: Recipe, empty: list[int], absent: set[int]) -> list[Note]:
    files, inputs = reading.files, recipe.inputs
    given = {"", *(block.name for block in files.blocks)}
    advice = "They were filled in for every sample, so the predictions go without what they tell."
    notes = []
    for block in dict.fromkeys(inputs[at].block for at in empty if inputs[at].block not in given):
        lead = f"The new samples have no file for the block {quote(block)}, of which the model uses"
        names = [inputs[at].name for at in empty if inputs[at].block == block]
        notes += note_about("absent_columns", lead, names, advice, warning=True)
    own = [at for at in empty if inputs[at].block in given]
    lacking, blank = (
        [inputs[at] for at in own if at in absent],
        [inputs[at].name for at in own if at not in absent],
    )
    hint = close_name(files, recipe, lacking[0]) if lacking else ""
    lead, names = "The new samples lack these columns altogether", [each.name for each in lacking]
    notes += note_about("absent_columns", lead, names, f"{advice} {hint}", warning=True)
    lead = "These columns are empty for all the new samples"
    return notes + note_about("empty_columns", lead, blank, advice, warning=True)
