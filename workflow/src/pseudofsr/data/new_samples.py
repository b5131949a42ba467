"""Reading new samples with a dataset's recipe. Nothing in the recipe is learnt from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pseudofsr.data.categories import BLANK, categorize, fill_blanks
from pseudofsr.data.check import drift
from pseudofsr.data.check.dependent_rows import dependent_rows
from pseudofsr.data.check.missing_codes import note_possible_codes
from pseudofsr.data.follow_up import magnitudes
from pseudofsr.data.ingest import as_list
from pseudofsr.data.messages import collecting, mended, raise_any
from pseudofsr.data.prepare.design import (
    code_counts,
    code_offset,
    code_subjects,
    code_weights,
    strata_as_before,
)
from pseudofsr.data.prepare.detection_limits import note_limits
from pseudofsr.data.prepare.grouping import Grouping
from pseudofsr.data.prepare.new_columns import (
    complete_inputs,
    locate,
    read_as_before,
    require,
    to_impute,
    usable_columns,
)
from pseudofsr.data.prepare.new_variables import new_variables
from pseudofsr.data.prepare.outcome import code_as_before
from pseudofsr.data.prepare.recipe import Recipe
from pseudofsr.data.prepare.rows import check_essentials, drop_unwanted, rows_to_keep
from pseudofsr.data.reading import MOST_CLINICAL, Block, Reading
from pseudofsr.data.settings import (
    DESIGN,
    FILLING,
    LAYOUT,
    SHARED,
    Settings,
    Source,
    parse_settings,
)
from pseudofsr.data.shape.id_matching import subjects_in
from pseudofsr.data.shape.join import add_block, join_files
from pseudofsr.data.shape.load import load_files
from pseudofsr.data.shape.roles import complete_follow_up, find_one, find_outcome
from pseudofsr.data.table import Column, Request
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

Paths = Source | Sequence[Source]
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
    weights: np.ndarray | None = None  # this and `subject` are read only with the outcome
    subject: list[str] | None = None
    source: Source | None = None  # the first table that was used, if its rows are the samples
    row_numbers: np.ndarray | None = None  # in that table, from 1
    frequency: np.ndarray | None = None  # this and `trials` are read only with the outcome
    trials: np.ndarray | None = None


def read_new_samples(
    recipe: Recipe,
    path: Paths,
    variables: Iterable[str],
    samples: Paths | None = None,
    with_outcome: bool = False,
    optional: Iterable[str] = (),
    **overrides: Any,
) -> NewSamples:
    """Read the named variables of new samples, from one file per block in the blocks' order.

    Each `optional` variable is appended if the files can give it for every sample. The variables of
    a block that has no file are imputed.
    """
    variables = list(variables)
    required = set(variables)
    input_of = {name: at for at, each in enumerate(recipe.inputs) for name in each.variables}
    optional = [name for name in dict.fromkeys(optional) if name not in required]
    if unknown := [name for name in [*variables, *optional] if name not in input_of]:
        raise InputError(f"The training data have no variables {quoted(unknown)}.")
    settings = _settings(recipe, samples, overrides)
    sources = _by_block(path, settings, overrides, recipe)
    needed = _needed(recipe, [input_of[name] for name in variables])
    reading = _load(sources, settings, overrides, recipe, needed)
    files, roles, notes = reading.files, reading.roles, reading.notes
    columns = locate(files, recipe, needed)
    no_file = {block.name for block in settings.blocks} - sources.keys()
    lacking = [at for at in needed if at not in columns]
    absent = to_impute(reading, recipe, lacking, no_file)
    require(files, recipe, [at for at in lacking if at not in absent])

    roles.covariates.extend(columns.values())
    _assign_roles(reading, recipe, with_outcome)
    wanted = {recipe.inputs[input_of[name]].block for name in [*variables, *optional]}
    subject_column = roles.design.get("subject")
    spare = _join(reading, wanted, recipe, with_outcome)
    first = files.blocks[0]
    pattern = _subject_pattern(reading, recipe) if with_outcome else None
    _clean(reading, columns, recipe)
    in_model = [columns[input_of[name]] for name in variables if input_of[name] in columns]
    plain = {roles.outcome.get("time"), *(in_model if len(recipe.inputs) > MOST_CLINICAL else ())}
    notes += note_possible_codes([*in_model, *roles.outcome.values()], plain)

    extra = _needed(recipe, [input_of[name] for name in optional])
    found = usable_columns(reading, recipe, [at for at in extra if at not in columns])
    columns |= {
        at: column for at, column in found.items() if _may_keep(reading, recipe, at, column)
    }
    lacking = [input_of[name] for name in optional if input_of[name] not in columns]
    absent |= to_impute(reading, recipe, lacking, no_file)
    whole = complete_inputs(recipe, columns) | absent
    variables += [name for name in optional if input_of[name] in whole]
    columns = {at: column for at, column in columns.items() if at in whole}
    for block in spare:  # these blocks' columns may help to impute
        add_block(reading, block)
    subject = code_subjects(roles.design.get("subject"), files.samples, pattern, notes)
    if with_outcome and subject is None:
        _check_without_subjects(reading)
    strata = None
    if "strata" in roles.design:
        strata = strata_as_before(roles.design["strata"], recipe.strata)
    grouping = _grouping(reading, recipe, strata, subject_column)
    return NewSamples(
        X=new_variables(reading, recipe, columns, absent, variables, grouping),
        variables=variables,
        samples=files.samples,
        strata=strata,
        y=_outcome(reading, recipe) if with_outcome else None,
        notes=notes,
        offset=code_offset(roles.design, []),
        weights=code_weights(roles.design.get("weights"), notes),
        subject=subject,
        source=sources[first.name] if _rows_stand_for_samples(first, len(sources)) else None,
        row_numbers=first.table.row_numbers,
        **code_counts(roles.design, notes),
    )


def _rows_stand_for_samples(block: Block, n_tables: int) -> bool:
    """Whether results can be put in the row order of this block's table."""
    # That order is ambiguous when several tables are joined by a column of ids.
    ids, table = block.id_column, block.table
    is_joined_by_column = n_tables > 1 and ids is not None and ids.position not in table.id_columns
    return table.rows_of_variables is None and not is_joined_by_column


