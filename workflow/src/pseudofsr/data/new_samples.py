"""Reading further samples by a dataset's recipe, of which nothing is learnt from them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pseudofsr.data.clean.categories import match_levels
from pseudofsr.data.clean.dependence import check_independence
from pseudofsr.data.clean.follow_up import complete_follow_up
from pseudofsr.data.clean.ids import id_like_columns, sample_ids
from pseudofsr.data.clean.kinds import check_finite, not_numbers
from pseudofsr.data.clean.layout import load_tables
from pseudofsr.data.clean.matrix import encode, gather
from pseudofsr.data.clean.missing import rows_to_keep
from pseudofsr.data.clean.missing_codes import note_possible_codes
from pseudofsr.data.clean.outcome import check_cells, code_as_before
from pseudofsr.data.clean.predictors import Predictors
from pseudofsr.data.clean.roles import Roles, find_one, find_outcome
from pseudofsr.data.clean.sample_sheet import join
from pseudofsr.data.clean.strata import strata_as_before
from pseudofsr.data.clean.transform import WITHIN_SAMPLES, apply_transforms
from pseudofsr.data.clean.variables import note_imputed
from pseudofsr.data.dataset import Note
from pseudofsr.data.keys import LAYOUT, SHARED, Settings, parse_settings
from pseudofsr.data.notes import as_yaml
from pseudofsr.data.recipe import Input, Recipe
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.wording import count, quote, quoted

_SHEET_KEYS = tuple(f"samples_{key}" for key in (*LAYOUT, *SHARED))
# The settings that may differ from the training data's: they leave the recipe as it is.
OVERRIDES = (
    *LAYOUT,
    *SHARED,
    *_SHEET_KEYS,
    *("variable_names", "assay", "exact_ids", "exclude", "missing", "not_missing", "strata"),
    *("response", "time", "event", "positive", "event_value", "dependent_rows"),
)
_DETECTABLE = (*LAYOUT, *(f"samples_{key}" for key in LAYOUT))


@dataclass(frozen=True)
class NewSamples:
    X: np.ndarray  # (samples, variables)
    variables: list[str]
    samples: list[str]  # ids, or row numbers in the file
    strata: list[str] | None
    y: np.ndarray | None  # coded as the training data's
    notes: list[Note]


def read_new_samples(
    recipe: Recipe,
    path: StrPath,
    variables: Iterable[str],
    samples: StrPath | None = None,
    with_outcome: bool = False,
    optional: Iterable[str] = (),
    **overrides: Any,
) -> NewSamples:
    """The named variables of a new file's samples, which may have a sample sheet `samples`.

    The `optional` variables follow them, as far as the file can give them for every sample.
    """
    variables = list(variables)
    input_of = {name: at for at, each in enumerate(recipe.inputs) for name in each.variables}
    optional = [name for name in dict.fromkeys(optional) if name not in variables]
    if unknown := [name for name in [*variables, *optional] if name not in input_of]:
        raise InputError(f"The training data have no variables {quoted(unknown)}.")
    settings = _settings(recipe, samples, overrides)
    needed = _needed(recipe, settings, [input_of[name] for name in variables])
    tables, notes = _load(os.fspath(path), settings, overrides, recipe, needed)
    columns = _locate(tables, recipe, needed)
    _require(columns, needed, recipe, tables, settings)

    roles = _roles(tables, columns, settings, with_outcome, notes)
    ids = _join(tables, roles, recipe, settings, notes)
    if with_outcome:
        check_cells(roles.outcome, settings)
        check_independence(tables, ids, roles, settings.dependent_rows, notes)
    for at, column in columns.items():
        _check(column, recipe.inputs[at])
    in_model = [columns[input_of[name]] for name in variables]
    notes += note_possible_codes([*in_model, *roles.outcome.values()])
    # The rows are judged one column at a time, since the columns may stand in either table.
    strict = {c: "covariate" for at, c in columns.items() if recipe.inputs[at].kind != "filtered"}
    rows = rows_to_keep(
        Predictors(tables[0], strict), roles.essential, ids, settings.missing, notes
    )
    for table in tables if len(rows) < len(ids) else ():
        table.keep_rows(rows)

    for name in optional:
        extra = [at for at in _needed(recipe, settings, [input_of[name]]) if at not in columns]
        found = _locate(tables, recipe, extra)
        if len(found) == len(extra) and all(_is_usable(found[at], recipe, at) for at in extra):
            columns |= found
            variables.append(name)
    return NewSamples(
        X=_matrix(columns, variables, recipe, settings, notes, len(rows)),
        variables=variables,
        samples=[ids[row] for row in rows],
        strata=strata_as_before(roles.strata[0], recipe.strata) if roles.strata else None,
        y=code_as_before(roles.outcome, recipe.outcome_codes, settings) if with_outcome else None,
        notes=notes,
    )


def _settings(recipe: Recipe, samples: StrPath | None, overrides: dict[str, Any]) -> Settings:
    if fixed := [key for key in overrides if key not in OVERRIDES]:
        raise InputError(f"`{fixed[0]}` cannot be set for new samples.")
    # The outcome's coding is in the recipe. Excluded samples are the training file's own.
    inherited = {k: v for k, v in recipe.settings.items() if k not in ("positive", "event_value")}
    inherited["exclude"] = [name for name in inherited.get("exclude", ()) if "*" in str(name)]
    given = {key: value for key, value in overrides.items() if value is not None}
    return parse_settings(inherited | given | {"family": recipe.family, "samples": samples})


def _needed(recipe: Recipe, settings: Settings, positions: list[int]) -> list[int]:
    kinds = [each.kind for each in recipe.inputs]
    is_shared = not WITHIN_SAMPLES.isdisjoint(settings.transform)
    if is_shared and any(kinds[at] == "measured" for at in positions):
        positions += [at for at, kind in enumerate(kinds) if kind in ("measured", "filtered")]
    return sorted(set(positions))


def _load(
    file: str, settings: Settings, overrides: dict[str, Any], recipe: Recipe, needed: list[int]
) -> tuple[list[Table], list[Note]]:
    """The file is read as the training file was laid out or, if that fails, as it shows itself."""
    expected = tuple(recipe.inputs[at].name for at in needed or range(len(recipe.inputs)))
    detected: dict[str, Any] = {key: None for key in _DETECTABLE if overrides.get(key) is None}
    attempts, errors = [], []
    for each in dict.fromkeys([settings, replace(settings, **detected)]):
        notes: list[Note] = []
        try:
            loaded = load_tables(Request(file, each, notes, expected=expected))
        except InputError as error:
            errors.append(error)
            continue
        tables = [table for table in loaded if table is not None]
        attempts.append((len(_locate(tables, recipe, needed)), tables, notes))
        if attempts[-1][0] == len(needed):
            break
    if not attempts:
        raise errors[-1]
    return max(attempts, key=lambda attempt: attempt[0])[1:]


def _locate(tables: list[Table], recipe: Recipe, positions: list[int]) -> dict[int, Column]:
    """A name is found in another letter case only if no other input has that spelling."""
    columns: dict[int, Column] = {}
    names = {each.name for each in recipe.inputs} if positions else set()
    for at in positions:
        wanted = recipe.inputs[at]
        for table in tables[:1] if wanted.kind in ("measured", "filtered") else tables:
            found = [
                c for c in table.find(wanted.name) if c.name == wanted.name or c.name not in names
            ]
            if wanted.occurrence:  # of namesakes, one alone could be any of them
                found = found[wanted.occurrence - 1 :][:1] if len(found) > 1 else []
            if len(found) == 1:
                columns.setdefault(at, found[0])
    return columns


def _require(
    columns: dict[int, Column],
    needed: list[int],
    recipe: Recipe,
    tables: list[Table],
    settings: Settings,
) -> None:
    lacking = [recipe.inputs[at] for at in needed if at not in columns]
    if not lacking:
        return
    first, files = lacking[0], " and ".join(dict.fromkeys(table.file for table in tables))
    if n_found := len(tables[0].find(first.name)):
        hint = f"There are {count(n_found, 'column')} like {quote(first.name)}, unlike in training."
    elif first.kind in ("measured", "filtered"):
        hint = tables[0].index.hint(first.name)
    else:
        hint = tables[-1].index.hint(first.name) + " It may also be in a sheet under `samples`."
    for name in WITHIN_SAMPLES.intersection(settings.transform):
        hint += f" `transform: {name}` needs all the columns that it had in the training data."
    raise InputError(
        f"In {files}, {count(len(lacking), 'column')} that the model needs cannot be found: "
        f"{quoted(each.name for each in lacking)}. {hint}"
    )


def _roles(
    tables: list[Table],
    columns: dict[int, Column],
    settings: Settings,
    with_outcome: bool,
    notes: list[Note],
) -> Roles:
    strata = []
    if settings.strata is not None and any(table.find(settings.strata) for table in tables):
        strata = [find_one(tables, settings.strata, "strata")]
    outcome = find_outcome(tables, settings) if with_outcome else {}
    roles = Roles(outcome, set(), set(), list(columns.values()), set(), strata)
    complete_follow_up(roles, notes)
    return roles


def _join(
    tables: list[Table], roles: Roles, recipe: Recipe, settings: Settings, notes: list[Note]
) -> list[str]:
    """Return the samples' ids."""
    table, *sheets = tables
    name = settings.id if settings.id is not None else recipe.id_column
    name = name if name is not None and len(table.find(name)) == 1 else None
    ids = sample_ids(table, id_like_columns(table, roles.settled, []), name, bool(sheets))
    values = ids.values
    for sheet in sheets:
        if settings.id is not None and not sheet.find(settings.id):
            settings = replace(settings, id=None)
        values = join(table, ids, sheet, [*roles.essential, *roles.covariates], settings, notes)
    return [value or f"row {row}" for value, row in zip(values, table.row_numbers, strict=True)]


