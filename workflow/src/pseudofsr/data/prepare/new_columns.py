"""Finding a recipe's columns in the files of new samples, and checking their cells."""

import contextlib
import re
from collections.abc import Collection

import numpy as np

from pseudofsr.data.categories import BLANK, fill_blanks, match_levels
from pseudofsr.data.messages import as_yaml, raise_any, refusal, spelt
from pseudofsr.data.names import NameIndex
from pseudofsr.data.prepare.bad_cells import check_numbers
from pseudofsr.data.prepare.detection_limits import (
    ambiguous_limits,
    has_limits,
    limit_error,
    limit_rows,
    put_limits,
)
from pseudofsr.data.prepare.recipe import Input, Recipe
from pseudofsr.data.prepare.transforms import WITHIN_SAMPLES, is_undefined
from pseudofsr.data.reading import Files, Reading
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import count, quote, quoted


def locate(files: Files, recipe: Recipe, positions: list[int]) -> dict[int, Column]:
    """The columns of the inputs at `positions`, by position, as far as the files have them."""
    # A name matches in another letter case only if no other input has that spelling.
    columns: dict[int, Column] = {}
    names = {(each.block, each.name) for each in recipe.inputs} if positions else set()
    for at in positions:
        wanted = recipe.inputs[at]
        for table in _homes(files, wanted):
            found = table.find(wanted.name)
            found = [
                c for c in found if c.name == wanted.name or (wanted.block, c.name) not in names
            ]
            if wanted.occurrence:  # repeated names match by order, so their number must agree
                is_alike = len(found) == wanted.namesakes if wanted.namesakes else len(found) > 1
                found = found[wanted.occurrence - 1 :][:1] if is_alike else []
            if len(found) == 1:
                columns.setdefault(at, found[0])
    return columns


def _homes(files: Files, wanted: Input) -> list[Table]:
    """The tables in which a column may stand, the likeliest first."""
    of_block = [block.table for block in files.blocks if block.name == wanted.block]
    if wanted.kind in ("measured", "filtered"):
        return of_block
    return (
        [*of_block, *files.sheets] if of_block or wanted.block else [*files.sheets, *files.tables]
    )


def to_impute(reading: Reading, recipe: Recipe, lacking: list[int], no_file: set[str]) -> set[int]:
    """The `lacking` inputs that can be imputed for every sample, as their block's policy says."""
    blocks = {recipe.inputs[at].block for at in lacking}
    imputing = {name for name in blocks if reading.settings.for_block(name).missing == "impute"}
    asked = [at for at in lacking if recipe.inputs[at].block in imputing - no_file]
    without_file = {at for at in lacking if recipe.inputs[at].block in no_file}
    return without_file | _imputable(reading.files, recipe, asked)


def _imputable(files: Files, recipe: Recipe, lacking: list[int]) -> set[int]:
    """The lacking inputs that seem really not to have been measured."""
    # Not so if the file has no input at all, or has the name twice, or counts another allele.
    if not lacking:
        return set()
    known = {column.table for column in locate(files, recipe, list(recipe.everything)).values()}
    alleles = _alleles(files)
    return {
        at
        for at in lacking
        if not (each := recipe.inputs[at]).is_relative
        and _homes(files, each)[0] in known
        and _variant(each.name) not in alleles
        and not any(table.find(each.name) for table in _homes(files, each))
    }


def _variant(name: str) -> str | None:
    """The variant in a PLINK name such as rs123_A, which ends in the allele that is counted."""
    return found[1] if (found := re.fullmatch(r"(.+)_[ACGT]+(\(/[ACGT]+\))?", name)) else None


def _alleles(files: Files) -> dict[str | None, str]:
    names = (name for table in files.tables for name in table.names)
    return {variant: name for name in names if (variant := _variant(name))}


