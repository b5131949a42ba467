"""Transforms of the measured predictors. They work in place and leave gaps as gaps."""

from collections.abc import Iterable

import numpy as np

from pseudofsr.data.dataset import Note
from pseudofsr.data.table import Table, blocks, format_number
from pseudofsr.errors import InputError
from pseudofsr.wording import count

DESCRIPTIONS = {
    "log2": "their base-2 logarithms",
    "log2_plus_1": "log2(x + 1)",
    "normal_scores": "their normal scores within each sample",
    "variable_normal_scores": "their normal scores within each variable",
}


def apply_transforms(
    table: Table, columns: np.ndarray, transforms: Iterable[str], notes: list[Note]
) -> None:
    numbers = table.numbers
    for name in transforms:
        if name == "none":
            continue
        if name == "normal_scores":
            if len(columns) < 2:
                raise InputError(
                    f"{table.file}: `transform: normal_scores` ranks the variables within each "
                    "sample, so it needs several. Set `transform: variable_normal_scores`."
                )
            for row in numbers:
                row[columns] = normal_scores(row[columns])
        elif name == "variable_normal_scores":
            for at in columns:
                numbers[:, at] = normal_scores(numbers[:, at])
        else:
            _log2(table, columns, name)
        message = f"The values of {count(len(columns), 'column')} became {DESCRIPTIONS[name]}."
        notes.append(Note("transform", message, tuple(table.names[at] for at in columns)))


def normal_scores(values: np.ndarray) -> np.ndarray:
    """The normal quantiles at (rank - 1/2) / n, where ties share their average rank."""
    from scipy.special import ndtri

    present = ~np.isnan(values)
    _, group, sizes = np.unique(values[present], return_inverse=True, return_counts=True)
    scores = np.full(len(values), np.nan)
    scores[present] = ndtri((np.cumsum(sizes) - sizes / 2) / max(1, present.sum()))[group]
    return scores


def _log2(table: Table, columns: np.ndarray, name: str) -> None:
    offset = 1 if name == "log2_plus_1" else 0
    for block in blocks(len(columns), len(table)):
        values = table.numbers[:, columns[block]]
        if np.any(values <= -offset):
            row, at = np.argwhere(values <= -offset)[0]
            mend = "log2_plus_1" if values[row, at] == 0 else "normal_scores"
            raise InputError(
                f"{table.file}: `transform: {name}` needs values above {-offset}, but "
                f"{table.place(row, columns[block][at])} is {format_number(values[row, at])}. "
                f"Set `transform: {mend}`, or list the column in `covariates` to keep it as it is."
            )
        table.numbers[:, columns[block]] = np.log2(values + offset)