def _settings(recipe: Recipe, samples: Paths | None, overrides: dict[str, Any]) -> Settings:
    if fixed := [key for key in overrides if key not in OVERRIDES]:
        raise InputError(f"`{fixed[0]}` cannot be set for new samples.")
    given = {key: value for key, value in overrides.items() if value is not None}
    for key in (key for key in ("start", "offset", "exposure", "trials") if key in given):
        if key not in recipe.settings:
            raise InputError(f"The model was fitted without `{key}`. Remove it.")

    codes = given.get("na_values")

    def inherited(settings: Mapping[str, Any]) -> dict[str, Any]:
        # The recipe has the outcome's coding. An exact name to exclude may be a training sample's.
        kept = {k: v for k, v in settings.items() if k not in ("positive", "event_value", *given)}
        earlier = settings.get("na_values")
        if earlier and any(isinstance(each, Mapping) for each in (earlier, codes)):
            kept["na_values"] = earlier  # codes for single columns add up
        return kept | {"exclude": [name for name in kept.get("exclude", ()) if "*" in str(name)]}

    blocks = {name: inherited(block) for name, block in recipe.settings.get("blocks", {}).items()}
    fixed_ones = {"family": recipe.family, "samples": samples, "blocks": blocks or None}
    return parse_settings(mended(inherited(recipe.settings), given) | fixed_ones)


def _by_block(
    path: Paths, settings: Settings, overrides: dict[str, Any], recipe: Recipe
) -> dict[str, Source]:
    """The files by block. With fewer files than blocks, each is recognised by its columns."""
    paths = as_list(path)
    names = [block.name for block in settings.blocks] or [""]
    if len(paths) == len(names):
        return dict(zip(names, paths, strict=True))

    def share_found(name: str, source: Source) -> float:
        positions = [at for at, each in enumerate(recipe.inputs) if each.block == name]
        try:
            files = _load({name: source}, settings, overrides, recipe, positions).files
        except InputError:
            return 0
        return len(locate(files, recipe, positions)) / len(positions)

    found: dict[str, Source] = {}
    for source in paths if len(paths) < len(names) else ():
        fitting = [name for name in names if share_found(name, source) > 0.5]
        found |= {fitting[0]: source} if len(fitting) == 1 else {}
    if not found or len(found) < len(paths):
        wanted = f"a data file for each block, in this order: {quoted(names, shown=20)}"
        raise InputError(
            f"New samples need {wanted if settings.blocks else 'one data file, as in training'}. "
            f"Here they have {count(len(paths), 'file')}."
        )
    return {name: found[name] for name in names if name in found}


