"""Propose wide findings: clusters of loosely correlated variables, of which at least one matters.

A cluster grows by correlations alone, from a probable variable or from a main axis of all of them.
Pseudo-variables have the real correlations, so a replicate's clusters are grown in the real X too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pseudofsr.fsr.groups import Cluster, Group, disjoint, overlapping, within_bounds
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.strata import means_within

SIZES = np.geomspace(8, 512, 13).round().astype(np.int64)
LARGEST_SHARE = 0.25  # of the variables, so that a small table has no cluster of all that is left
LEAST_MEAN_CORRELATION = 0.25  # between the members, once their signs agree
LEAST_PROBABILITIES = (0.9, 0.75)  # of a cluster; each gives lists of its own
LEAST_ODDS_RATIO = 5  # against as many variables that are picked at random
FIRM = 0.75  # a narrow finding with this probability is taken out of every cluster
_MOST_SEEDS, _LEAST_SEED_PROBABILITY = 16, 0.01  # of the variables from which clusters grow
_AXES, _MOST_IN_AXES = 2, 200  # principal components from which they grow, and their variables
_TIE = 1e-9


class Clusters:
    """The clusters of a model's variables. Factors belong to none, and modifiers have none."""

    def __init__(self, model: Model) -> None:
        self.model, self._is_eligible = model, model.candidates & model.columns.is_single
        largest = 0 if model.products else LARGEST_SHARE * self._is_eligible.sum()
        self._sizes = SIZES[largest >= SIZES]
        self._grown: dict[int, list[Cluster]] = {}

    def added_to(
        self, narrow: list[list[Group]], draws: Sequence[np.ndarray], probability: np.ndarray
    ) -> list[list[Group]]:
        """The lists of `narrow` findings with each level's clusters, level after level.

        `draws` hold the first column of each variable, and only those have a `probability`.
        """
        posterior = _Draws(draws, probability)
        proposed = self._proposed(posterior)
        # The most lenient list adds probable variables that stricter lists leave out.
        supported = {
            groups: self._supported(proposed, [*groups, *narrow[-1]], posterior)
            for groups in set(map(frozenset, narrow))
        }
        return [
            [*groups, *disjoint(c for c in supported[frozenset(groups)] if c.probability >= least)]
            for least in LEAST_PROBABILITIES
            for groups in narrow
        ]

    def _proposed(self, draws: "_Draws") -> list[Cluster]:
        """The clusters of which enough draws hold a member."""
        loose = draws.probability[: self.model.design.p] * self._is_eligible
        loose[loose >= FIRM] = 0
        least = min(LEAST_PROBABILITIES)
        if loose.sum() < least or not self._sizes.size:
            return []
        seeds = np.flatnonzero(loose >= _LEAST_SEED_PROBABILITY)
        seeds = seeds[np.argsort(-loose[seeds], kind="stable")[:_MOST_SEEDS]].tolist()
        new = [at for at in seeds if at not in self._grown]
        starts = np.vstack([self._standardised(np.array(new, np.int64)), self._axes(loose)])
        fresh = list(self._around(starts))
        self._grown.update(zip(new, fresh, strict=False))
        nests = [*(self._grown[at] for at in seeds), *fresh[len(new) :]]
        grown = {each.members: each for nest in nests for each in nest}.values()
        measured = (draws.weighed(each) for each in grown if loose[each.positions].sum() >= least)
        return [each for each in measured if each.probability >= least]

    def _supported(
        self, proposed: list[Cluster], narrow: list[Group], draws: "_Draws"
    ) -> list[Cluster]:
        """The clusters that beat random sets of their size and add to `narrow`, the best first."""
        if not proposed:
            return []
        is_loose, block = self._is_eligible.copy(), self.model.columns.block
        for group in (each for each in narrow if each.probability >= FIRM):
            is_loose[group.positions[group.positions < is_loose.size]] = False
        # The probability of an arbitrary variable of each block.
        usual = means_within(draws.probability[: block.size], block, None, is_loose)
        supported = []
        for cluster in proposed:
            if not (kept := is_loose[cluster.positions]).all():
                cluster = draws.weighed(
                    Cluster(cluster.positions[kept], 0, signs=cluster.signs[kept])
                )
            doubt, by_size = 1 - cluster.probability, np.prod(1 - usual[block[cluster.positions]])
            beats_size = (1 - doubt) * by_size >= LEAST_ODDS_RATIO * doubt * (1 - by_size)
            within = overlapping(narrow, cluster)
            halves_doubt = all(2 * doubt <= 1 - each.probability for each in within)
            if beats_size and halves_doubt and cluster.size > 1:
                supported.append(cluster)
        return sorted(supported, key=lambda each: -each.probability / each.size)

    def _axes(self, probability: np.ndarray) -> np.ndarray:
        """The first principal components of the variables, each weighted by its probability."""
        pool = np.flatnonzero(probability)
        pool = pool[_highest(probability[pool], _MOST_IN_AXES)]
        columns = self._standardised(pool) * np.sqrt(probability[pool, None])
        axes = np.linalg.eigh(columns @ columns.T)[1][:, -_AXES:].T @ columns
        return axes * reciprocal(np.linalg.norm(axes, axis=1))[:, None]

    def _around(self, starts: np.ndarray) -> Iterator[list[Cluster]]:
        """One pass over X finds each start's neighbours, among which its clusters lie."""
        model = self.model
        products = model.design.rough.products(starts * np.sqrt(model.shares))
        for start, row in zip(starts, products, strict=True):
            likeness = np.abs(row) * reciprocal(model.deviation) * self._is_eligible
            near = np.flatnonzero(likeness >= LEAST_MEAN_CORRELATION / 2)
            near = near[_highest(likeness[near], 2 * SIZES[-1])]
            yield list(_nested(self._standardised(near), near, start, self._sizes))

    def _standardised(self, positions: np.ndarray) -> np.ndarray:
        """Columns whose products are their weighted correlations within strata."""
        return self.model.standardised(positions) * np.sqrt(self.model.shares)


def _nested(
    columns: np.ndarray, positions: np.ndarray, start: np.ndarray, sizes: np.ndarray
) -> Iterator[Cluster]:
    """A cluster of each size: the variables that correlate most with the mean of the last one."""
    total = start
    for size in sizes[sizes <= positions.size].tolist():
        products = columns @ total
        members = _highest(np.abs(products), size)
        signs = np.where(products[members] < 0, -1, 1)
        total, count = signs @ columns[members], members.size
        if total @ total - count < LEAST_MEAN_CORRELATION * count * (count - 1):
            return
        yield Cluster(positions[members], 0, signs=-signs if signs.sum() < 0 else signs)


def _highest(values: np.ndarray, count: int) -> np.ndarray:
    """The sorted places of the highest values. Ties are all kept, so column order is moot."""
    if values.size <= count:
        return np.arange(values.size)
    return np.flatnonzero(values >= np.partition(values, -count)[-count] - _TIE)


class _Draws:
    def __init__(self, draws: Sequence[np.ndarray], probability: np.ndarray) -> None:
        self._held, self.probability, self._count = np.concatenate(draws), probability, len(draws)
        self._draw = np.repeat(np.arange(len(draws)), [draw.size for draw in draws])

    def weighed(self, group: Cluster) -> Cluster:
        """The cluster with its probability, which is the share of draws that hold a member."""
        is_member = np.zeros(self.probability.size, bool)
        is_member[group.positions] = True
        share = np.count_nonzero(np.bincount(self._draw[is_member[self._held]])) / self._count
        probability = float(within_bounds(share, self.probability[group.positions]))
        return replace(group, probability=probability)
