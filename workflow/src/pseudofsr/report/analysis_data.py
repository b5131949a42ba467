"""One dataset's results, whether they were just computed or loaded from a run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.data.prepare.recipe import Input
from pseudofsr.fsr.selection import Choice
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.families import FAMILIES, Response
from pseudofsr.model.pooling import Pooling
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import Fit, fit_unpenalised
from pseudofsr.prediction.validation import Validation
from pseudofsr.report.names import title_of
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.wording import count, listing, percent, told_apart

_ALWAYS_OFFERED = (0.05, 0.1, 0.2, 0.3)  # by the page, beside the config's targets


@dataclass(frozen=True, eq=False)
class Intercept:
    stratum: str
    of_class: str | None
    along_path: np.ndarray  # from step 0

    @property
    def name(self) -> str:
        return f"(intercept: {self.stratum})" if self.stratum else "(intercept)"


@dataclass(frozen=True, repr=False, eq=False)
class AnalysisData:
    """What the terminal, the pages and the figures read. `Analysis` adds the public methods."""

    name: str
    data: Dataset  # its X holds only the columns in `loaded`
    loaded: np.ndarray  # the positions of `usable_columns`
    estimates: dict[str, FSREstimate]
    targets: Sequence[float]
    cv: CrossValidation | None
    reading: dict[str, Any]  # the settings of ingestion
    fitting: dict[str, Any]  # the settings of the path
    seed: int
    version: str  # of the pseudofsr that made the estimate
    ranking: Ranking | None = None
    held_out: Sequence[Validation] = ()  # the predictions of the folds and of an outside cohort
    metrics: Sequence[Mapping[str, Any]] = ()  # the rows of the validation table
    cohort_notes: Sequence[str] = ()  # on the outside cohort
    pooling: Pooling | None = None
    title: str | None = None
    description: str | None = None
    folder: Path | None = None  # of a run's files
    _fits: dict[tuple[int, ...], Fit] = field(default_factory=dict, init=False)

    def with_training(self) -> Self:
        """A copy whose ranking and estimates hold the training data, and so can predict."""
        training, ranking = self.training, self.ranking
        estimates = {key: replace(each, training=training) for key, each in self.estimates.items()}
        ranking = ranking and replace(ranking, training=training, classes=training.response.classes)
        return replace(self, estimates=estimates, ranking=ranking)

    @property
    def lasso(self) -> FSREstimate:
        return next(iter(self.estimates.values()))

    @property
    def path(self) -> LassoPath:
        return self.lasso.path

    @cached_property
    def choices(self) -> list[Choice]:
        return [self.lasso.choose(target) for target in self.targets]

    @property
    def family(self) -> type[Response]:
        return FAMILIES[self.data.family]

    @property
    def main_target(self) -> float:
        return self.targets[(len(self.targets) - 1) // 2]

    @property
    def is_settled(self) -> bool:
        rankings = self.ranking, self.ranking and self.ranking.modifying
        return all(each.settled for each in rankings if each)

    @cached_property
    def treatment(self) -> int | None:
        """The treatment's position, if there is one."""
        return self.data.position_of_treatment(self.reading.get("treatment"))

    @property
    def facts(self) -> list[str]:
        """The size of the study, and its model."""
        data = self.data
        samples, variables = count(data.n_people, "sample"), count(len(data.variables), "variable")
        if data.frequency is not None:
            samples += f" in {count(len(data.y), 'row')}"
        if data.subject is not None:
            samples += f" of {count(len(set(data.subject)), 'subject')}"
        if data.blocks is not None:
            variables += f" in {count(len(set(data.blocks)), 'block')}"
        return [samples, variables, self.family.model_name]

    @property
    def allowances(self) -> list[str]:
        """Phrases for what every model allows for, such as strata and weights."""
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
        """A variable's value in each sample. Rows that were pooled into one sample count once."""
        pooled = self.training.columns(np.array([position]))[:, 0]  # fails if it is not loaded
        if self.pooling or self.data.frequency is not None:
            return pooled
        return self.data.X[:, np.searchsorted(self.loaded, position)]

    def deviation(self, position: int) -> float:
        """A variable's standard deviation over all samples."""
        people = self.training.response.rows.frequency
        return float(np.sqrt(np.cov(self.column(position), fweights=people, ddof=0)))

    @cached_property
    def for_competing(self) -> Self:
        """A view of the competing events' findings. Its lasso is still that of the event."""
        assert self.ranking is not None
        lasso = replace(self.lasso, training=self.training.for_competing)
        return replace(self, ranking=self.ranking.competing, estimates={"": lasso})

    def input(self, position: int) -> Input | None:
        """The user's column from which a variable was made, or None in format 1."""
        return self._inputs[position] if self._inputs else None

    @cached_property
    def _inputs(self) -> list[Input]:
        inputs = self.data.recipe.inputs if self.data.recipe else []
        return [each for each in inputs for _ in each.variables]

    def levels(self, position: int) -> tuple[str, str] | None:
        """What a variable's low and high value stand for, if it has only two."""
        column, source = self.column(position), self.input(position)
        if source and source.levels:
            dummy = source.variables.index(self.data.variables[position])
            return source.levels[0], source.levels[1 + dummy]
        low, high = column.min(), column.max()
        # Filled gaps may lie between the two values.
        has_two = source is not None and source.n_values == 2
        filled = self.data.filled[position] if has_two and self.data.filled is not None else 0
        people = self.training.response.rows.frequency
        if np.average((low < column) & (column < high), weights=people) > filled + 1e-9:
            return None
        if source and has_two and source.transforms and not source.is_relative:
            low, high = source.quantiles[0], source.quantiles[-1]  # as before the transform
        first, second = told_apart([low, high])
        return first, second

    def untransformed(self, position: int) -> tuple[Callable[[Any], Any], str]:
        """A function that undoes a variable's transform, and a suffix in case it cannot."""
        source = self.input(position)
        transforms = tuple(source.transforms) if source else ()
        if transforms in (("log2",), ("log2_plus_1",)):
            return lambda values: np.exp2(values) - (transforms != ("log2",)), ""
        return lambda values: values, ", transformed" if transforms else ""

    def gaps(self, position: int) -> str:
        """A phrase such as "12% filled in", or "" for a complete variable."""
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

    def titles(self, positions: Iterable[int]) -> list[str]:
        """As `term_names`, each with the readable name that the user gave it, if any."""
        readable_names: dict[str, str] = {}
        for at in positions:
            readable_names.setdefault(self.data.terms[at], self.data.labels[at])
        return [title_of(name, readable) for name, readable in readable_names.items()]

    @property
    def penalty(self) -> str:
        return "lasso" if self.fitting["l1_ratio"] == 1 else "elastic net"

    @property
    def path_name(self) -> str:
        return f"{self.penalty.capitalize().replace(' ', '-')} path"

    @property
    def coefficient_classes(self) -> list[str | None]:
        """The classes that have coefficients of their own, or else None alone."""
        return [None] if self.path.values.ndim == 2 else list(self.path.classes or ())

    @cached_property
    def training(self) -> Training:
        return self.lasso.training or Training.from_dataset(
            self.data, self.loaded, self.fitting["ties"], self.pooling
        )

    @property
    def intercepts(self) -> list[Intercept]:
        path, classes = self.path, self.coefficient_classes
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
            for stratum, each in by_stratum.items()
            for of_class, values in zip(classes, np.atleast_2d(each.T), strict=True)
        ]

    def unpenalised(self, positions: Sequence[int]) -> Fit:
        if (key := tuple(positions)) not in self._fits:
            X = self.training.columns(np.array(key))
            self._fits[key] = fit_unpenalised(X, self.training.response)
        return self._fits[key]


def usable_columns(
    lasso: FSREstimate, ranking: Ranking | None, targets: Sequence[float] | None = None
) -> np.ndarray:
    """The sorted positions that any model uses. With `targets`, those of their answers only."""
    if targets is None:
        parts = [lasso.path.used, *([ranking.predicting_columns] if ranking else [])]
    else:
        parts = [lasso.select(target) for target in targets]
        rankings = filter(None, [ranking, ranking.competing, ranking.modifying] if ranking else [])
        parts += [each.model_columns("groups", target) for each in rankings for target in targets]
    return np.unique(np.concatenate(parts))


def offered_targets(targets: Sequence[float]) -> list[float]:
    return sorted({*targets, *_ALWAYS_OFFERED})