def _needed(recipe: Recipe, positions: list[int]) -> list[int]:
    """These inputs, and the others that a transform within samples needs to compute them."""
    inputs = recipe.inputs
    shared = {inputs[at].block for at in positions if inputs[at].is_relative}
    others = (at for at, each in enumerate(inputs) if each.block in shared and each.is_relative)
    return sorted({*positions, *others})


def _load(
    paths: dict[str, Source],
    settings: Settings,
    overrides: dict[str, Any],
    recipe: Recipe,
    needed: list[int],
) -> Reading:
    """Read the files with the training layout or, if that finds fewer inputs, a detected one."""
    expected = {
        name: tuple(recipe.inputs[at].name for at in needed if recipe.inputs[at].block == name)
        or tuple(each.name for each in recipe.inputs if each.block == name)
        for name in paths
    }
    detected: dict[str, Any] = {key: None for key in _DETECTABLE if overrides.get(key) is None}
    attempts, errors, tried = [], [], []
    for changes in ({}, detected):
        layouts = {name: replace(settings.for_block(name), **changes) for name in paths}
        if layouts in tried:
            continue
        tried.append(layouts)
        notes: list[Note] = []
        reading = Reading(replace(settings, **changes), is_training=False, notes=notes)
        requests = {
            name: Request.of(path, name or "new", layouts[name], notes, expected=expected[name])
            for name, path in paths.items()
        }
        try:
            load_files(reading, requests)
        except InputError as error:
            errors.append(error)
            continue
        attempts.append((len(locate(reading.files, recipe, needed)), reading))
        if attempts[-1][0] == len(needed):
            break
    if not attempts:
        raise errors[-1]
    return replace(max(attempts, key=lambda attempt: attempt[0])[1], settings=settings)


def _assign_roles(reading: Reading, recipe: Recipe, with_outcome: bool) -> None:
    """Find the outcome and the design, of which only offset, exposure and trials are needed."""
    tables, roles = reading.files.tables, reading.roles
    settings, notes = reading.settings, reading.notes
    keys = DESIGN if with_outcome else ("strata", "subject", "offset", "exposure")
    for key, name in settings.named(*keys).items():
        # The subject column must match in letter case, since `Id` may stand beside a sample's `ID`.
        found = [c for t in tables for c in t.find(name) if key != "subject" or c.name == str(name)]
        if found or key in ("offset", "exposure", "trials"):
            roles.design[key] = find_one(tables, name, key, roles.twins)
        elif key in ("weights", "frequency"):
            message = f"{tables[0].file} has no {quote(str(name))}, so its samples weigh the same."
            notes.append(Note("unweighted", message, warning=True))
    if with_outcome:
        roles.outcome.update(find_outcome(tables, settings, roles.twins))
        column = roles.outcome.get("event") or roles.outcome["response"]
        # A blank means no, as in training, unless this column also spells out a no.
        if BLANK in recipe.outcome_codes and len(categorize(column, []).levels) < 2:
            fill_blanks(column)
        complete_follow_up(roles, notes)


def _join(reading: Reading, wanted: set[str], recipe: Recipe, with_outcome: bool) -> list[Block]:
    """Join the blocks that are `wanted`. Return the others, whose join could lose samples."""
    files, roles, settings = reading.files, reading.roles, reading.settings
    given = files.blocks
    used = {column.table for column in roles.settled}
    blocks = [block for block in files.blocks if block.name in wanted or block.table in used]
    files.blocks = blocks or files.blocks[:1]
    for column in [twin for twin in roles.twins if twin.table not in files.tables]:
        del roles.twins[column]
    for block in given:
        name = block.settings.id if block.settings.id is not None else recipe.id_column
        is_there = name is not None and len(block.table.find(name)) == 1
        block.settings = replace(block.settings, id=name if is_there else None)
    if settings.id is not None and not all(sheet.find(settings.id) for sheet in files.sheets):
        settings = replace(settings, id=None)
    joining = replace(reading, settings=settings, notes=[])
    join_files(joining)
    reading.notes += [note for note in joining.notes if note.kind != "possible_id"]
    if with_outcome:
        drop_unwanted(reading)
    else:
        roles.design.pop("subject", None)  # it served to join a sheet
    return [block for block in given if not any(block is each for each in files.blocks)]


