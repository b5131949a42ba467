"""Everything that the report says about one dataset, read from its artifacts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.files import StrPath
from pseudofsr.fsr.selection import Choice
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.families import FAMILIES, Response
from pseudofsr.model.pooling import Pooling
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import Fit, fit_unpenalised
from pseudofsr.prediction.validation import OUTSIDE, Validation
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_cv, load_path, stored_pooling
from pseudofsr.store.ranking import read_ranking
from pseudofsr.wording import count, listing, percent

_ALWAYS_OFFERED = (0.05, 0.1, 0.2, 0.3)  # by the page, beside the config's targets


@dataclass(frozen=True, eq=False)
class Intercept:
    stratum: str
    of_class: str | None
    along_path: np.ndarray  # from step 0

    @property
    def name(self) -> str:
        return f"(intercept: {self.stratum})" if self.stratum else "(intercept)"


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
    levels: Mapping[int, str]  # what each loaded dummy compares, such as "III vs I"
    ranking: Ranking | None = None
    validations: Sequence[Validation] = ()
    metrics: Sequence[Mapping[str, Any]] = ()  # the rows of the validation table
    cohort_notes: Sequence[str] = ()  # on the outside cohort
    pooling: Pooling | None = None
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

    @property
    def family(self) -> type[Response]:
        return FAMILIES[self.data.family]

    @property
    def main_target(self) -> float:
        return self.targets[(len(self.targets) - 1) // 2]

    @property
    def is_settled(self) -> bool:
        return self.ranking is None or self.ranking.settled

    @property
    def facts(self) -> list[str]:
        """The size of the study, and its model."""
        data = self.data
        samples, variables = count(len(data.y), "sample"), count(len(data.variables), "variable")
        if data.subject is not None:
            samples += f" of {count(len(set(data.subject)), 'subject')}"
        if data.blocks is not None:
            variables += f" in {count(len(set(data.blocks)), 'block')}"
        return [samples, variables, self.family.model_name]

    @property
    def allowances(self) -> list[str]:
        """What every model allows for."""
        data, path = self.data, self.path
        forced = listing(self.term_names(path.always.tolist()), 4)
        phrases = {
            f"adjusted for {forced}": bool(forced),
            f"within {len(path.strata or ()):,} strata": bool(path.strata),
            "weighted": data.weights is not None,
            "with an offset": data.offset is not None,
        }
        return [phrase for phrase, applies in phrases.items() if applies]

    def column(self, position: int) -> np.ndarray:
        if self.pooling:  # or a long follow-up would count for many samples
            return self.training.columns(np.array([position]))[:, 0]
        return self.data.X[:, np.searchsorted(self.loaded, position)]

    def gaps(self, position: int) -> str:
        """How much of a variable was filled in, if any."""
        share = 0.0 if self.data.filled is None else self.data.filled[position]
        return f"{percent(share)} filled in" if share else ""

    def correlation(self, first: int, second: int) -> float:
        return float(self.training.correlations(np.array([first, second]))[0, 1])

    def selected(self, choice: Choice) -> list[int]:
        """The positions of a lasso model's penalised variables, as they entered."""
        return [at for at in choice.coefficients if at not in self.path.always]

    def term_names(self, positions: Iterable[int]) -> list[str]:
        """The variables' names, with a factor's dummies named once, as that factor."""
        return list(dict.fromkeys(self.data.terms[at] for at in positions))

    @property
    def coefficient_classes(self) -> list[str | None]:
        """The classes that have coefficients of their own, or else None alone."""
        return [None] if self.path.values.ndim == 2 else list(self.path.classes or ())

    @cached_property
    def training(self) -> Training:
        return Training.from_dataset(self.data, self.loaded, self.fitting["ties"], self.pooling)

    @property
    def intercepts(self) -> list[Intercept]:
        path = self.path
        if self.family.has_times:
            return []
        if path.strata is None or path.stratum_intercepts is None:
            by_stratum = {"": path.intercepts}
        else:
            by_stratum = {
                name: path.stratum_intercepts[..., at] for at, name in enumerate(path.strata)
            }
        return [
            Intercept(stratum, of_class, values)
            for stratum, own in by_stratum.items()
            for of_class, values in zip(self.coefficient_classes, np.atleast_2d(own.T), strict=True)
        ]

    def unpenalised(self, positions: Sequence[int]) -> Fit:
        if (key := tuple(positions)) not in self._fits:
            X = self.training.columns(np.array(key))
            self._fits[key] = fit_unpenalised(X, self.training.response)
        return self._fits[key]


