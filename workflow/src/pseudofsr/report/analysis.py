"""Everything that the report says about one dataset, read from its artifacts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.files import StrPath
from pseudofsr.fsr.selection import Choice
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import Fit, fit_unpenalised
from pseudofsr.prediction.validation import Validation
from pseudofsr.report.answer import Answer, LassoModel, lasso_models, ranking_answers
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import LARGEST_PREDICTED, Ranking
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_cv, load_path


@dataclass(frozen=True, eq=False)
class Analysis:
    data: Dataset  # its X holds only the columns in `loaded`
    loaded: np.ndarray  # sorted positions of the variables in some chosen model or group
    estimates: dict[str, FSREstimate]  # by screening; the first is the headline
    targets: Sequence[float]
    cv: CrossValidation | None
    reading: dict[str, Any]  # the settings of ingestion
    fitting: dict[str, Any]  # the settings of the path
    seed: int
    version: str  # of the pseudofsr that made the estimate
    ranking: Ranking | None = None
    validations: Sequence[Validation] = ()
    _fits: dict[tuple[int, ...], Fit] = field(default_factory=dict, init=False)

    @property
    def headline(self) -> FSREstimate:
        return next(iter(self.estimates.values()))

    @property
    def path(self) -> LassoPath:
        return self.headline.path

    @cached_property
    def choices(self) -> list[Choice]:
        return [self.headline.choose(target) for target in self.targets]

    @cached_property
    def lasso_models(self) -> list[LassoModel]:
        return lasso_models(self.headline, self.targets)

    @cached_property
    def answers(self) -> list[Answer]:
        return ranking_answers(self.ranking, self.headline, self.targets) if self.ranking else []

    @cached_property
    def training(self) -> Training:
        data, ties = self.data, self.fitting["ties"]
        strata, p = data.strata if self.path.strata else None, len(data.variables)
        return Training(data.X, self.loaded, p, data.y, data.family, ties, data.variables, strata)

    @property
    def intercepts(self) -> dict[str, tuple[str, np.ndarray]]:
        """By the name that tables give it: each intercept's stratum, and its values from step 0."""
        path = self.path
        if path.family == "cox":
            return {}
        if path.strata is None or path.stratum_intercepts is None:
            return {"(intercept)": ("", path.intercepts)}
        pairs = zip(path.strata, path.stratum_intercepts.T, strict=True)
        return {f"(intercept: {label})": (label, values) for label, values in pairs}

    def unpenalised(self, positions: Sequence[int]) -> Fit:
        if (key := tuple(positions)) not in self._fits:
            X, data = self.training.columns(np.array(key)), self.data
            self._fits[key] = fit_unpenalised(X, data.y, data.family, self.training.stratum)
        return self._fits[key]


def load_analysis(
    folder: StrPath,
    screenings: Sequence[str],
    targets: Sequence[float],
    cv_file: StrPath,
    ranking: Ranking | None = None,
    validations: Sequence[Validation] = (),
) -> Analysis:
    folder = Path(folder)
    path = load_path(folder)
    estimates = {name: load_labels(folder / name, path) for name in screenings}
    chosen = {at for target in targets for at in estimates[screenings[0]].select(target)}
    if ranking is not None:
        for target in targets:
            chosen.update(ranking.select(min(target, LARGEST_PREDICTED)))
            chosen.update(*(group.positions for group in ranking.groups(target)))
    loaded = np.array(sorted(chosen), np.int64)
    return Analysis(
        data=load_dataset(folder, variables=loaded),
        loaded=loaded,
        estimates=estimates,
        targets=targets,
        cv=load_cv(cv_file),
        reading=tables.details(folder / "samples.parquet", "samples")["settings"],
        fitting=tables.details(folder / "steps.parquet", "steps")["settings"],
        seed=tables.details(folder / screenings[0] / "screened.parquet", "screened")["seed"],
        version=tables.details(folder / screenings[0] / "fsr.parquet", "fsr")["written_by"],
        ranking=ranking,
        validations=validations,
    )
