"""Run each method on one simulated data set. What methods have in common is fitted once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.calibration.trials import calibrate_labels
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.screened import Screening
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.study import knockoffs, wu
from pseudofsr.study.cells import CALIBRATED_METHOD, CALIBRATION_TRIALS, PSEUDO_METHODS
from pseudofsr.study.generate import Simulated


class Trial:
    """One data set. Its pseudo-variable methods equal `estimate_fsr` with the data set's seed."""

    def __init__(self, data: Simulated, family: str, replicates: int) -> None:
        self.data, self.family, self.replicates = data, family, replicates
        self.model = Model.from_arrays(data.X, data.y, family)
        self.path = observed_path(self.model)
        self._screenings: dict[str, Screening] = {}
        self._estimates: dict[tuple[bytes, str], FSREstimate] = {}

    def rows(self, methods: Sequence[str], targets: Sequence[float]) -> Iterator[dict[str, Any]]:
        """For each method, the true and false selections at each target; null if it is n/a."""
        true = self.data.true
        for method in methods:
            chosen = [self.select(method, target) for target in targets]
            picks = [each for each in chosen if each is not None]
            labelled = method in PSEUDO_METHODS
            yield {
                "method": method,
                "true": [int(true[each].sum()) for each in picks] if picks else None,
                "false": [int((~true[each]).sum()) for each in picks] if picks else None,
                "estimated_curve": self.estimate(method).fsr if labelled else None,
                "true_curve": self.true_curve if labelled else None,
                "event_share": None if self.family == "gaussian" else self.model.response.y.mean(),
            }

    def select(self, method: str, target: float) -> np.ndarray | None:
        shape = self.family, self.model.design.n, self.model.design.p
        if method in PSEUDO_METHODS:
            return self.estimate(method).select(target)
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
            curve = label_path(
                self.model,
                self.path,
                screening,
                self.replicates,
                permutation,
                self.data.seed,
                "haar",
            )
            self._estimates[key] = FSREstimate(self.path, screening, curve)
        return self._estimates[key]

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
        screening, permutation = PSEUDO_METHODS[CALIBRATED_METHOD]
        calibration = calibrate_labels(
            self.model,
            self.path,
            complete_screening(screening),
            self.replicates,
            permutation,
            CALIBRATION_TRIALS,
            self.data.seed,
            "haar",
        )
        return replace(self.estimate(CALIBRATED_METHOD), calibration=calibration)

    @cached_property
    def _knockoff_statistics(self) -> np.ndarray:
        rng = np.random.default_rng([self.data.seed, 1])
        return knockoffs.statistics(self.model, self.data.y, rng)

    @cached_property
    def _forward_selection(self) -> wu.TunedForwardSelection:
        return wu.tune(self.model.design, self.data.y, np.random.default_rng([self.data.seed, 2]))
