"""From a user's files to a Dataset. docs/data.md describes each step."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pseudofsr.data.check.checks import DATASET_CHECKS, TABLE_CHECKS, run_checks
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.messages import DataError, collecting
from pseudofsr.data.names import block_names
from pseudofsr.data.prepare.design import code_design
from pseudofsr.data.prepare.labels import read_labels
from pseudofsr.data.prepare.outcome import code_outcome
from pseudofsr.data.prepare.predictors import choose_predictors, leave_out_empty
from pseudofsr.data.prepare.rows import check_essentials, drop_incomplete, drop_unwanted
from pseudofsr.data.prepare.variables import make_dataset
from pseudofsr.data.reading import Reading
from pseudofsr.data.settings import Settings, Source, is_frame, is_source, parse_settings
from pseudofsr.data.shape.join import join_files
from pseudofsr.data.shape.load import load_files
from pseudofsr.data.shape.roles import assign_roles
from pseudofsr.data.table import Request
from pseudofsr.errors import InputError
from pseudofsr.files import sha256_of
from pseudofsr.wording import quoted

# Kinds of note on how cells were read. An error repeats them, since they may be its cause.
REREADINGS = (
    "repository_missing",
    "spelt_gaps",
    "value_labels",
    "declared_missing",
    "unsaved_formulas",
    "orientation",
)
# Problems after which the columns cannot be turned into variables.
_CELL_PROBLEMS = ("not_numbers", "many_texts", "infinite_value")


def read_dataset(path: Source | Sequence[Source] | None = None, **settings: Any) -> Dataset:
    """Read, check and encode a data file or a DataFrame, or several as blocks.

    Parameters
    ----------
    path : str, path-like, DataFrame or list of paths, default=None
        The data. Leave it out to name each file or DataFrame under `blocks`.
    **settings : dict
        The config's keys for reading a dataset, of which `response`, or `time` and `event`, must be
        given. A DataFrame may stand wherever they take a file.

    Returns
    -------
    Dataset
        With the arrays `X` and `y`, the `family`, the names of the `variables` and `samples`, and
        `notes` on what was done. Its `strata`, `subject`, `weights`, `offset`, `frequency`,
        `trials`, `terms` and `blocks` are for the arguments of those names.

    Raises
    ------
    InputError
        For anything that could be misread, with the place and the mend. Its `problems` are notes,
        whose `mend` holds the settings that they propose.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pseudofsr import read_dataset
    >>> frame = load_diabetes(as_frame=True, scaled=False).frame
    >>> data = read_dataset(frame, response="target", exclude=["s6"])
    >>> data.family, data.X.shape, data.variables[2:4]
    ('gaussian', (442, 9), ['bmi', 'bp'])
    """
    reading = try_reading(path, **settings)
    if reading.dataset is None:
        causes = [note for note in reading.notes if note.kind in REREADINGS]
        raise DataError.of(reading.problems, causes)
    return reading.dataset


def try_reading(path: Source | Sequence[Source] | None = None, **settings: Any) -> Reading:
    """As `read_dataset`, but return the reading with its problems, and raise none of them."""
    reading = Reading()
    with collecting(reading.problems):
        sources, reading.settings = _data_files(path, settings)
        _read(reading, sources)
    # After a problem, gaps were filled or dropped only for the later checks, so drop those notes.
    undone = ("imputed", "dropped_rows") if reading.problems else ()
    reading.notes[:] = dict.fromkeys(note for note in reading.notes if note.kind not in undone)
    reading.problems[:] = dict.fromkeys(reading.problems)
    if reading.problems:
        reading.dataset = None
    return reading


def as_list(sources: Source | Sequence[Source]) -> list[Source]:
    return [sources] if is_source(sources) else [*sources]


def in_block_order(sources: Any, blocks: Collection[str]) -> list[Source]:
    """The tables of new samples as a list. A dict by block is put in the order of `blocks`."""
    each = sources.values() if isinstance(sources, Mapping) else [sources]
    tables = sources if isinstance(sources, list | tuple) else each
    if not all(map(is_source, tables)):
        raise InputError(
            "Further samples must be a DataFrame or a file's path, or one for each block, and not "
            f"this {type(sources).__name__}. For one row, write table.iloc[[0]]."
        )
    if not isinstance(sources, Mapping):
        return as_list(sources)
    if unknown := [str(name) for name in sources if name not in blocks]:
        known = f"They are {quoted(blocks)}." if blocks else "Give one DataFrame or file."
        raise InputError(f"The training data have no block {quoted(unknown)}. {known}")
    return [sources[name] for name in blocks if name in sources]


def _data_files(
    path: Source | Sequence[Source] | None, given: dict[str, Any]
) -> tuple[dict[str, Source], Settings]:
    """The data files by the names of their blocks, and the checked settings."""
    if (path is None) == (given.get("blocks") is None):
        raise InputError("Name the data: set either `path` or `blocks`.")
    paths = [] if path is None else as_list(path)
    if len(paths) == 1:
        return {"": paths[0]}, parse_settings(given)
    if any(map(is_frame, paths)):
        raise InputError("Several DataFrames need names. Pass them as a dict, under `blocks`.")
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("One data file is named twice.")
    if path is not None:
        given = given | {"blocks": dict(zip(block_names(paths), paths, strict=True))}
    settings = parse_settings(given)
    if any(block.path is None for block in settings.blocks):
        raise InputError("Each of the `blocks` needs a `path`.")
    return {block.name: block.path for block in settings.blocks}, settings


def _read(reading: Reading, sources: dict[str, Source]) -> None:
    settings, notes, problems = reading.settings, reading.notes, reading.problems
    requests = {
        name: Request.of(source, name or "data", settings.for_block(name), notes)
        for name, source in sources.items()
    }
    load_files(reading, requests)
    assign_roles(reading)
    join_files(reading)
    drop_unwanted(reading)
    is_usable = check_essentials(reading)
    leave_out_empty(reading)
    run_checks(TABLE_CHECKS, reading)

    for block in reading.files.blocks:
        choose_predictors(reading, block)
    if not is_usable:
        return
    drop_incomplete(reading)
    if not any(problem.kind == "possible_trials" for problem in problems):
        with collecting(problems):
            reading.outcome = code_outcome(reading.roles, settings, notes)
    design = code_design(reading)
    if any(problem.kind in _CELL_PROBLEMS for problem in problems):
        return
    if data := make_dataset(reading, design):
        checksums = _checksums([*sources.values(), *settings.samples, settings.labels])
        labels = data.labels if settings.labels is None else read_labels(data, settings)
        reading.dataset = replace(data, checksums=checksums, labels=labels)
        run_checks(DATASET_CHECKS, reading, reading.dataset)


def _checksums(sources: list[Source | None]) -> dict[str, str]:
    paths = (each for each in sources if isinstance(each, str | os.PathLike))
    files = list(dict.fromkeys(os.fspath(path) for path in paths))
    names = [os.path.basename(file) for file in files]
    keys = names if len(set(names)) == len(names) else files
    return {key: sha256_of(file) for key, file in zip(keys, files, strict=True)}
