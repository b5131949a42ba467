"""From a user's files to a Dataset. docs/data.md describes each step."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pseudofsr.data.clean import design
from pseudofsr.data.clean.dependence import check_independence
from pseudofsr.data.clean.detection import replace_limits
from pseudofsr.data.clean.drift import summarise
from pseudofsr.data.clean.duplicates import note_duplicates, note_repeated_rows
from pseudofsr.data.clean.follow_up import complete_follow_up
from pseudofsr.data.clean.joining import join_files
from pseudofsr.data.clean.labels import label_variables, own_labels
from pseudofsr.data.clean.later import note_event_counters
from pseudofsr.data.clean.layout import Files, in_block, load_files, load_side_table
from pseudofsr.data.clean.losses import note_lost_levels, note_spelt_gaps
from pseudofsr.data.clean.missing import Gaps, gaps_by_policy, gaps_in, rows_to_keep
from pseudofsr.data.clean.outcome import Outcome, check_cells, code_outcome, drop_classes
from pseudofsr.data.clean.predictors import Predictors, choose_predictors
from pseudofsr.data.clean.roles import Roles, assign_roles
from pseudofsr.data.clean.strata import code_strata
from pseudofsr.data.clean.variables import Variables, make_variables
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.keys import Settings, as_given, parse_settings
from pseudofsr.data.names import block_names, unique_names
from pseudofsr.data.notes import note_about
from pseudofsr.data.problems import DataError, collecting, mended, problems_of
from pseudofsr.data.recipe import Recipe
from pseudofsr.data.table import Column, Request
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath, sha256_of
from pseudofsr.notes import Note
from pseudofsr.wording import count

FEWEST_SAMPLES = 3
# Readings that may lie behind a later error, whose message then says how to undo them.
REREADINGS = (
    "repository_missing",
    "spelt_gaps",
    "value_labels",
    "declared_missing",
    "unsaved_formulas",
    "orientation",
)
# Problems after which the columns cannot be turned into variables.
_OF_CELLS = ("not_numbers", "many_texts", "infinite_value")


@dataclass
class Reading:
    """How far a dataset's files could be read. Without problems, there is a dataset."""

    notes: list[Note] = field(default_factory=list)
    problems: list[Note] = field(default_factory=list)
    files: Files | None = None
    roles: Roles | None = None
    predictors: list[Predictors] = field(default_factory=list)  # for each block
    outcome: Outcome | None = None
    dataset: Dataset | None = None


def read_dataset(path: StrPath | Sequence[StrPath] | None = None, **settings: Any) -> Dataset:
    """Read, clean and encode a data file, or several as blocks. The settings are config keys.

    Raises InputError, with the place and the mend, for anything that could be misread. Its
    `problems` are notes, whose `mend` holds the settings that they propose.
    """
    reading = try_reading(path, **settings)
    if reading.dataset is None:
        causes = [note for note in reading.notes if note.kind in REREADINGS]
        raise DataError.of(reading.problems, causes)
    return reading.dataset


def try_reading(path: StrPath | Sequence[StrPath] | None = None, **settings: Any) -> Reading:
    reading = Reading()
    with collecting(reading.problems):
        _read(reading, *_data_files(path, settings))
    # After a problem, gaps were dealt with only so that the checks could go on.
    undone = ("imputed", "dropped_rows") if reading.problems else ()
    reading.notes[:] = dict.fromkeys(note for note in reading.notes if note.kind not in undone)
    reading.problems[:] = dict.fromkeys(reading.problems)
    return reading


def _data_files(
    path: StrPath | Sequence[StrPath] | None, given: dict[str, Any]
) -> tuple[dict[str, StrPath], Settings]:
    """By the names of their blocks."""
    if (path is None) == (given.get("blocks") is None):
        raise InputError("Name the data: set either `path` or `blocks`.")
    paths = [path] if isinstance(path, str | os.PathLike) else list(path or ())
    if len(paths) == 1:
        return {"": paths[0]}, parse_settings(given)
    if path is not None:
        given = given | {"blocks": dict(zip(block_names(paths), paths, strict=True))}
    settings = parse_settings(given)
    found = {block.name: block.path for block in settings.blocks if block.path is not None}
    if len(found) < len(settings.blocks):
        raise InputError("Each of the `blocks` needs a `path`.")
    if len({os.path.realpath(each) for each in found.values()}) < len(found) and path is not None:
        raise InputError("One data file is named twice.")
    return found, settings


