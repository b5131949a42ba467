"""Run each method on one simulated data set. What methods have in common is fitted once."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.calibration.trials import calibrate_labels
from pseudofsr.fsr.groups import Group, narrow_and_wide
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.screening_result import Screening
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.lasso.path import observed_path
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.study import interactions, knockoffs, rival_posterior, wu
from pseudofsr.study.cells import (
    CALIBRATION_TRIALS,
    LASSO_METHODS,
    MODIFIER_METHODS,
    PSEUDO_METHODS,
)
from pseudofsr.study.generate import Simulated
from pseudofsr.study.ours import Rankings, ShortLabels, counted_findings

# The columns of a row that only some methods or families have.
_MEASURED = (
    *("true", "false", "event_share", "estimated_curve", "true_curve"),
    *("expected_false", "narrow_sizes", "cluster_sizes", "intervals", "covering"),
)


class Trial:
    """One data set. Its pseudo-variable methods equal `estimate_fsr` with the data set's seed."""

    def __init__(self, data: Simulated, family: str, replicates: int) -> None:
        self.data, self.family, self.replicates = data, family, replicates
        self.model = Model.from_arrays(data.X, data.y, family, strata=data.strata, **data.design)
        self.rankings = Rankings(self.model, data, replicates)
        self._short_labels: dict[str, ShortLabels] = {}
        self._p_values: dict[str, np.ndarray] = {}
        self._screenings: dict[str, Screening] = {}
        self._estimates: dict[tuple[bytes, str], FSREstimate] = {}

    @cached_property
    def path(self) -> LassoPath:
        return observed_path(self.model)

    def rows(self, methods: Sequence[str], targets: Sequence[float]) -> Iterator[dict[str, Any]]:
        """For each method, its true and false selections at each target, or None if it is n/a."""
        response = self.model.response
        for method in methods:
            row: dict[str, Any] = {"method": method, **dict.fromkeys(_MEASURED)}
            hits = [each for t in targets if (each := self._hits(method, t)) is not None]
            if hits:
                row["true"] = [int(each.sum()) for each in hits]
                row["false"] = [int((~each).sum()) for each in hits]
            if response.positive or response.has_times:
                row["event_share"] = np.average(response.y, weights=response.rows.people)
            if method in PSEUDO_METHODS:
                row.update(estimated_curve=self.estimate(method).fsr, true_curve=self.true_curve)
            if method == "groups":
                row |= self._about_findings(targets) | self._coverage(targets)
            yield row

    def _groups(self, method: str, target: float) -> list[Group]:
        groups = self.rankings.by_posterior.groups(target)
        if method == "groups-narrow":
            return narrow_and_wide(groups)[0]
        return counted_findings(groups, self.data.true)

    def _about_findings(self, targets: Sequence[float]) -> dict[str, list[Any]]:
        """At each target, the expected number of false findings, and the findings' sizes."""
        counted = [self._groups("groups", target) for target in targets]
        kinds = [narrow_and_wide(self.rankings.by_posterior.groups(t)) for t in targets]
        return {
            "expected_false": [sum(1 - group.probability for group in each) for each in counted],
            "narrow_sizes": [[group.size for group in narrow] for narrow, _ in kinds],
            "cluster_sizes": [[group.size for group in clusters] for _, clusters in kinds],
        }

    def _coverage(self, targets: Sequence[float]) -> dict[str, list[int]]:
        """At each target, the number of intervals, and how many hold the true coefficient."""
        if (truth := self.data.coefficients) is None:
            return {}
        held = [
            [
                row["low"] <= truth[row["position"]] <= row["high"]
                for row in self.rankings.by_posterior.effect_rows(target)
                if row["position"] is not None
            ]
            for target in targets
        ]
        return {"intervals": list(map(len, held)), "covering": [int(sum(each)) for each in held]}

    def _hits(self, method: str, target: float) -> np.ndarray | None:
        """Whether each discovery is true. A group is true if it holds a true variable."""
        if method == "groups-one-row":
            return self._first_rows._hits("groups", target)
        if method in ("groups", "groups-narrow"):
            groups = self._groups(method, target)
            return np.array([self.data.true[each.positions].any() for each in groups], bool)
        if method in MODIFIER_METHODS:
            return self._modifier_hits(method, target)
        chosen = self.select(method, target)
        if chosen is None:
            return None
        first_of_terms = np.unique(self.model.columns.term[chosen], return_index=True)[1]
        return self.data.true[chosen[first_of_terms]]

    def _modifier_hits(self, method: str, target: float) -> np.ndarray | None:
        modifies, is_adjusted = self.data.modifies, method == "adjusted-tests"
        assert modifies is not None
        if method == "modifiers":
            groups = self.rankings.as_modifiers.groups(target)
            return np.array([modifies[each.positions].any() for each in groups], bool)
        if not interactions.applies(self.model, is_adjusted):
            return None
        if method not in self._p_values:
            self._p_values[method] = interactions.p_values(self.model, is_adjusted)
        return modifies[interactions.select(self.model, self._p_values[method], target)]

    @cached_property
    def _first_rows(self) -> "Trial":
        return Trial(self.data.first_rows(), self.family, self.replicates)

    def select(self, method: str, target: float) -> np.ndarray | None:
        shape = self.family, self.model.design.n, self.model.design.p
        if method in PSEUDO_METHODS:
            return self.estimate(method).select(target)
        if method in LASSO_METHODS:
            return self._short(method).select(target)
        if method == "ranking":
            return self.rankings.by_posterior.select(target)
        if method == "forest":
            return None if self.model.response.has_times else self.rankings.by_forest.select(target)
        if method == "pyblip":
            applies = rival_posterior.applies(self.family) and self.data.strata is None
            return rival_posterior.select(self._pyblip, target) if applies else None
        if method == "calibrated":
            return self._calibrated.select(target)
        if method.startswith("cv-lasso-"):
            return self.screening({"rule": method.removeprefix("cv-lasso-"), "repeats": 1}).draws[0]
        if method == "pseudo-wu":
            return self._forward_selection.select(target) if wu.applies(*shape) else None
        if not knockoffs.applies(*shape):
            return None
        return knockoffs.select(self._knockoff_statistics, target, plus=method == "knockoff+")

    def estimate(self, method: str) -> FSREstimate:
        settings, permutation = PSEUDO_METHODS[method]
        screening = self.screening(settings)
        key = screening.draws[0].tobytes(), permutation  # screenings often agree
        if key not in self._estimates:
            replicates, seed = self.replicates, self.data.seed
            curve = label_path(
                self.model, self.path, screening, replicates, permutation, seed, "haar"
            )
            self._estimates[key] = FSREstimate(self.path, screening, curve)
        return self._estimates[key]

    def _short(self, method: str) -> ShortLabels:
        if method not in self._short_labels:
            screening = self.screening({"repeats": 1})
            if method == "lasso-posterior":
                draws = self.rankings.posterior.screened_sets(self.replicates)
                screening = Screening({"method": "posterior"}, draws, [None] * len(draws))
            rotation = "haar" if method == "lasso-haar" else "shuffle"
            self._short_labels[method] = ShortLabels(
                self.model, self.path, screening, self.replicates, self.data.seed, rotation
            )
        return self._short_labels[method]

    def screening(self, settings: dict[str, Any]) -> Screening:
        settings = complete_screening(settings)
        if str(settings) not in self._screenings:
            self._screenings[str(settings)] = screen(
                self.model, self.path, settings, self.data.seed
            )
        return self._screenings[str(settings)]

    @cached_property
    def true_curve(self) -> np.ndarray:
        return self.path.false_share(self.data.true)[1:]

    @cached_property
    def _calibrated(self) -> FSREstimate:
        model, path, screening = self.model, self.path, self.screening({"repeats": 1})
        replicates, seed = self.replicates, self.data.seed
        curve = label_path(model, path, screening, replicates, "add", seed, "shuffle")
        settings = complete_screening({"repeats": 1})
        calibration = calibrate_labels(
            model, path, settings, replicates, "add", CALIBRATION_TRIALS, seed, "shuffle"
        )
        return FSREstimate(path, screening, curve, calibration)

    @cached_property
    def _pyblip(self) -> np.ndarray:
        return rival_posterior.probabilities(self.model, self.data.seed)

    @cached_property
    def _knockoff_statistics(self) -> np.ndarray:
        rng = np.random.default_rng([self.data.seed, 1])
        return knockoffs.statistics(self.model, self.data.y, rng)

    @cached_property
    def _forward_selection(self) -> wu.TunedForwardSelection:
        return wu.tune(self.model.design, self.data.y, np.random.default_rng([self.data.seed, 2]))