def _subject_pattern(reading: Reading, recipe: Recipe) -> str | None:
    """The pattern for subjects. Without a subject column, one learnt from the training ids."""
    if "subject" in reading.roles.design or reading.settings.subject is None:
        return reading.settings.subject_pattern
    pattern = recipe.subject_pattern
    return pattern if pattern and all(subjects_in(reading.files.samples, pattern)) else None


def _grouping(
    reading: Reading, recipe: Recipe, strata: list[str] | None, column: Column | None
) -> Grouping:
    """The rows' strata and subjects, for imputing. A row with no subject counts as a new one."""
    number = {stratum: at for at, stratum in enumerate(recipe.strata)}
    codes = None if strata is None else np.array([number.get(stratum, -1) for stratum in strata])
    pattern = reading.settings.subject_pattern if column else _subject_pattern(reading, recipe)
    if column is None and pattern is None:
        return Grouping(codes)
    subjects = subjects_in(column.strings() if column else reading.files.samples, pattern)
    seen: dict[object, int] = {}
    numbers = [seen.setdefault(subject or row, len(seen)) for row, subject in enumerate(subjects)]
    return Grouping(codes, np.array(numbers))


def _check_without_subjects(reading: Reading) -> None:
    """Look for repeated subjects in new samples, except in columns that the settings name."""
    tables, settings = reading.files.tables, reading.settings
    named = (*settings.keep, *settings.categorical, *settings.covariates)
    kept = {Column(t, at) for t in tables for name in named for at in t.index.fitting(name)}
    plain = replace(settings, subject=None, subject_pattern=None)
    roles = replace(reading.roles, kept=kept)
    reading.notes += dependent_rows(replace(reading, settings=plain, roles=roles))
    if settings.subject is not None:
        message = (
            f"{tables[0].file} has no {quote(str(settings.subject))}, so each sample counts "
            "as a subject of its own."
        )
        reading.notes.append(Note("no_subjects", message, warning=True))


def _clean(reading: Reading, columns: dict[int, Column], recipe: Recipe) -> None:
    """Check the cells as in training, replace detection limits, and drop incomplete rows."""
    is_usable, positions, policies = check_essentials(reading), sorted(columns), {}
    for name, span in recipe.spans(positions).items():
        settings, replaced = reading.settings.for_block(name), {}
        for at in positions[span]:
            known = recipe.inputs[at]
            with collecting(reading.problems):
                replaced[known.name] = read_as_before(columns[at], known, settings.detection_limit)
            if known.kind != "filtered":
                policies[columns[at]] = settings.missing
        reading.notes += note_limits(replaced, settings.detection_limit)
    if is_usable:
        reading.files.keep_rows(rows_to_keep(reading, policies))
    raise_any(reading.problems)


def _may_keep(reading: Reading, recipe: Recipe, at: int, column: Column) -> bool:
    """Whether an optional column can be used without dropping a sample for its gaps."""
    known = recipe.inputs[at]
    is_filled = reading.settings.for_block(known.block).missing in FILLING
    return is_filled or known.kind == "filtered" or not column.is_missing().any()


def _outcome(reading: Reading, recipe: Recipe) -> np.ndarray:
    roles, notes = reading.roles, reading.notes
    y = code_as_before(roles, recipe.outcome_codes, reading.settings)
    column, known = roles.outcome.get("time") or roles.outcome["response"], recipe.outcome_quantiles
    values = column.numbers if y.ndim == 1 else magnitudes(y)  # times are cut at any horizon
    if drift.is_unlike(values, known, n_values=20):
        notes += drift.note_unlike(column.file, {column.name: (values, known)})
    return y