def _read(reading: Reading, paths: dict[str, StrPath], settings: Settings) -> None:
    notes, problems = reading.notes, reading.problems
    requests = {
        name: Request(os.fspath(path), settings.for_block(name), notes)
        for name, path in paths.items()
    }
    files = reading.files = load_files(requests, settings, notes)
    data = {block.table: block.settings for block in files.blocks}
    roles = reading.roles = assign_roles(data, files.sheets, settings)
    notes += note_about("excluded", "Left out by `exclude`", sorted(c.name for c in roles.excluded))
    complete_follow_up(roles, notes)
    join_files(files, roles, settings, notes)
    design.drop_weightless(files, roles.design.get("weights"), notes)
    if "response" in roles.outcome:
        drop_classes(files, roles.outcome["response"], settings.exclude_classes, notes)

    is_usable = check_essentials(roles, settings, notes, problems)
    with collecting(problems):
        check_independence(files, roles, settings, notes)
    from_sheets = [column for column in roles.covariates if column.table in files.sheets]
    for block in files.blocks:
        extra = from_sheets if block is files.blocks[-1] else []
        reading.predictors.append(choose_predictors(block, extra, roles, notes, problems))
    if not is_usable:
        return
    _drop_incomplete(files, reading.predictors, roles, settings, notes, problems)

    with collecting(problems):
        reading.outcome = code_outcome(roles.outcome, settings, notes)
    rows: dict[str, Any] = {}
    with collecting(problems):
        rows["strata"] = (
            code_strata(roles.design["strata"], notes) if settings.strata is not None else None
        )
    with collecting(problems):
        column, pattern = roles.design.get("subject"), settings.subject_pattern
        rows["subject"] = design.code_subjects(column, files.samples, pattern, notes)
    rows["weights"] = design.code_weights(roles.design.get("weights"), notes)
    rows["offset"] = design.code_offset(roles.design, notes)
    if any(problem.kind in _OF_CELLS for problem in problems):
        return
    parts = _make_variables(files, reading.predictors, roles, notes, problems)
    if reading.outcome is not None and not problems:
        inputs = [*paths.values(), *settings.samples, settings.labels]
        reading.dataset = _dataset(files, parts, reading.outcome, rows, inputs, settings, notes)


def check_essentials(
    roles: Roles, settings: Settings, notes: list[Note], problems: list[Note]
) -> bool:
    """Whether the cells of the outcome and the design can be used."""
    if "response" in roles.outcome and settings.family in (None, "gaussian"):
        with collecting(problems):
            replace_limits([roles.outcome["response"]], settings.detection_limit, notes)
    n_problems = len(problems)
    for key, column in roles.outcome.items():
        with collecting(problems):
            check_cells(key, column, settings.family)
    for key, column in roles.design.items():
        with collecting(problems):
            design.check_design(key, column, settings.missing)
    return len(problems) == n_problems


def _drop_incomplete(
    files: Files,
    predictors: list[Predictors],
    roles: Roles,
    settings: Settings,
    notes: list[Note],
    problems: list[Note],
) -> None:
    found, categorical = [], []
    unfit = {name for each in problems if each.kind == "many_texts" for name in each.items}
    for block, own in zip(files.blocks, predictors, strict=True):
        kinds = {c: kind for c, kind in own.kinds.items() if c.name not in unfit}
        in_file = {c: kind for c, kind in kinds.items() if c.table is block.table}
        in_sheets = [column for column in kinds if column not in in_file]
        found.append((block.settings.missing, gaps_in(Predictors(block.table, in_file))))
        found.append((settings.missing, Gaps.of(in_sheets, len(files.samples))))
        categorical += [column for column, kind in kinds.items() if kind == "categorical"]
    worded = [column for column in roles.essential if len(column.word_rows())]
    spelt = note_spelt_gaps([*categorical, *worded], notes)
    notes += spelt
    rows = rows_to_keep(gaps_by_policy(found), roles, files.samples, settings, notes, problems)
    if spelt and spelt[0].mend and problems and problems[-1].kind == "missing_values":
        problems[-1].mend = spelt[0].mend  # filling in would merge two categories
    if len(rows) < FEWEST_SAMPLES:
        raise InputError(
            f"{files.tables[0].file} has {count(len(rows), 'usable sample')}, and at least "
            f"{FEWEST_SAMPLES} are needed."
        )
    if "strata" in roles.design:
        categorical.append(roles.design["strata"])
    if len(rows) < len(files.samples):
        notes += note_lost_levels(categorical, rows)
    files.keep_rows(rows)


