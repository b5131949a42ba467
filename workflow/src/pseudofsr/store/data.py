"""The ingested data.parquet, with samples.parquet, notes.parquet and recipe.parquet beside it."""

import json
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.data.dataset import BY_ROW, Dataset
from pseudofsr.data.follow_up import FollowUp
from pseudofsr.data.prepare.recipe import Input, Recipe
from pseudofsr.files import StrPath
from pseudofsr.notes import Note
from pseudofsr.store import tables

if TYPE_CHECKING:
    from pseudofsr.data.new_samples import NewSamples

_SAMPLE_COLUMNS = {field: field for field in BY_ROW} | {"samples": "sample", "weights": "weight"}
_GROUP_VALUES = 1 << 20  # per row group; bounds the memory that writing and reading add
_INPUT = [field.name for field in fields(Input)]
_ABOUT = [each.name for each in fields(Recipe) if each.name not in ("inputs", "raw", "complete")]


def write_dataset(folder: StrPath, dataset: Dataset, settings: dict[str, Any]) -> None:
    folder = Path(folder)
    n, p = dataset.X.shape
    width = max(_GROUP_VALUES // n, 1)
    columns: dict[str, Any] = {"variable": dataset.variables, "source": dataset.sources}
    columns |= {"label": dataset.labels, "block": dataset.blocks or None, "filled": dataset.filled}

    def parts() -> Iterator[dict[str, Any]]:
        for start in range(0, p, width):
            which = slice(start, start + width)
            part = {key: values[which] for key, values in columns.items() if values is not None}
            yield part | {"values": tables.matrix_as_lists(dataset.X[:, which].T)}

    tables.write_parts(folder / "data.parquet", "data", parts(), n_samples=n, n_variables=p)
    tables.write(
        folder / "samples.parquet",
        "samples",
        sample_columns(dataset),
        classes=dataset.classes,
        family=dataset.family,
        outcome=dataset.outcome,
        checksums=dataset.checksums,
        settings=settings,
    )
    tables.write_rows(folder / "notes.parquet", "notes", map(_note_as_row, dataset.notes))
    if dataset.recipe is not None:
        _write_recipe(folder / "recipe.parquet", dataset.recipe, n)


def sample_columns(data: "Dataset | NewSamples") -> dict[str, Any]:
    """The columns of a table of samples, as far as these data have them."""
    assert data.y is not None
    columns = {name: getattr(data, field) for field, name in _SAMPLE_COLUMNS.items()}
    if data.y.ndim == 1:
        columns["y"] = data.y
    else:
        spells = FollowUp.of(data.y)
        columns |= {"start": spells.start, "time": spells.time, "y": spells.status}
    return {name: values for name, values in columns.items() if values is not None}


def read_samples(file: StrPath) -> tuple[dict[str, Any], dict[str, Any]]:
    """A table of samples, keyed by the fields of `Dataset`, and its metadata."""
    columns, about = tables.read(file, "samples")
    given: dict[str, Any] = {
        name: values if isinstance(values[0], str) else np.array(values)
        for name, values in columns.items()
        if None not in values
    }
    y = given["y"]
    if "time" in given:
        y = FollowUp(given["time"], y, given.get("start")).to_array()
    return {field: given.get(name) for field, name in _SAMPLE_COLUMNS.items()} | {"y": y}, about


def _note_as_row(note: Note) -> dict[str, Any]:
    return vars(note) | {"message": note.message, "mend": json.dumps(note.mend)}


def _write_recipe(path: Path, recipe: Recipe, n_samples: int) -> None:
    width = max(_GROUP_VALUES // n_samples, 1)

    def parts() -> Iterator[dict[str, Any]]:
        for start in range(0, len(recipe.inputs), width):
            which = slice(start, start + width)
            part = {key: [getattr(each, key) for each in recipe.inputs[which]] for key in _INPUT}
            if recipe.raw is not None:
                part["values"] = tables.matrix_as_lists(recipe.raw[:, which].T)
            yield part

    about = {key: getattr(recipe, key) for key in _ABOUT}
    sizes = {"n_samples": n_samples, "n_variables": len(recipe.inputs)}
    tables.write_parts(
        path, "recipe", parts(), recipe=about, has_raw=recipe.raw is not None, **sizes
    )


def load_recipe(path: StrPath, with_values: bool = True) -> Recipe:
    """Read the recipe. Without its training values it only describes the inputs."""
    columns, about = tables.read(path, "recipe", _INPUT)
    inputs = [
        Input(**{key: value for key, value in zip(columns, row, strict=True) if value is not None})
        for row in zip(*columns.values(), strict=True)
    ]
    raw = _load_matrix(Path(path), "recipe", None) if with_values and about["has_raw"] else None
    complete = partial(_load_matrix, Path(path).with_name("data.parquet"), "data", None)
    recipe = Recipe(**about["recipe"], inputs=inputs, raw=raw, complete=complete)
    if None in columns["transforms"]:  # before format 4, a block's measurements all had the same
        for block, span in recipe.spans(recipe.everything).items():
            named = recipe.settings_of(block).general("transform")
            transforms = [name for name in named if name != "none"]
            for at in range(len(inputs))[span]:
                if inputs[at].kind in ("measured", "filtered"):
                    inputs[at] = replace(inputs[at], transforms=transforms)
    return recipe


def load_dataset(folder: StrPath, variables: np.ndarray | None = None) -> Dataset:
    """Read a dataset. If `variables` (sorted positions) are given, X holds only those."""
    folder = Path(folder)
    names, _ = tables.read(
        folder / "data.parquet", "data", ["variable", "source", "label", "block"]
    )
    by_sample, about = read_samples(folder / "samples.parquet")
    return Dataset(
        X=_load_matrix(folder / "data.parquet", "data", variables),
        **by_sample,
        family=about["family"],
        variables=names["variable"],
        sources=names["source"],
        labels=names["label"],
        outcome=about["outcome"],
        checksums=about["checksums"],
        notes=load_notes(folder),
        classes=about["classes"] if "classes" in about else _classes_in_notes(load_notes(folder)),
        blocks=None if None in names["block"] else names["block"],
        filled=load_filled(folder),
    )


def _classes_in_notes(notes: list[Note]) -> list[str] | None:
    """Before format 3, only a note named the two classes, the positive one first."""
    named = (note.items for note in notes if note.startswith("The positive class of"))
    return list(next(named, ()))[::-1] or None


def load_notes(folder: StrPath) -> list[Note]:
    rows = tables.read_rows(Path(folder, "notes.parquet"), "notes")
    for row in rows:
        row.update(place=row["place"] or "", mend=json.loads(row["mend"] or "{}"))
    return [Note(**row) for row in rows]


def load_column(folder: StrPath, name: str) -> list[str]:
    """Every variable's `variable` (its name), `source`, `label` or `block` (None without)."""
    return tables.read(Path(folder, "data.parquet"), "data", [name])[0][name]


def load_filled(folder: StrPath) -> np.ndarray | None:
    shares = tables.read(Path(folder, "data.parquet"), "data", ["filled"])[0]["filled"]
    return None if None in shares else np.array(shares)


def _load_matrix(path: Path, kind: str, variables: np.ndarray | None) -> np.ndarray:
    with tables.opened(path, kind) as (file, about):
        wanted = np.arange(about["n_variables"]) if variables is None else variables
        columns, start = np.empty((wanted.size, about["n_samples"])), 0
        for group in range(file.num_row_groups):
            stop = start + file.metadata.row_group(group).num_rows
            low, high = np.searchsorted(wanted, (start, stop))
            if high > low:
                lists = file.read_row_group(group, ["values"], use_threads=False)["values"]
                chunk = lists.combine_chunks().values.to_numpy().reshape(stop - start, -1)
                columns[low:high] = chunk[wanted[low:high] - start]
            start = stop
    return columns.T
