"""From new samples' columns to the model's variables, with notes on how they differ."""

import contextlib

import numpy as np

from pseudofsr.data.categories import match_levels
from pseudofsr.data.check import drift
from pseudofsr.data.messages import note_about
from pseudofsr.data.prepare.grouping import Grouping
from pseudofsr.data.prepare.new_columns import (
    close_name,
    complete_inputs,
    locate,
    read_as_before,
)
from pseudofsr.data.prepare.recipe import Input, Recipe, gather
from pseudofsr.data.prepare.transforms import is_undefined
from pseudofsr.data.prepare.variables import note_filled
from pseudofsr.data.reading import Reading
from pseudofsr.data.settings import FILLING
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote

MOST_NAMED = 30  # of the columns that new samples lack


def new_variables(
    reading: Reading,
    recipe: Recipe,
    columns: dict[int, Column],
    absent: set[int],
    variables: list[str],
    grouping: Grouping,
) -> np.ndarray:
    """The matrix of `variables`. `columns` is keyed by input; `absent` inputs are imputed."""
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
    X = recipe.apply(values, positions, grouping, found, imputed)

    gaps = dict(zip(positions, np.isnan(as_read).sum(axis=0).tolist(), strict=True))
    empty = [at for at in sorted(used) if gaps[at] == len(X)]
    reading.notes += _note_empty(reading, recipe, empty, absent)
    for policy in FILLING:
        filled = [at for at in sorted(patchy - set(empty)) if policy_of[at] == policy]
        by_name = {recipe.inputs[at].name: gaps[at] for at in filled}
        reading.notes += note_filled(by_name, len(X), policy)
    for span in recipe.spans(positions).values():
        file, known = found[span.start].file, inputs[span]
        in_model = [at for at, position in enumerate(positions[span]) if position in used]
        lead = f"In {file}, only their order tells these from other columns of the same name"
        advice = "Check that it is the training file's order."
        names = list(dict.fromkeys(known[at].name for at in in_model if known[at].occurrence))
        reading.notes += note_about("namesakes", lead, names, advice, warning=True)
        reading.notes += drift.compare(file, known, in_model, as_read[:, span], values[:, span])
    place_of = {name: at for at, name in enumerate(n for each in inputs for n in each.variables)}
    return X[:, [place_of[name] for name in variables]]


def _helpers(reading: Reading, recipe: Recipe, columns: dict[int, Column]) -> dict[int, Column]:
    """Further inputs in the files, which help to impute. Implausible cells become gaps."""
    found = locate(reading.files, recipe, [at for at in recipe.everything if at not in columns])
    whole = complete_inputs(recipe, found | columns)
    found = {at: column for at, column in found.items() if at in whole}
    spoilt = []
    for at, column in found.items():
        known = recipe.inputs[at]
        with contextlib.suppress(InputError):
            read_as_before(column, known, reading.settings.for_block(known.block).detection_limit)
        if (is_bad := _is_wild(column, known) & ~column.is_missing()).any():
            column.put(is_bad, np.nan)
            spoilt.append(known.name)
    lead = "Values unlike any in the training data were not used to fill gaps, in the columns"
    reading.notes += note_about("unused_values", lead, spoilt, "Check their units and codes.", True)
    return found


def _is_wild(column: Column, known: Input) -> np.ndarray:
    """A mask of new levels or, among numbers, of words and of impossible or far-off values."""
    if known.levels:
        return match_levels(column, known.levels) == -2
    numbers = column.numbers
    is_wild = ~np.isfinite(numbers) | is_undefined("".join(known.transforms[:1]), numbers)
    if known.quantiles and not known.is_relative:
        is_wild |= drift.is_far(numbers, known.quantiles)
    return is_wild


def _note_empty(reading: Reading, recipe: Recipe, empty: list[int], absent: set[int]) -> list[Note]:
    files, inputs = reading.files, recipe.inputs
    given = {"", *(block.name for block in files.blocks)}
    advice = "They were filled in for every sample, so the predictions lack their information."
    by_lead: dict[str, list[int]] = {}
    for at in empty:
        lead = "These columns are empty for all the new samples"
        if (block := inputs[at].block) not in given:
            lead = (
                f"The new samples have no file for the block {quote(block)}, of which the model "
                "uses"
            )
        elif at in absent:
            lead = "The new samples lack these columns altogether"
        by_lead.setdefault(lead, []).append(at)
    notes = []
    for lead, positions in by_lead.items():
        kind, names = "empty_columns", [inputs[at].name for at in positions]
        hint = ""
        if positions[0] in absent:
            kind, hint = "absent_columns", close_name(files, recipe, inputs[positions[0]])
        notes += note_about(kind, lead, names, f"{advice} {hint}", True, shown=MOST_NAMED)
    return notes
