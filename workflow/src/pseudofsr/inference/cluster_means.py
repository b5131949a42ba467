"""The effect of a cluster's mean.

The posterior's draws hold one member at a time, which has only a part of that effect. So the mean
is offered to the sampler as a variable of its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pseudofsr.fsr.clusters import FIRM
from pseudofsr.fsr.groups import Cluster, narrow_and_wide
from pseudofsr.inference.working_model import WorkingModel
from pseudofsr.model.columns import Columns
from pseudofsr.model.design import Design
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.prediction.effects import CoefficientDraws, by_contrast, summary
from pseudofsr.results.ranking import Ranking


def with_cluster_effects(model: Model, ranking: Ranking, seed: int) -> Ranking:
    """The ranking, with an effect and an interval for every cluster in its lists."""

    @cache
    def with_effects(clusters: tuple[Cluster, ...]) -> list[Cluster]:
        effect_of = partial(_mean_effect, model, ranking, clusters=clusters, seed=seed)
        return [replace(each, effect=effect_of(each)) for each in clusters]

    lists = []
    for each in ranking.group_lists or []:
        narrow, clusters = narrow_and_wide(each.groups)
        lists.append(replace(each, groups=[*narrow, *with_effects(tuple(clusters))]))
    return replace(ranking, group_lists=lists)


def _mean_effect(
    model: Model, ranking: Ranking, cluster: Cluster, clusters: Sequence[Cluster], seed: int
) -> np.ndarray:
    """The estimate and interval for one standard deviation of the mean: a row per class.

    It is adjusted for the forced variables, the other clusters' means, and firm variables outside
    the clusters. A doubtful variable may carry the same signal, and would take part of the effect.
    """
    model, design = model.for_findings, model.design
    in_order = sorted(clusters, key=lambda each: each is not cluster)
    means = [design.columns[each.positions].T @ each.signs for each in in_order]
    is_probable = model.candidates & (ranking.score >= FIRM)
    is_probable[np.concatenate([each.positions for each in clusters])] = False
    X = np.column_stack([*means, WorkingModel.of(model, ranking, np.flatnonzero(is_probable)).X])
    columns = Columns.from_arrays(X.shape[1], always=range(1, X.shape[1]))
    small = replace(model, design=Design(X), columns=columns, curves="none")
    slopes, _ = CoefficientDraws.of(sample_posterior(small, seed), small).at(0)
    deviation = np.sqrt(np.cov(means[0], fweights=model.rows.frequency, ddof=0))
    contrasts = by_contrast(slopes * deviation, model.response.classes or ()).values()
    return np.array([list(summary(each).values()) for each in contrasts])
