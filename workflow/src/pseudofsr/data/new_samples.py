"""Reading further samples by a dataset's recipe, of which nothing is learnt from them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pseudofsr.data.clean import design, drift
from pseudofsr.data.clean.dependence import check_independence
from pseudofsr.data.clean.detection import note_limits
from pseudofsr.data.clean.follow_up import complete_follow_up
from pseudofsr.data.clean.joining import join_files
from pseudofsr.data.clean.layout import Files, load_files
from pseudofsr.data.clean.missing import Gaps, gaps_by_policy, rows_to_keep
from pseudofsr.data.clean.missing_codes import note_possible_codes
from pseudofsr.data.clean.outcome import code_as_before, drop_classes
from pseudofsr.data.clean.roles import Roles, find_one, find_outcome
from pseudofsr.data.clean.strata import strata_as_before
from pseudofsr.data.clean.transform import WITHIN_SAMPLES
from pseudofsr.data.ingest import check_essentials
from pseudofsr.data.keys import DESIGN, LAYOUT, SHARED, Settings, parse_settings
from pseudofsr.data.new_columns import locate, read_as_before, require
from pseudofsr.data.new_values import new_matrix
from pseudofsr.data.problems import collecting, raise_any
from pseudofsr.data.recipe import Recipe
from pseudofsr.data.table import Column, Request
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

Paths = StrPath | Sequence[StrPath]
_SHEET_KEYS = tuple(f"samples_{key}" for key in (*LAYOUT, *SHARED))
# The settings that may differ from the training data's: they leave the recipe as it is.
OVERRIDES = (
    *LAYOUT,
    *SHARED,
    *_SHEET_KEYS,
    *DESIGN,
    *("variable_names", "values", "assay", "exact_ids", "exclude", "missing", "not_missing"),
    *("response", "start", "time", "event", "positive", "event_value", "subject_pattern"),
    *("dependent_rows", "uneven_loss", "detection_limit", "extra_headers"),
)
_DETECTABLE = (*LAYOUT, *(f"samples_{key}" for key in LAYOUT), "values")


@dataclass(frozen=True)
class NewSamples:
    X: np.ndarray  # (samples, variables)
    variables: list[str]
    samples: list[str]  # ids, or row numbers in the file
    strata: list[str] | None
    y: np.ndarray | None  # coded as the training data's
    notes: list[Note]
    offset: np.ndarray | None = None
    weights: np.ndarray | None = None  # only with the outcome, like the subjects
    subject: list[str] | None = None


def read_new_samples(
    recipe: Recipe,
    path: Paths,
    variables: Iterable[str],
    samples: Paths | None = None,
    with_outcome: bool = False,
    optional: Iterable[str] = (),
    **overrides: Any,
) -> NewSamples:
    """The named variables of new samples: from a file for each block, in the blocks' order.

    The `optional` variables follow them, as far as the files can give them for every sample.
    """
    variables = list(variables)
    input_of = {name: at for at, each in enumerate(recipe.inputs) for name in each.variables}
    optional = [name for name in dict.fromkeys(optional) if name not in variables]
    if unknown := [name for name in [*variables, *optional] if name not in input_of]:
        raise InputError(f"The training data have no variables {quoted(unknown)}.")
    settings = _settings(recipe, samples, overrides)
    needed = _needed(recipe, settings, [input_of[name] for name in variables])
    files, notes = _load(_by_block(path, settings), settings, overrides, recipe, needed)
    columns = locate(files, recipe, needed)
    require(files, [recipe.inputs[at] for at in needed if at not in columns])

    roles = _roles(files, columns, settings, with_outcome, notes)
    wanted = {recipe.inputs[input_of[name]].block for name in [*variables, *optional]}
    _join(files, wanted, roles, recipe, settings, with_outcome, notes)
    pattern = _subject_pattern(files, roles, recipe, settings) if with_outcome else None
    _clean(files, columns, roles, recipe, settings, notes)
    in_model = [columns[input_of[name]] for name in variables]
    notes += note_possible_codes([*in_model, *roles.outcome.values()])

    for name in optional:
        extra = [at for at in _needed(recipe, settings, [input_of[name]]) if at not in columns]
        found = locate(files, recipe, extra)
        if len(found) == len(extra) and all(
            _is_usable(found[at], recipe, at, settings) for at in extra
        ):
            columns |= found
            variables.append(name)
    subject = design.code_subjects(roles.design.get("subject"), files.samples, pattern, notes)
    if with_outcome and subject is None:
        _check_without_subjects(files, roles, settings, notes)
    strata = roles.design.get("strata")
    return NewSamples(
        X=new_matrix(columns, variables, recipe, settings, notes, len(files.samples)),
        variables=variables,
        samples=files.samples,
        strata=None if strata is None else strata_as_before(strata, recipe.strata),
        y=_outcome(roles, recipe, settings, notes) if with_outcome else None,
        notes=notes,
        offset=design.code_offset(roles.design, []),
        weights=design.code_weights(roles.design.get("weights"), notes),
        subject=subject,
    )


def _settings(recipe: Recipe, samples: Paths | None, overrides: dict[str, Any]) -> Settings:
    if fixed := [key for key in overrides if key not in OVERRIDES]:
        raise InputError(f"`{fixed[0]}` cannot be set for new samples.")
    given = {key: value for key, value in overrides.items() if value is not None}
    for key in (key for key in ("start", "offset", "exposure") if key in given):
        if key not in recipe.settings:
            raise InputError(f"The model was fitted without `{key}`. Remove it.")

    def inherited(settings: Mapping[str, Any]) -> dict[str, Any]:
        # The outcome's coding is in the recipe. Excluded samples are the training file's own.
        kept = {k: v for k, v in settings.items() if k not in ("positive", "event_value", *given)}
        return kept | {"exclude": [name for name in kept.get("exclude", ()) if "*" in str(name)]}

    blocks = {name: inherited(own) for name, own in recipe.settings.get("blocks", {}).items()}
    fixed_ones = {"family": recipe.family, "samples": samples, "blocks": blocks or None}
    return parse_settings(inherited(recipe.settings) | given | fixed_ones)


def _by_block(path: Paths, settings: Settings) -> dict[str, str]:
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    names = [block.name for block in settings.blocks] or [""]
    if len(paths) != len(names):
        wanted = f"a data file for each block, in this order: {quoted(names, shown=20)}"
        raise InputError(
            f"New samples need {wanted if settings.blocks else 'one data file, as in training'}. "
            f"Here they have {count(len(paths), 'file')}."
        )
    return {name: os.fspath(each) for name, each in zip(names, paths, strict=True)}


def _needed(recipe: Recipe, settings: Settings, positions: list[int]) -> list[int]:
    """A transform within samples needs all the measurements of its block."""
    inputs = recipe.inputs
    shared = {
        block
        for block in {inputs[at].block for at in positions if inputs[at].kind == "measured"}
        if WITHIN_SAMPLES.intersection(settings.for_block(block).transform)
    }
    for at, each in enumerate(inputs if shared else ()):
        if each.block in shared and each.kind in ("measured", "filtered"):
            positions.append(at)
    return sorted(set(positions))


def _load(
    paths: dict[str, str],
    settings: Settings,
    overrides: dict[str, Any],
    recipe: Recipe,
    needed: list[int],
) -> tuple[Files, list[Note]]:
    """The files are read as the training files were laid out or else as they show themselves."""
    expected = {
        name: tuple(recipe.inputs[at].name for at in needed if recipe.inputs[at].block == name)
        or tuple(each.name for each in recipe.inputs if each.block == name)
        for name in paths
    }
    detected: dict[str, Any] = {key: None for key in _DETECTABLE if overrides.get(key) is None}
    attempts, errors, tried = [], [], []
    for changes in ({}, detected):
        own = {name: replace(settings.for_block(name), **changes) for name in paths}
        if own in tried:
            continue
        tried.append(own)
        notes: list[Note] = []
        requests = {n: Request(paths[n], own[n], notes, expected=expected[n]) for n in paths}
        try:
            files = load_files(requests, replace(settings, **changes), notes)
        except InputError as error:
            errors.append(error)
            continue
        attempts.append((len(locate(files, recipe, needed)), files, notes))
        if attempts[-1][0] == len(needed):
            break
    if not attempts:
        raise errors[-1]
    return max(attempts, key=lambda attempt: attempt[0])[1:]


def _roles(
    files: Files,
    columns: dict[int, Column],
    settings: Settings,
    with_outcome: bool,
    notes: list[Note],
) -> Roles:
    """No prediction can be made without the offset. The rest of the design may be lacking."""
    tables, roles = files.tables, Roles({}, {}, covariates=list(columns.values()))
    keys = DESIGN if with_outcome else ("strata", "subject", "offset", "exposure")
    for key, name in settings.named(*keys).items():
        # The subject's `Id` is not the sample's `ID`.
        found = [c for t in tables for c in t.find(name) if key != "subject" or c.name == str(name)]
        if found or key in ("offset", "exposure"):
            roles.design[key] = find_one(tables, name, key, roles.twins)
        elif key == "weights":
            message = f"{tables[0].file} has no {quote(str(name))}, so its samples weigh the same."
            notes.append(Note("unweighted", message, warning=True))
    if with_outcome:
        roles.outcome.update(find_outcome(tables, settings, roles.twins))
        complete_follow_up(roles, notes)
    return roles


def _join(
    files: Files,
    wanted: set[str],
    roles: Roles,
    recipe: Recipe,
    settings: Settings,
    with_outcome: bool,
    notes: list[Note],
) -> None:
    """No sample is lost for lacking a block of which nothing is `wanted`."""
    used = {column.table for column in roles.settled}
    files.blocks = [b for b in files.blocks if b.name in wanted or b.table in used] or files.blocks[
        :1
    ]
    for column in [twin for twin in roles.twins if twin.table not in files.tables]:
        del roles.twins[column]
    for block in files.blocks:
        name = block.settings.id if block.settings.id is not None else recipe.id_column
        is_there = name is not None and len(block.table.find(name)) == 1
        block.settings = replace(block.settings, id=name if is_there else None)
    if settings.id is not None and not all(sheet.find(settings.id) for sheet in files.sheets):
        settings = replace(settings, id=None)
    found: list[Note] = []
    join_files(files, roles, settings, found)
    notes += [note for note in found if note.kind != "possible_id"]
    if not with_outcome:
        roles.design.pop("subject", None)  # it served to join a sheet
        return
    design.drop_weightless(files, roles.design.get("weights"), notes)
    if "response" in roles.outcome:
        drop_classes(
            files, roles.outcome["response"], settings.exclude_classes, notes, strict=False
        )


def _subject_pattern(files: Files, roles: Roles, recipe: Recipe, settings: Settings) -> str | None:
    """A cohort without the column may have its subjects in its ids, as the training data did."""
    if "subject" in roles.design or settings.subject is None:
        return settings.subject_pattern
    pattern = recipe.subject_pattern
    return pattern if pattern and all(design.subjects_in(files.samples, pattern)) else None


def _check_without_subjects(
    files: Files, roles: Roles, settings: Settings, notes: list[Note]
) -> None:
    """What was settled in training stays so."""
    named = (*settings.keep, *settings.categorical, *settings.covariates)
    kept = {Column(t, at) for t in files.tables for name in named for at in t.index.fitting(name)}
    plain = replace(settings, subject=None, subject_pattern=None)
    check_independence(files, replace(roles, kept=kept), plain, notes, is_training=False)
    if settings.subject is not None:
        message = (
            f"{files.tables[0].file} has no {quote(str(settings.subject))}, so each sample counts "
            "as a subject of its own."
        )
        notes.append(Note("no_subjects", message, warning=True))


def _clean(
    files: Files,
    columns: dict[int, Column],
    roles: Roles,
    recipe: Recipe,
    settings: Settings,
    notes: list[Note],
) -> None:
    problems: list[Note] = []
    is_usable = check_essentials(roles, settings, notes, problems)
    found = []
    for name, span in recipe.block_columns().items():
        own, replaced = settings.for_block(name), {}
        positions = [at for at in columns if span.start <= at < span.stop]
        for at in positions:
            with collecting(problems):
                known = recipe.inputs[at]
                replaced[known.name] = read_as_before(columns[at], known, own.detection_limit)
        notes += note_limits(replaced, own.detection_limit)
        strict = [columns[at] for at in positions if recipe.inputs[at].kind != "filtered"]
        found.append((own.missing, Gaps.of(strict, len(files.samples))))
    if is_usable:
        gaps = gaps_by_policy(found)
        files.keep_rows(rows_to_keep(gaps, roles, files.samples, settings, notes, problems))
    raise_any(problems)


def _is_usable(column: Column, recipe: Recipe, at: int, settings: Settings) -> bool:
    known = recipe.inputs[at]
    own = settings.for_block(known.block)
    try:
        read_as_before(column, known, own.detection_limit)
    except InputError:
        return False
    return own.missing == "median" or known.kind == "filtered" or not column.is_missing().any()


def _outcome(roles: Roles, recipe: Recipe, settings: Settings, notes: list[Note]) -> np.ndarray:
    y = code_as_before(roles.outcome, recipe.outcome_codes, settings)
    column, known = roles.outcome.get("time") or roles.outcome["response"], recipe.outcome_quantiles
    if drift.is_unlike(column.numbers, known, n_values=20):
        notes += drift.note_unlike(column.file, {column.name: (column.numbers, known)})
    return y