def _check(column: Column, known: Input) -> None:
    if known.kind != "categorical":
        if len(column.word_rows()):
            raise not_numbers(column)
        check_finite(column)
        return
    for row in np.flatnonzero(match_levels(column, known.levels) == -2)[:1]:
        cell = column.strings()[row]
        raise InputError(
            f"{column.file}: {quote(cell)} in {column.place(row)} is a category that the training "
            f"data did not have; they had {quoted(known.levels, shown=12)}. Correct it, or set "
            f"`na_values: [{as_yaml(cell)}]` to count it as missing."
        )


def _is_usable(column: Column, recipe: Recipe, at: int) -> bool:
    try:
        _check(column, recipe.inputs[at])
    except InputError:
        return False
    is_filled = recipe.settings.get("missing") == "median" or recipe.inputs[at].kind == "filtered"
    return is_filled or not column.is_missing().any()


def _matrix(
    columns: dict[int, Column],
    variables: list[str],
    recipe: Recipe,
    settings: Settings,
    notes: list[Note],
    n_samples: int,
) -> np.ndarray:
    if not columns:
        return np.empty((n_samples, 0))
    positions = sorted(columns)
    inputs, found = [recipe.inputs[at] for at in positions], [columns[at] for at in positions]
    codes = {at: match_levels(found[at], i.levels) for at, i in enumerate(inputs) if i.levels}
    values = gather(found, codes)
    gaps = np.isnan(values).sum(axis=0).tolist()
    imputed = {each.name: n for each, n in zip(inputs, gaps, strict=True) if each.variables}
    notes += note_imputed(imputed, "the training column's")
    # The training rows go below the new ones, for the transform that learns from samples.
    if recipe.raw is not None and "variable_normal_scores" in settings.transform:
        values = np.vstack([values, recipe.raw[:, positions]])
    apply_transforms(
        values,
        [each.kind for each in inputs],
        settings.transform,
        file=found[0].file,
        place=lambda row, at: found[at].place(row),
        learn_from=slice(n_samples, None),
    )
    X = encode(values[:n_samples], inputs, [each.fill for each in inputs])
    place_of = {name: at for at, name in enumerate(n for each in inputs for n in each.variables)}
    return X[:, [place_of[name] for name in variables]]