def require(files: Files, recipe: Recipe, positions: list[int]) -> None:
    """Raise an error that names the inputs at `positions`, which the files lack."""
    if not positions:
        return
    lacking = [recipe.inputs[at] for at in positions]
    first, tables = lacking[0], _homes(files, lacking[0])
    if n_found := len(tables[0].find(first.name)):
        before = (
            f"where training had {first.namesakes}" if first.namesakes else "unlike in training"
        )
        hint = (
            f"It has {count(n_found, 'column')} like {quote(first.name)}, {before}, so there is no "
            "telling which is which."
        )
    elif other := _alleles(files).get(_variant(first.name)):
        hint = (
            f"It has {quote(other)}, which counts another allele. If that is the variant's other "
            f"one, {quote(first.name)} is 2 minus that count: export the file with PLINK's "
            "--export-allele, so that it counts the training data's alleles."
        )
    else:
        hint = close_name(files, recipe, first) or f"It has {quoted(tables[-1].names, shown=12)}."
        if first.kind not in ("measured", "filtered"):
            hint += " It may also be in a sheet under `samples`."
    for name in WITHIN_SAMPLES.intersection(first.transforms):
        hint += f" The transform {name} needs all the columns that it had in the training data."
    if first.block:
        hint += f" This file stands for the block {quote(first.block)}: check the files' order."
    mend = {}
    if _imputable(files, recipe, positions) == set(positions):
        mend = {"missing": "impute"}
        hint += f" If they were not measured, set {spelt(mend)} to predict them from the others."
    names = [each.name for each in lacking]
    message = (
        f"In {' and '.join(dict.fromkeys(table.file for table in tables))}, "
        f"{count(len(lacking), 'column')} that the model needs cannot be found: {quoted(names)}. "
        f"{hint}"
    )
    raise refusal("lacking_columns", message, mend, names)


def close_name(files: Files, recipe: Recipe, wanted: Input) -> str:
    """ "Did you mean ...?" with a similar column that is not a training input, or else ""."""
    known = {each.name for each in recipe.inputs}
    spare = [name for table in _homes(files, wanted) for name in table.names if name not in known]
    hint = NameIndex(spare).hint(wanted.name)
    return hint if hint.endswith("?") else ""


def usable_columns(reading: Reading, recipe: Recipe, positions: list[int]) -> dict[int, Column]:
    """The columns of optional inputs that the files have, if their cells pass the checks."""
    found = {}
    for at, column in locate(reading.files, recipe, positions).items():
        known = recipe.inputs[at]
        with contextlib.suppress(InputError):
            read_as_before(column, known, reading.settings.for_block(known.block).detection_limit)
            lowest = np.fmin.reduce(column.numbers)
            is_transformed = known.variables and known.transforms
            if not (is_transformed and is_undefined(known.transforms[0], lowest)):
                found[at] = column
    return found


def complete_inputs(recipe: Recipe, found: Collection[int]) -> set[int]:
    """The `found` inputs that can be transformed. Some need every measurement of their block."""
    inputs = recipe.inputs
    short = {each.block for at, each in enumerate(inputs) if each.is_relative and at not in found}
    return {at for at in found if not (inputs[at].is_relative and inputs[at].block in short)}


def read_as_before(column: Column, known: Input, detection_limit: str) -> int:
    """Stop unless the cells fit the training column. Return how many lay beyond a limit."""
    if known.kind != "categorical":
        n_limits = 0
        if detection_limit != "error" and limit_rows(column):
            raise_any(ambiguous_limits(column))
            n_limits = put_limits(column, detection_limit, (known.quantiles or [np.nan])[0])
        elif has_limits(column):
            raise limit_error([column])
        check_numbers(column)
        return n_limits
    if BLANK in known.levels:
        fill_blanks(column)
    for row in np.flatnonzero(match_levels(column, known.levels) == -2)[:1]:
        cell = column.strings()[row]
        message = (
            f"{column.file}: {quote(cell)} in {column.place(row)} is a category that the training "
            f"data did not have; they had {quoted(known.levels, shown=12)}. Correct it. Only if it "
            f"means missing, set `na_values: [{as_yaml(cell)}]`."
        )
        raise refusal("new_category", message, items=[column.name], place=column.place(row))
    return 0
