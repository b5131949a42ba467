"""Transforms of the measured predictors. They work in place and leave gaps as gaps."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from pseudofsr.data.table import Column, chunks_of, format_number
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quoted

DESCRIPTIONS = {
    "log2": "their base-2 logarithms",
    "log2_plus_1": "log2(x + 1)",
    "log_cpm": "log2(1 + counts per million of the sample's total)",
    "normal_scores": "their normal scores within each sample",
    "variable_normal_scores": "their normal scores within each variable",
}
WITHIN_SAMPLES = frozenset({"log_cpm", "normal_scores"})  # these need all of a sample's columns
NEEDS = {"log2": "values above 0", "log2_plus_1": "values above -1", "log_cpm": "counts"}


def is_undefined(name: str, value: Any) -> Any:
    return {"log2": value <= 0, "log2_plus_1": value <= -1, "log_cpm": value < 0}.get(name, False)


def apply_transforms(
    values: np.ndarray,
    transforms: Sequence[Sequence[str]],
    is_fitted: np.ndarray,
    origins: Sequence[Column],
    learn_from: slice | np.ndarray,
) -> None:
    """Apply each column's `transforms` in order. Ranks are taken among the rows `learn_from`."""
    for step in zip_longest(*transforms, fillvalue=""):
        for name in sorted(set(step) - {""}):
            columns = np.flatnonzero([each == name for each in step])
            if name == "normal_scores":
                for row in values:
                    row[columns] = normal_scores(row[columns], row[columns])
            elif name == "variable_normal_scores":
                for at in columns:
                    values[:, at] = normal_scores(values[:, at], values[learn_from, at])
            elif name == "log_cpm":
                _log_cpm(values, columns, origins)
            else:
                _log2(values, columns, is_fitted, name, origins)


def normal_scores(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The normal quantiles at (rank - 1/2) / n in `reference`, where ties share their mean rank.

    Other values get a score between their neighbours', or that of the nearer end.
    """
    from scipy.special import ndtri

    distinct, sizes = np.unique(reference[~np.isnan(reference)], return_counts=True)
    if not len(distinct):
        return np.full(len(values), np.nan)
    scores = ndtri((np.cumsum(sizes) - sizes / 2) / sizes.sum())
    return np.where(np.isnan(values), np.nan, np.interp(values, distinct, scores))


def _log2(
    values: np.ndarray,
    columns: np.ndarray,
    is_fitted: np.ndarray,
    name: str,
    origins: Sequence[Column],
) -> None:
    offset = 1 if name == "log2_plus_1" else 0
    for run in chunks_of(len(columns), len(values)):
        part = values[:, columns[run]]
        undefined = is_undefined(name, part)
        for row, at in np.argwhere(undefined & is_fitted[columns[run]])[:1]:
            raise _undefined(name, values, origins, row, columns[run][at])
        part[undefined] = np.nan
        values[:, columns[run]] = np.log2(part + offset)


def _undefined(
    name: str, values: np.ndarray, origins: Sequence[Column], row: int, at: int
) -> InputError:
    file, where = _place(origins, row, at)
    return InputError(
        f"{file}: the transform {name} needs {NEEDS[name]}, but {where} is "
        f"{format_number(values[row, at])}. Correct it, or list it in `na_values`. The values must "
        "not be logarithms already."
    )


def _log_cpm(values: np.ndarray, columns: np.ndarray, origins: Sequence[Column]) -> None:
    """Take log2(1 + CPM). Adding 1 after scaling keeps a zero count free of the total."""
    for row, sample in enumerate(values):
        counts = sample[columns]
        for at in np.flatnonzero(counts < 0)[:1]:
            raise _undefined("log_cpm", values, origins, row, columns[at])
        total = np.nansum(counts)
        if not total and not np.isnan(counts).all():
            file, where = _place(origins, row, columns[0])
            raise InputError(
                f"{file}: the transform log_cpm divides by each sample's total, but the sample at "
                f"{where} has no counts. Leave that sample out."
            )
        sample[columns] = np.log2(1 + counts / total * 1e6)


def _place(origins: Sequence[Column], row: int, at: int) -> tuple[str, str]:
    """A value's file, and its place there. A fold's values have no origins."""
    if not origins:
        return "The data", f"sample {row + 1}, column {at + 1}"
    return origins[at].file, origins[at].place(row)


def note_transforms(transforms: Mapping[Column, Sequence[str]]) -> list[Note]:
    """A note for each transform in use, given the transforms of one block's columns."""
    notes = []
    for name in dict.fromkeys(name for steps in transforms.values() for name in steps):
        columns = [column for column, steps in transforms.items() if name in steps]
        if name in WITHIN_SAMPLES and len(columns) < 2:
            raise InputError(
                f"{columns[0].file}: the transform {name} compares the variables within each "
                "sample, so it needs several. Set `transform: variable_normal_scores`."
            )
        names = [column.name for column in columns]
        which = count(len(names), "column")
        if len(names) < len(transforms):
            which = quoted(names, shown=8)
        message = f"The values of {which} became {DESCRIPTIONS[name]}."
        notes.append(Note("transform", message, names))
    return notes
