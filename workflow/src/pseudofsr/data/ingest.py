"""From a user's files to a Dataset. docs/data.md describes each step."""

import os
from typing import Any

from pseudofsr.data.clean.dependence import check_independence
from pseudofsr.data.clean.duplicates import note_duplicates, note_repeated_rows
from pseudofsr.data.clean.follow_up import complete_follow_up
from pseudofsr.data.clean.ids import id_like_columns, sample_ids
from pseudofsr.data.clean.labels import label_variables, own_labels
from pseudofsr.data.clean.layout import load_side_table, load_tables
from pseudofsr.data.clean.missing import rows_to_keep
from pseudofsr.data.clean.outcome import check_cells, code_outcome
from pseudofsr.data.clean.predictors import choose_predictors
from pseudofsr.data.clean.roles import assign_roles
from pseudofsr.data.clean.sample_sheet import join
from pseudofsr.data.clean.strata import code_strata
from pseudofsr.data.clean.variables import make_variables
from pseudofsr.data.dataset import Dataset, Note
from pseudofsr.data.keys import Settings, as_given, parse_settings
from pseudofsr.data.recipe import Recipe
from pseudofsr.data.table import Request
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath, sha256_of
from pseudofsr.wording import count

FEWEST_SAMPLES = 3
# Readings that may lie behind a later error, whose message then says how to undo them.
REREADINGS = (
    "repository_missing",
    "value_labels",
    "declared_missing",
    "unsaved_formulas",
    "orientation",
)


def read_dataset(path: StrPath, **settings: Any) -> Dataset:
    """Read, clean and encode a data file. The settings are a dataset's keys in the config.

    Raises InputError, with the place and the mend, for anything that could be misread.
    """
    notes: list[Note] = []
    try:
        return _read(path, parse_settings(settings), notes)
    except InputError as error:
        causes = [note.message for note in notes if note.kind in REREADINGS]
        error.args = (" ".join([str(error), *causes]),)
        raise


def _read(path: StrPath, options: Settings, notes: list[Note]) -> Dataset:
    table, sheet = load_tables(Request(os.fspath(path), options, notes))
    tables = [table] if sheet is None else [table, sheet]
    roles = assign_roles(tables, options)
    complete_follow_up(roles, notes)

    named = (
        roles.settled | roles.excluded | set([] if options.id is None else table.find(options.id))
    )
    id_like = id_like_columns(table, named, notes)
    ids = sample_ids(table, id_like, options.id, has_sheet=sheet is not None)
    samples = ids.values
    if sheet is not None:
        samples = join(table, ids, sheet, [*roles.essential, *roles.covariates], options, notes)
    samples = [name or f"row {row}" for name, row in zip(samples, table.row_numbers, strict=True)]
    check_cells(roles.outcome, options)
    check_independence(tables, samples, roles, options.dependent_rows, notes)

    predictors = choose_predictors(table, roles, id_like, ids.column, options.min_present, notes)
    rows = rows_to_keep(predictors, roles.essential, samples, options.missing, notes)
    if len(rows) < FEWEST_SAMPLES:
        raise InputError(
            f"{table.file} has {count(len(rows), 'usable sample')}, and at least "
            f"{FEWEST_SAMPLES} are needed."
        )
    if len(rows) < len(table):
        samples = [samples[row] for row in rows]
        for part in tables:
            part.keep_rows(rows)

    outcome = code_outcome(roles.outcome, options, notes)
    strata = code_strata(roles.strata[0], notes) if roles.strata else None
    variables = make_variables(predictors, roles, options, notes)
    note_duplicates(variables.X, variables.names, outcome.y, notes)
    if options.dependent_rows == "error":
        note_repeated_rows(variables.X, outcome.y, samples, notes)
    labels = own_labels(variables, table)
    if options.labels is not None:
        # A row that labels the outcome must not be taken for the header, so no settings carry over.
        label_table = load_side_table(options.labels, Settings(encoding=options.encoding), [])
        labels = label_variables(variables, label_table, notes)
    return Dataset(
        X=variables.X,
        y=outcome.y,
        family=outcome.family,
        variables=variables.names,
        sources=variables.sources,
        labels=labels,
        samples=samples,
        outcome=outcome.description,
        checksums=_checksums([path, options.samples, options.labels]),
        notes=notes,
        strata=strata,
        recipe=Recipe(
            settings=as_given(options),
            inputs=variables.inputs,
            family=outcome.family,
            outcome_codes=outcome.codes,
            strata=sorted(set(strata or ())),
            id_column=None if ids.column is None else ids.column.name,
            raw=variables.raw,
        ),
    )


def _checksums(paths: list[StrPath | None]) -> dict[str, str]:
    files = list(dict.fromkeys(os.fspath(path) for path in paths if path is not None))
    names = [os.path.basename(file) for file in files]
    keys = names if len(set(names)) == len(names) else files
    return {key: sha256_of(file) for key, file in zip(keys, files, strict=True)}