def _make_variables(
    files: Files,
    predictors: list[Predictors],
    roles: Roles,
    notes: list[Note],
    problems: list[Note],
) -> list[Variables]:
    """A name that several blocks have gets its block's name before it."""
    block_of = {block.table: block.name for block in files.blocks}
    homes = {c: block_of.get(c.table, _sheet_block(files)) for p in predictors for c in p.kinds}
    uses = Counter(name for name, _ in {(column.name, home) for column, home in homes.items()})
    renamed: dict[Column, str] = {
        column: f"{home}:{column.name}"
        for column, home in homes.items()
        if uses[column.name] > 1 and home
    }
    lead = "Names that occur in several blocks were set apart"
    notes += note_about("shared_names", lead, list(renamed.values()))
    parts = []
    for block, own in zip(files.blocks, predictors, strict=True):
        try:
            parts.append(make_variables(block, own, roles, renamed, notes))
        except InputError as error:
            problems += [in_block(problem, block.name) for problem in problems_of(error)]
    return parts


def _sheet_block(files: Files) -> str:
    """The name of the block that a sheet's covariates form, if there are blocks."""
    names = [block.name for block in files.blocks]
    return unique_names([*names, "covariates"])[0][-1] if names[0] else ""


def _dataset(
    files: Files,
    parts: list[Variables],
    outcome: Outcome,
    rows: dict[str, Any],
    paths: list[StrPath | None],
    settings: Settings,
    notes: list[Note],
) -> Dataset:
    variables = Variables.joined(parts)
    note_duplicates(variables.X, variables.names, outcome.y, notes)
    note_event_counters(variables.X, variables.sources, outcome.y, rows["subject"], notes)
    if settings.dependent_rows == "error" and rows["subject"] is None:
        note_repeated_rows(variables.X, outcome.y, files.samples, notes)
    labels = [
        label
        for block, part in zip(files.blocks, parts, strict=True)
        for label in own_labels(part, block.table)
    ]
    if settings.labels is not None:
        # A row that labels the outcome must not be taken for the header, so no settings carry over.
        table = load_side_table(settings.labels, Settings(encoding=settings.encoding), [])
        labels = label_variables(variables, table, notes)
    blocks = [
        each.block or _sheet_block(files) for each in variables.inputs for _ in each.variables
    ]
    if settings.blocks:
        sizes = [f"{name} ({size:,})" for name, size in Counter(blocks).items()]
        notes += note_about("blocks", "The blocks, with their numbers of variables", sizes)
    measured = outcome.y[:, -2] if outcome.y.ndim == 2 else outcome.y
    id_column = files.blocks[0].id_column
    return Dataset(
        X=variables.X,
        y=outcome.y,
        family=outcome.family,
        variables=variables.names,
        sources=variables.sources,
        labels=labels,
        samples=files.samples,
        outcome=outcome.description,
        checksums=_checksums(paths),
        notes=notes,
        classes=outcome.classes,
        blocks=blocks if settings.blocks else None,
        recipe=Recipe(
            settings=_recipe_settings(files, settings),
            inputs=variables.inputs,
            family=outcome.family,
            outcome_codes=outcome.codes,
            strata=sorted(set(rows["strata"] or ())),
            id_column=None if id_column is None else id_column.name,
            raw=variables.raw,
            outcome_quantiles=[] if outcome.classes else summarise(measured[:, np.newaxis])[0][0],
            subject_pattern=design.pattern_of_subjects(files.samples, rows["subject"]),
        ),
        **rows,
    )


def _recipe_settings(files: Files, settings: Settings) -> dict[str, Any]:
    given = as_given(settings)
    for block in files.blocks:
        found = block.table.found_settings
        given = mended(given, {"blocks": {block.name: found}} if block.name else found)
    return given


def _checksums(paths: list[StrPath | None]) -> dict[str, str]:
    files = list(dict.fromkeys(os.fspath(path) for path in paths if path is not None))
    names = [os.path.basename(file) for file in files]
    keys = names if len(set(names)) == len(names) else files
    return {key: sha256_of(file) for key, file in zip(keys, files, strict=True)}