def load_analysis(
    folder: StrPath,
    screenings: Sequence[str],
    targets: Sequence[float],
    cv_file: StrPath | None = None,
    ranking: Ranking | None = None,
    validations: Sequence[Validation] = (),
) -> Analysis:
    folder = Path(folder)
    path = load_path(folder)
    estimates = {name: load_labels(folder / name, path) for name in screenings}
    chosen: set[int] = set()
    for target in offered_targets(targets):
        chosen.update(estimates[screenings[0]].select(target))
        if ranking is not None:
            chosen.update(*(group.positions for group in ranking.groups(target)))
    loaded = np.array(sorted(chosen), np.int64)
    data = load_dataset(folder, variables=loaded)
    steps = tables.details(folder / "steps.parquet", "steps")
    return Analysis(
        data=data,
        loaded=loaded,
        estimates=estimates,
        targets=targets,
        cv=None if cv_file is None else load_cv(cv_file),
        reading=tables.details(folder / "samples.parquet", "samples")["settings"],
        fitting=steps["settings"],
        pooling=stored_pooling(steps),
        seed=tables.details(folder / screenings[0] / "screened.parquet", "screened")["seed"],
        version=tables.details(folder / screenings[0] / "fsr.parquet", "fsr")["written_by"],
        levels=_levels(folder, data, loaded),
        ranking=ranking,
        validations=validations,
        metrics=[row for each in validations for row in each.metrics],
        cohort_notes=[note for each in validations for note in each.notes],
    )


def load_overview(
    folder: StrPath,
    screenings: Sequence[str],
    targets: Sequence[float],
    ranking: bool,
    validated: bool,
) -> Analysis:
    """Enough for the answer in words, from a finished run that has or lacks these two parts."""
    analysis = load_analysis(
        folder, screenings, targets, ranking=read_ranking(folder) if ranking else None
    )
    if not validated:
        return analysis
    metrics = tables.read_rows(Path(folder, "validation.parquet"), "validation")
    if all(row["cohort"] != OUTSIDE for row in metrics):
        return replace(analysis, metrics=metrics)
    notes = tables.details(Path(folder, "outside_samples.parquet"), "samples")["notes"]
    return replace(analysis, metrics=metrics, cohort_notes=notes)


def offered_targets(targets: Sequence[float]) -> list[float]:
    return sorted({*targets, *_ALWAYS_OFFERED})


def _levels(folder: Path, data: Dataset, loaded: np.ndarray) -> dict[int, str]:
    """Also for a number with two values, between which its filled gaps may lie."""
    wanted = {data.variables[at]: at for at in loaded.tolist()}
    may_have_some = data.filled is not None or any("=" in name for name in wanted)
    if not may_have_some or not (folder / "recipe.parquet").exists():
        return {}
    inputs, _ = tables.read(
        folder / "recipe.parquet", "recipe", ["levels", "variables", "n_values"]
    )
    found = {}
    for levels, names, n_values in zip(*inputs.values(), strict=True):
        for number, at in ((k, wanted[name]) for k, name in enumerate(names, 1) if name in wanted):
            column = data.X[:, np.searchsorted(loaded, at)]
            if levels:
                found[at] = f"{levels[number]} vs {levels[0]}"
            elif n_values == 2 and not _is_relative(column, data, at):
                found[at] = f"{column.max():.3g} vs {column.min():.3g}"
    return found


def _is_relative(column: np.ndarray, data: Dataset, at: int) -> bool:
    """Whether a transform within samples has given it further values than its gaps could."""
    between = np.mean((column.min() < column) & (column < column.max()))
    return data.filled is None or bool(between > data.filled[at] + 1e-9)
