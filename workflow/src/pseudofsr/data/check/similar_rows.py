"""Whether rows that share a value are alike, as one patient's samples are.

Rows of one age are alike too, but no more so than rows of neighbouring ages. So the sets of rows
are sorted by their value, and the spread within sets is compared with that between neighbours.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pseudofsr.data.categories import as_codes, sort_key
from pseudofsr.data.reading import Files, Roles
from pseudofsr.data.table import Column

FEWEST_SETS = 10
LARGEST_SET = 1 / 8  # of all rows
MOST_FEATURES = 200  # of one file
MOST_ROWS = 5_000
LEAST_LIKENESS = 0.15  # roughly a correlation within sets
LEAST_SCORE = 5.5  # in standard deviations among shuffles
LEAST_SCORE_IF_LIKELY = 3.5  # where the name or the spelling already suggests ids
SHUFFLES = 60


def has_many_small_sets(ids: list[str]) -> bool:
    sizes = np.array(list(Counter(ids).values()))
    is_many = np.count_nonzero(sizes > 1) >= FEWEST_SETS
    return bool(is_many and sizes.max() <= LARGEST_SET * len(ids))


@dataclass(frozen=True)
class Features:
    """The outcome and some predictors as ranks with mean 0 and variance 1. Gaps are 0."""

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

    def likeness(
        self, ids: list[str], rows: list[int], without: str | None, is_likely: bool
    ) -> float:
        """How alike the rows with equal ids are, in outcome or predictors; 0 within chance."""
        rank = {value: at for at, value in enumerate(sorted(set(ids), key=sort_key))}
        sets = np.array([rank[value] for value in ids])
        order = np.argsort(sets, kind="stable")[:MOST_ROWS]
        ordered, sizes = np.array(rows)[order], np.bincount(sets[order])
        parts = (self.outcome[ordered], self.predictors[ordered][:, self.names != without])
        least = LEAST_SCORE_IF_LIKELY if is_likely else LEAST_SCORE
        return max(_clear_gain(part[:, part.any(axis=0)], sizes, least) for part in parts)

    def is_quantity(self, ids: list[str], rows: list[int], without: str | None) -> bool:
        """Whether the supposed ids look like a measurement: uneven, round, or with a trend."""
        if not all(re.fullmatch(r"-?[1-9]\d*|0", value) for value in ids):
            return False
        values, sets = np.unique(np.array(ids, dtype=float), return_inverse=True)
        if np.mean(np.diff(values) <= 2) > 0.3:
            return False
        evenly = np.linspace(0, 1, len(values))
        distance = np.abs((values - values[0]) / np.ptp(values) - evenly).max()
        is_uneven = distance > 0.1 + 1 / np.sqrt(len(values))
        others = np.hstack([self.outcome[rows], self.predictors[rows][:, self.names != without]])
        means = np.zeros((len(values), others.shape[1]))
        np.add.at(means, sets, others / np.bincount(sets)[sets, None])
        means -= means.mean(axis=0)
        trends = (evenly - 0.5) @ means / (evenly.std() * np.linalg.norm(means, axis=0) + 1e-9)
        is_round = np.mean(values % 10 == 0) > 0.5
        return bool(is_uneven or is_round or np.abs(trends).max() > LEAST_SCORE_IF_LIKELY)


def _clear_gain(values: np.ndarray, sizes: np.ndarray, least_score: float) -> float:
    if not values.size or sizes.max() == 1 or (gain := _gain(values, sizes)) < LEAST_LIKENESS:
        return 0.0
    rng = np.random.default_rng(0)
    chance = [_gain(rng.permutation(values), sizes) for _ in range(SHUFFLES)]
    return gain if gain > least_score * np.std(chance) else 0.0


def _gain(values: np.ndarray, sizes: np.ndarray) -> float:
    """The variance between neighbouring sets, less what the variance within sets explains."""
    means = np.add.reduceat(values, np.cumsum(sizes) - sizes) / sizes[:, None]
    within = np.sum((values - np.repeat(means, sizes, axis=0)) ** 2) / (len(values) - len(sizes))
    steps = np.sum(np.diff(means, axis=0) ** 2, axis=1)
    weights = 1 / (1 / sizes[1:] + 1 / sizes[:-1])
    return float(np.average(steps - within / weights, weights=weights)) / 2 / values.shape[1]


def _ranks(columns: list[Column], n_rows: int) -> np.ndarray:
    ranks = np.zeros((n_rows, len(columns)))
    for at, column in enumerate(columns):
        values = as_codes(column)
        known = ~np.isnan(values)
        _, level, sizes = np.unique(values[known], return_inverse=True, return_counts=True)
        if len(sizes) > 1:
            middle = (np.cumsum(sizes) - sizes / 2)[level]
            ranks[known, at] = (middle - middle.mean()) / middle.std()
    return ranks
