"""The methods that are ours rather than the paper's, on one simulated data set."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pseudofsr.fsr.groups import Group, narrow_and_wide, overlapping
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.scorers import as_scorer
from pseudofsr.fsr.screening_result import Screening
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.result import Posterior
from pseudofsr.rank import Labeller, rank_modifiers
from pseudofsr.results.ranking import Ranking
from pseudofsr.study.generate import Simulated

TREES = 50
_PAST_EVERY_TARGET = 0.6


def counted_findings(groups: list[Group], is_true: np.ndarray) -> list[Group]:
    """As in the label, a cluster around a true narrow finding is left out."""
    narrow, clusters = narrow_and_wide(groups)
    true = [each for each in narrow if is_true[each.positions].any()]
    return narrow + [each for each in clusters if not overlapping(true, each)]


class Rankings:
    """One data set's rankings. Each equals `rank_variables` with the data set's seed."""

    def __init__(self, model: Model, data: Simulated, replicates: int) -> None:
        self.model, self.data, self.replicates = model, data, replicates

    @cached_property
    def posterior(self) -> Posterior:
        return sample_posterior(self.model, self.data.seed)

    @cached_property
    def by_posterior(self) -> Ranking:
        return replace(self._labeller.bare_findings(self.replicates), filled=self.data.filled)

    @cached_property
    def as_modifiers(self) -> Ranking:
        ranking = rank_modifiers(self.model, self.data.seed, 1, "shuffle", self.replicates)
        assert ranking is not None
        return ranking

    @cached_property
    def by_forest(self) -> Ranking:
        from sklearn.ensemble import RandomForestRegressor

        forest = RandomForestRegressor(
            TREES, max_features="sqrt", min_samples_leaf=3, random_state=0
        )
        scorer = as_scorer(forest, self.data.y)
        return self._labeller.label_selector(scorer, scorer(self.data.X), self.replicates)

    @property
    def _labeller(self) -> Labeller:
        return Labeller(self.model, self.posterior, self.data.seed)


class ShortLabels:
    """A path's labels as far as any target can reach, since large models cost the most to label."""

    def __init__(
        self,
        model: Model,
        path: LassoPath,
        screening: Screening,
        replicates: int,
        seed: int,
        rotation: str,
    ) -> None:
        self.path, size = path, 12 + 2 * int(np.median([draw.size for draw in screening.draws]))
        while True:
            steps = 1 + np.searchsorted(np.maximum.accumulate(path.n_selected), size)
            short = replace(path, lambdas=path.lambdas[:steps])
            self.fsr = label_path(model, short, screening, replicates, "add", seed, rotation).fsr
            if steps >= path.lambdas.size or not self.fsr[-1] <= _PAST_EVERY_TARGET:
                break
            size *= 2

    def select(self, target: float) -> np.ndarray:
        return self.path.used[self.path.effects[last_step_within(self.fsr, target)] != 0]
