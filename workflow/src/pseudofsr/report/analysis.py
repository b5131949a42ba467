"""Everything that the report says about one dataset, read from its artifacts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.files import StrPath
from pseudofsr.fsr.selection import Choice
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_cv, load_path


@dataclass(frozen=True, eq=False)
class Analysis:
    data: Dataset  # its X holds only the columns in `loaded`
    loaded: np.ndarray  # sorted positions of the variables in the headline's chosen models
    estimates: dict[str, FSREstimate]  # by screening; the first is the headline
    targets: Sequence[float]
    cv: CrossValidation | None
    reading: dict[str, Any]  # the settings of ingestion
    fitting: dict[str, Any]  # the settings of the path
    seed: int
    version: str  # of the pseudofsr that made the estimate

    @property
    def headline(self) -> FSREstimate:
        return next(iter(self.estimates.values()))

    @property
    def path(self) -> LassoPath:
        return self.headline.path

    @cached_property
    def choices(self) -> list[Choice]:
        return [self.headline.choose(target) for target in self.targets]

    def columns(self, positions: Sequence[int]) -> np.ndarray:
        """The data of variables that are in some chosen model."""
        return self.data.X[:, np.searchsorted(self.loaded, positions)]


def load_analysis(
    folder: StrPath, screenings: Sequence[str], targets: Sequence[float], cv_file: StrPath
) -> Analysis:
    folder = Path(folder)
    path = load_path(folder)
    estimates = {name: load_labels(folder / name, path) for name in screenings}
    chosen = {at for target in targets for at in estimates[screenings[0]].select(target)}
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
    )


def used_draws(estimate: FSREstimate) -> list[np.ndarray]:
    """The screened sets behind the curve. With fewer replicates than draws, some go unused."""
    return estimate.screening.draws[: len(estimate.curve.by_draw)]
