"""Finding a recipe's columns in the files of new samples, and making the model's variables."""

import numpy as np

from pseudofsr.data.categories import match_levels
from pseudofsr.data.check import drift
from pseudofsr.data.messages import as_yaml, note_about, refusal
from pseudofsr.data.prepare.bad_cells import check_numbers
from pseudofsr.data.prepare.detection_limits import has_limits, limit_error, limit_rows, put_limits
from pseudofsr.data.prepare.predictors import BLANK, fill_blanks
from pseudofsr.data.prepare.recipe import Input, Recipe, gather
from pseudofsr.data.prepare.transforms import WITHIN_SAMPLES
from pseudofsr.data.prepare.variables import note_imputed
from pseudofsr.data.reading import Files, Reading
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import count, quote, quoted


def locate(files: Files, recipe: Recipe, positions: list[int]) -> dict[int, Column]:
    """A name is found in another letter case only if no other input has that spelling."""
    columns: dict[int, Column] = {}
    names = {(each.block, each.name) for each in recipe.inputs} if positions else set()
    for at in positions:
        wanted = recipe.inputs[at]
        for table in _homes(files, wanted):
            found = table.find(wanted.name)
            found = [
                c for c in found if c.name == wanted.name or (wanted.block, c.name) not in names
            ]
            if wanted.occurrence:  # with another number of namesakes, each could be any of them
                is_alike = len(found) == wanted.namesakes if wanted.namesakes else len(found) > 1
                found = found[wanted.occurrence - 1 :][:1] if is_alike else []
            if len(found) == 1:
                columns.setdefault(at, found[0])
    return columns


def _homes(files: Files, wanted: Input) -> list[Table]:
    """The tables in which a column may stand, the likeliest first."""
    own = [block.table for block in files.blocks if block.name == wanted.block]
    if wanted.kind in ("measured", "filtered"):
        return own
    return [*own, *files.sheets] if own or wanted.block else [*files.sheets, *files.tables]


def require(files: Files, lacking: list[Input]) -> None:
    if not lacking:
        return
    first, tables = lacking[0], _homes(files, lacking[0])
    if n_found := len(tables[0].find(first.name)):
        before = (
            f"where training had {first.namesakes}" if first.namesakes else "unlike in training"
        )
        hint = (
            f"It has {count(n_found, 'column')} like {quote(first.name)}, {before}, so there is no "
            "telling which is which."
        )
    elif first.kind in ("measured", "filtered"):
        hint = tables[0].index.hint(first.name)
    else:
        hint = tables[-1].index.hint(first.name) + " It may also be in a sheet under `samples`."
    for block in (block for block in files.blocks if block.name == first.block):
        for name in WITHIN_SAMPLES.intersection(block.settings.transform):
            hint += f" `transform: {name}` needs all the columns that it had in the training data."
    if first.block:
        hint += f" This file stands for the block {quote(first.block)}: check the files' order."
    raise InputError(
        f"In {' and '.join(dict.fromkeys(table.file for table in tables))}, "
        f"{count(len(lacking), 'column')} that the model needs cannot be found: "
        f"{quoted(each.name for each in lacking)}. {hint}"
    )


def read_as_before(column: Column, known: Input, detection_limit: str) -> int:
    """Stop unless the cells fit the training column. Return how many lay beyond a limit."""
    if known.kind != "categorical":
        n_limits = 0
        if detection_limit != "error" and limit_rows(column):
            n_limits = put_limits(column, detection_limit, (known.quantiles or [np.nan])[0])
        elif has_limits(column):
            raise limit_error([column])
        check_numbers(column)
        return n_limits
    if known.levels[0] == BLANK:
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


def new_matrix(
    reading: Reading, recipe: Recipe, columns: dict[int, Column], variables: list[str]
) -> np.ndarray:
    """`columns` are by their inputs' positions. Those of `variables` are checked for drift."""
    if not columns:
        return np.empty((len(reading.files.samples), 0))
    positions, wanted, notes = sorted(columns), set(variables), reading.notes
    inputs, found = [recipe.inputs[at] for at in positions], [columns[at] for at in positions]
    codes = {at: match_levels(found[at], i.levels) for at, i in enumerate(inputs) if i.levels}
    as_read = gather(found, codes)
    values = as_read.copy(order="F")
    X = recipe.apply(values, positions, found)
    for block, span in recipe.spans(positions).items():
        file, own = found[span.start].file, inputs[span]
        gaps = zip(own, np.isnan(as_read[:, span]).sum(axis=0).tolist(), strict=True)
        notes += note_imputed({i.name: n for i, n in gaps if i.variables}, "the training column's")
        used = [at for at, each in enumerate(own) if wanted.intersection(each.variables)]
        lead = f"In {file}, only their order tells these from other columns of the same name"
        advice = "Check that it is the training file's order."
        names = list(dict.fromkeys(own[at].name for at in used if own[at].occurrence))
        notes += note_about("namesakes", lead, names, advice, warning=True)
        transforms = recipe.settings_of(block).transform
        notes += drift.compare(file, own, used, transforms, as_read[:, span], values[:, span])
    place_of = {name: at for at, name in enumerate(n for each in inputs for n in each.variables)}
    return X[:, [place_of[name] for name in variables]]
