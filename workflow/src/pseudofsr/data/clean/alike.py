"""Whether rows that share a value are alike, as one patient's samples are.

Rows of one age are alike too, but no more so than rows of neighbouring ages. So the rows are put in
the order of the values, and neighbours within a set are compared with neighbours across two sets.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from pseudofsr.data.clean.categories import categorize, sort_key
from pseudofsr.data.clean.layout import Files
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.table import Column

FEWEST_SETS = 10
LARGEST_SET = 1 / 8  # of all rows
MOST_FEATURES = 200  # of one file
MOST_ROWS = 20_000
LEAST_LIKENESS = 0.15  # about the correlation within sets
LEAST_SCORE = 4.5  # in standard errors


def has_many_small_sets(ids: list[str]) -> bool:
    sizes = np.array(list(Counter(ids).values()))
    is_many = np.count_nonzero(sizes > 1) >= FEWEST_SETS
    return bool(is_many and sizes.max() <= LARGEST_SET * len(ids))


@dataclass(frozen=True)
class Features:
    """Ranks of unit variance, with NaN for gaps."""

    outcome: np.ndarray  # (rows, columns)
    predictors: np.ndarray
    names: np.ndarray  # of the predictors

    @classmethod
    def of(cls, files: Files, roles: Roles) -> "Features":
        aside = {*roles.essential, *roles.twins, *roles.excluded}
        columns = [column for column in roles.covariates if column.table in files.sheets]
        for block in files.blocks:
            aside.update([*block.id_like, *filter(None, [block.id_column])])
            step = 1 + len(block.table.names) // MOST_FEATURES
            columns += [Column(block.table, at) for at in range(0, len(block.table.names), step)]
        columns = [column for column in columns if column not in aside]
        names = np.array([column.name for column in columns], dtype=object)
        n_rows = len(files.samples)
        return cls(_ranks(list(roles.outcome.values()), n_rows), _ranks(columns, n_rows), names)

    def likeness(self, ids: list[str], rows: list[int], without: str | None) -> float:
        """How much more alike the outcome or the predictors are within the sets; 0 if in doubt."""
        rank = {value: at for at, value in enumerate(sorted(set(ids), key=sort_key))}
        sets = np.array([rank[value] for value in ids])
        # The file's own order within a set may be that of some column.
        order = np.lexsort((np.random.default_rng(0).random(len(sets)), sets))[:MOST_ROWS]
        ordered, is_within = np.array(rows)[order], np.diff(sets[order]) == 0
        parts = (self.outcome[ordered], self.predictors[ordered][:, self.names != without])
        return max(_contrast(part, is_within) for part in parts)


def _contrast(values: np.ndarray, is_within: np.ndarray) -> float:
    squares = np.diff(values, axis=0) ** 2 / 2
    n_known = np.count_nonzero(~np.isnan(squares), axis=1)
    distances = np.nansum(squares, axis=1) / np.maximum(n_known, 1)
    within, across = distances[is_within & (n_known > 0)], distances[~is_within & (n_known > 0)]
    if min(len(within), len(across)) < FEWEST_SETS - 1:
        return 0.0
    gain = across.mean() - within.mean()
    # Pooled, as if the sets meant nothing: a few distances that are all zero prove little.
    error = np.concatenate([within, across]).std() * np.sqrt(1 / len(within) + 1 / len(across))
    is_clear = gain > LEAST_LIKENESS and gain > LEAST_SCORE * error
    return float(gain) if is_clear else 0.0


def _ranks(columns: list[Column], n_rows: int) -> np.ndarray:
    ranks = np.full((n_rows, len(columns)), np.nan)
    for at, column in enumerate(columns):
        values = column.numbers
        if len(column.word_rows()):
            codes = categorize(column, []).codes
            values = np.where(codes < 0, np.nan, codes)
        known = ~np.isnan(values)
        _, level, sizes = np.unique(values[known], return_inverse=True, return_counts=True)
        if len(sizes) > 1:
            middle = (np.cumsum(sizes) - sizes / 2)[level]
            ranks[known, at] = middle / middle.std()
    return ranks
