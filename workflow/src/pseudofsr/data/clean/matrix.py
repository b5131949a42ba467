"""The arithmetic between a recipe's inputs and its variables: filling gaps, and dummy coding."""

from collections.abc import Mapping, Sequence

import numpy as np

from pseudofsr.data.recipe import Input
from pseudofsr.data.table import Column, blocks


def gather(columns: Sequence[Column], codes: Mapping[int, np.ndarray]) -> np.ndarray:
    """Copy the columns into one matrix. `codes` has the categorical ones' levels, by position."""
    values = np.empty((len(columns[0].table), len(columns)), order="F")
    for table in dict.fromkeys(column.table for column in columns):
        pairs = [(at, c.position) for at, c in enumerate(columns) if c.table is table]
        for block in blocks(len(pairs), len(table)):
            targets, origins = np.array(pairs[block]).T
            values[:, targets] = table.numbers[:, origins]
    for at, levels in codes.items():
        values[:, at] = np.where(levels < 0, np.nan, levels)
    return values


def learn_fills(values: np.ndarray, kinds: Sequence[str]) -> np.ndarray:
    """Each column's median or commonest level. An empty column gets zero."""
    fills = np.zeros(len(kinds))
    for at, kind in enumerate(kinds):
        present = values[:, at][~np.isnan(values[:, at])]
        if len(present) and kind == "categorical":
            fills[at] = np.bincount(present.astype(np.intp)).argmax()
        elif len(present):
            present.sort()
            low, high = present[(len(present) - 1) // 2], present[len(present) // 2]
            fills[at] = low / 2 + high / 2
    return fills


def encode(values: np.ndarray, inputs: Sequence[Input], fills: Sequence[float]) -> np.ndarray:
    """The inputs' variables, side by side. A category has a dummy for each level but the first."""
    X = np.empty((len(values), sum(len(each.variables) for each in inputs)), order="F")
    start = 0
    for column, each, fill in zip(values.T, inputs, fills, strict=True):
        if not each.variables:
            continue
        filled = np.where(np.isnan(column), fill, column)[:, None]
        stop = start + len(each.variables)
        X[:, start:stop] = filled == np.arange(1, len(each.levels)) if each.levels else filled
        start = stop
    return X
