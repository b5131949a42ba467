"""Transforms of the measured predictors. They work in place and leave gaps as gaps."""

from collections.abc import Sequence

import numpy as np

from pseudofsr.data.messages import refusal
from pseudofsr.data.table import Column, chunks_of, format_number
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count

DESCRIPTIONS = {
    "log2": "their base-2 logarithms",
    "log2_plus_1": "log2(x + 1)",
    "log_cpm": "log2(1 + counts per million of the sample's total)",
    "normal_scores": "their normal scores within each sample",
    "variable_normal_scores": "their normal scores within each variable",
}
WITHIN_SAMPLES = frozenset({"log_cpm", "normal_scores"})  # these need all of a sample's columns


def apply_transforms(
    values: np.ndarray,
    kinds: Sequence[str],
    transforms: Sequence[str],
    origins: Sequence[Column],
    learn_from: slice,
) -> None:
    """`kinds` are the columns' as in a recipe. Only the rows `learn_from` affect other rows."""
    columns = np.flatnonzero(np.isin(kinds, ("measured", "filtered")))
    for name in transforms:
        if name == "normal_scores":
            for row in values:
                row[columns] = normal_scores(row[columns], row[columns])
        elif name == "variable_normal_scores":
            for at in columns:
                values[:, at] = normal_scores(values[:, at], values[learn_from, at])
        elif name == "log_cpm":
            _log_cpm(values, columns, origins)
        elif name != "none":
            _log2(values, np.asarray(kinds), name, len(transforms) == 1, origins)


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
    values: np.ndarray, kinds: np.ndarray, name: str, is_alone: bool, origins: Sequence[Column]
) -> None:
    columns = np.flatnonzero(np.isin(kinds, ("measured", "filtered")))
    offset = 1 if name == "log2_plus_1" else 0
    for run in chunks_of(len(columns), len(values)):
        part = values[:, columns[run]]
        undefined = part <= -offset
        for row, at in np.argwhere(undefined & (kinds[columns[run]] == "measured"))[:1]:
            mend = {}
            advice = "Remove it if the values are logarithms already"
            if np.nanmin(values[:, columns]) == 0:
                advice = "Set `transform: log2_plus_1`"
                mend = {"transform": "log2_plus_1"} if is_alone else {}
            file, where = _place(origins, row, columns[run][at])
            message = (
                f"{file}: `transform: {name}` needs values above {-offset}, but {where} is "
                f"{format_number(part[row, at])}. {advice}, or list the column in `covariates` to "
                "keep it as it is."
            )
            raise refusal("not_positive", message, mend, place=where)
        part[undefined] = np.nan
        values[:, columns[run]] = np.log2(part + offset)


def _log_cpm(values: np.ndarray, columns: np.ndarray, origins: Sequence[Column]) -> None:
    """One is added after scaling, so that a gene without reads cannot stand for the total."""
    for row, sample in enumerate(values):
        counts = sample[columns]
        for at in np.flatnonzero(counts < 0)[:1]:
            file, where = _place(origins, row, columns[at])
            raise InputError(
                f"{file}: `transform: log_cpm` is for counts, but {where} is "
                f"{format_number(counts[at])}. Remove it if the values are logarithms already."
            )
        total = np.nansum(counts)
        if len(columns) and not total:
            file, where = _place(origins, row, columns[0])
            raise InputError(
                f"{file}: `transform: log_cpm` divides by each sample's total, but the sample at "
                f"{where} has no counts. Leave that sample out."
            )
        sample[columns] = np.log2(1 + counts / total * 1e6)


def _place(origins: Sequence[Column], row: int, at: int) -> tuple[str, str]:
    """A value's file, and its place there. A fold's values have no origins."""
    if not origins:
        return "The data", f"sample {row + 1}, column {at + 1}"
    return origins[at].file, origins[at].place(row)


def note_transforms(names: list[str], transforms: Sequence[str], file: str) -> list[Note]:
    """`names` are those of the transformed columns."""
    for name in WITHIN_SAMPLES.intersection(transforms) if len(names) < 2 else ():
        raise InputError(
            f"{file}: `transform: {name}` compares the variables within each sample, so it needs "
            "several. Set `transform: variable_normal_scores`."
        )
    columns = count(len(names), "column")
    return [
        Note("transform", f"The values of {columns} became {DESCRIPTIONS[name]}.", tuple(names))
        for name in transforms
        if name != "none"
    ]
