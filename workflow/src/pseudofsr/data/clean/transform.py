"""Transforms of the measured predictors. They work in place and leave gaps as gaps."""

from collections.abc import Callable, Sequence

import numpy as np

from pseudofsr.data.problems import refusal
from pseudofsr.data.table import blocks, format_number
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
Place = Callable[[int, int], str]  # where the value in a row and a column stands in its file


def apply_transforms(
    values: np.ndarray,
    kinds: Sequence[str],
    transforms: Sequence[str],
    file: str = "The data",
    place: Place = lambda row, column: f"sample {row + 1}, column {column + 1}",
    learn_from: np.ndarray | slice = slice(None),
) -> None:
    """`kinds` are the columns' as in a recipe. Only the rows `learn_from` affect other rows."""
    columns = np.flatnonzero(np.isin(kinds, ("measured", "filtered")))
    is_fitted = np.asarray(kinds) == "measured"
    for name in transforms:
        if name == "normal_scores":
            for row in values:
                row[columns] = normal_scores(row[columns], row[columns])
        elif name == "variable_normal_scores":
            for at in columns:
                values[:, at] = normal_scores(values[:, at], values[learn_from, at])
        elif name == "log_cpm":
            _log_cpm(values, columns, file, place)
        elif name != "none":
            _log2(values, columns, is_fitted, name, len(transforms) == 1, file, place)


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
    is_alone: bool,
    file: str,
    place: Place,
) -> None:
    offset = 1 if name == "log2_plus_1" else 0
    for block in blocks(len(columns), len(values)):
        part = values[:, columns[block]]
        undefined = part <= -offset
        for row, at in np.argwhere(undefined & is_fitted[columns[block]])[:1]:
            mend = {}
            advice = "Remove it if the values are logarithms already"
            if np.nanmin(values[:, columns]) == 0:
                advice = "Set `transform: log2_plus_1`"
                mend = {"transform": "log2_plus_1"} if is_alone else {}
            where = place(row, columns[block][at])
            message = (
                f"{file}: `transform: {name}` needs values above {-offset}, but {where} is "
                f"{format_number(part[row, at])}. {advice}, or list the column in `covariates` to "
                "keep it as it is."
            )
            raise refusal("not_positive", message, mend, place=where)
        part[undefined] = np.nan
        values[:, columns[block]] = np.log2(part + offset)


def _log_cpm(values: np.ndarray, columns: np.ndarray, file: str, place: Place) -> None:
    """One is added after scaling, so that a gene without reads cannot stand for the total."""
    for row, sample in enumerate(values):
        counts = sample[columns]
        for at in np.flatnonzero(counts < 0)[:1]:
            raise InputError(
                f"{file}: `transform: log_cpm` is for counts, but {place(row, columns[at])} is "
                f"{format_number(counts[at])}. Remove it if the values are logarithms already."
            )
        total = np.nansum(counts)
        if len(columns) and not total:
            raise InputError(
                f"{file}: `transform: log_cpm` divides by each sample's total, but the sample at "
                f"{place(row, columns[0])} has no counts. Leave that sample out."
            )
        sample[columns] = np.log2(1 + counts / total * 1e6)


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


def note_raw_counts(values: np.ndarray, columns: np.ndarray, is_omics: bool) -> list[Note]:
    """Many columns of whole numbers, well above those of genotypes or questionnaires."""
    if len(columns) < (2 if is_omics else 20):
        return []
    highest = []
    for block in blocks(len(columns), len(values)):
        part = values[:, columns[block]]
        if np.any(part < 0) or np.any(part % 1 > 0):
            return []
        highest.append(np.fmax.reduce(part, axis=0))
    if np.mean(np.concatenate(highest) > 20) < 0.1:
        return []
    message = (
        "The values look like raw counts and are fitted as they are, so sequencing depth and a "
        "few large counts may drive the selection. Consider `transform: log_cpm` with "
        "`min_present: 0.2`, or confirm with `transform: none`."
    )
    return [Note("raw_counts", message, warning=True)]
