"""From a user's files to a Dataset. docs/data.md describes each step."""

import os
from dataclasses import replace
from typing import Any

from pseudofsr.data.clean import layout
from pseudofsr.data.clean.ids import id_like_columns, repeated, sample_ids
from pseudofsr.data.clean.labels import label_variables
from pseudofsr.data.clean.matrix import build_design, note_duplicates
from pseudofsr.data.clean.missing import rows_to_keep
from pseudofsr.data.clean.outcome import check_cells, code_outcome
from pseudofsr.data.clean.predictors import choose_predictors
from pseudofsr.data.clean.roles import assign_roles
from pseudofsr.data.clean.sample_sheet import join
from pseudofsr.data.clean.transform import apply_transforms
from pseudofsr.data.dataset import Dataset, Note
from pseudofsr.data.keys import Settings, parse_settings
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath, sha256_of
from pseudofsr.wording import count

FEWEST_SAMPLES = 3


def read_dataset(path: StrPath, **settings: Any) -> Dataset:
    """Read, clean and encode a data file. The settings are a dataset's keys in the config.

    Raises InputError, with the place and the mend, for anything that could be misread.
    """
    options = parse_settings(settings)
    notes: list[Note] = []
    table, sheet = layout.load(Request(os.fspath(path), options, notes))
    if options.samples is not None:
        sheet = _load_side_table(options.samples, options, notes)
    tables = [table] if sheet is None else [table, sheet]

    roles = assign_roles(tables, options)
    id_like = id_like_columns(table, roles.named)
    ids = sample_ids(table, id_like, options.id, has_sheet=sheet is not None)
    if options.id is not None:
        id_like = [column for column in id_like if column not in table.find(options.id)]
    samples = ids.values if sheet is None else join(table, ids, sheet, options, notes)
    lead = "Samples are fitted as independent, but some ids occur more than once"
    notes += note_about("duplicate_ids", lead, repeated(samples), warning=True)
    samples = [name or f"row {row}" for name, row in zip(samples, table.row_numbers, strict=True)]

    check_cells(roles.outcome, options)
    predictors = choose_predictors(table, roles, id_like, ids.column, notes)
    rows = rows_to_keep(predictors, list(roles.outcome.values()), samples, options.missing, notes)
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
    apply_transforms(table, predictors.measured, options.transform, notes)
    design = build_design(predictors, roles.categorical, notes)
    note_duplicates(design, outcome.y, notes)
    labels = [""] * len(design.variables)
    if options.labels is not None:
        # A row that labels the outcome must not be taken for the header, so no settings carry over.
        label_table = _load_side_table(options.labels, Settings(encoding=options.encoding), [])
        labels = label_variables(design, label_table, notes)
    return Dataset(
        X=design.X,
        y=outcome.y,
        family=outcome.family,
        variables=design.variables,
        sources=design.sources,
        labels=labels,
        samples=samples,
        outcome=outcome.description,
        checksums=_checksums([path, options.samples, options.labels]),
        notes=notes,
    )


def _load_side_table(path: StrPath, settings: Settings, notes: list[Note]) -> Table:
    """The settings that describe the data file's layout do not hold for the files beside it."""
    own = replace(
        settings,
        orientation="samples_in_rows",
        sheet=None,
        object=None,
        delimiter=None,
        header_row=None,
    )
    table, phenotypes = layout.load(Request(os.fspath(path), own, notes, keep_all_spellings=True))
    return table if phenotypes is None else phenotypes


def _checksums(paths: list[StrPath | None]) -> dict[str, str]:
    files = list(dict.fromkeys(os.fspath(path) for path in paths if path is not None))
    names = [os.path.basename(file) for file in files]
    keys = names if len(set(names)) == len(names) else files
    return {key: sha256_of(file) for key, file in zip(keys, files, strict=True)}
