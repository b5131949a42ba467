"""One dataset's results, whether they were just computed or loaded from a run."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_choice, check_rate
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.prepare.recipe import Input, Recipe
from pseudofsr.errors import ArtifactError, FSRWarning, InputError
from pseudofsr.files import StrPath, write_text
from pseudofsr.fsr.selection import Choice
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.families import FAMILIES, Response
from pseudofsr.model.pooling import Pooling
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import Fit, fit_unpenalised
from pseudofsr.prediction.validation import Validation, metrics_frame
from pseudofsr.report.names import with_label
from pseudofsr.report.numbers import told_apart
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import MODELS, Ranking
from pseudofsr.wording import count, listing, percent, quoted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from pseudofsr.report.findings import Finding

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
class Analysis:
    """One study's findings and labelled lasso path, to print, plot, report and predict from.

    `fit` and `load` return one. It prints as the terminal's summary, and a notebook shows it as the
    report.

    Attributes
    ----------
    ranking : Ranking or None
        The findings at any target, and every variable's probability. None with `ranking=False`.
    lasso : FSREstimate
        The lasso path, labelled with the first screening.
    estimates : dict of str to FSREstimate
        The same for each screening.
    validation : DataFrame
        How well each model predicted, with `validate` or `validation`.
    targets : list of float
        Those that were asked for. The middle one is used wherever none is given.

    Examples
    --------
    >>> import pandas as pd
    >>> import pseudofsr
    >>> analysis = pseudofsr.fit(pd.read_csv("data/prostate.csv"), response="lpsa")
    >>> print(analysis)  # doctest: +ELLIPSIS
    lpsa: 97 samples, 8 variables, linear regression
    ...
    """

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

    # The public methods import what they need when they are called, as pandas, matplotlib and
    # jinja2 are slow to load.

    def findings(self, target: float | None = None, *, competing: bool = False) -> "pd.DataFrame":
        """The findings as the report shows them, the most probable first.

        Parameters
        ----------
        target : float, default=None
            Any false selection rate from 0 to 1. None is the middle one of `targets`.
        competing : bool, default=False
            Whether to give the findings for the competing events instead.

        Returns
        -------
        DataFrame
            A row for each effect, so several for a factor or for several classes. `variable`,
            `label` and `probability` are the finding's, and `members` names a group's look-alikes.
            `estimate`, `low` and `high` are the `effect`, such as an odds ratio, and its 95 %
            interval, for the change in `unit`, which for a `shape` other than "line" is that
            between the quartiles. Without a ranking, the rows are the lasso's.

        Examples
        --------
        >>> import pseudofsr
        >>> found = pseudofsr.load("results/prostate").findings(0.1)
        >>> found.loc[0, ["variable", "effect", "unit"]].tolist()
        ['lcavol', 'difference', 'per SD']
        """
        import pandas as pd

        from pseudofsr.report.answer import answer_at
        from pseudofsr.report.findings_table import COLUMNS, finding_rows

        if competing and not (self.ranking and self.ranking.competing):
            raise InputError("That needs an analysis with `competing`, and with its ranking.")
        answer = answer_at(self, self._target(target))
        rows = finding_rows(self, answer.competing if competing else answer.findings)
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)

    def always_effects(self) -> "pd.DataFrame":
        """The effects of the variables in `always`, such as a treatment, as the report shows them.

        Returns
        -------
        DataFrame
            With the columns of `findings`, but for those that concern a selection.

        Examples
        --------
        >>> import pandas as pd
        >>> import pseudofsr
        >>> men = pd.read_csv("data/prostate.csv")
        >>> effects = pseudofsr.fit(men, response="lpsa", always=["svi"]).always_effects()
        >>> effects.loc[0, ["variable", "unit"]].tolist()
        ['svi', '1 vs 0']
        """
        import pandas as pd

        from pseudofsr.report.findings import forced_variables
        from pseudofsr.report.findings_table import COLUMNS, finding_rows

        if self.ranking is None:
            raise InputError("These effects need the ranking. Analyse again with `ranking: true`.")
        self.ranking.always_effects()  # refuses an earlier version's results
        rows = finding_rows(self, forced_variables(self, self.ranking))
        table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
        return table.drop(columns=["finding", "probability", "members", "shape"])

    def modifiers(self, target: float | None = None) -> "pd.DataFrame":
        """The variables that change the effect of the `treatment`, with an FSR of their own.

        Parameters
        ----------
        target : float, default=None
            As in `findings`.

        Returns
        -------
        DataFrame
            With the columns of `findings`. An effect is what the change in `unit` does to the
            treatment's, such as a ratio of hazard ratios.

        Examples
        --------
        >>> import pandas as pd
        >>> import pseudofsr
        >>> patients = pd.read_csv("data/colon.csv", usecols=["rx", "age", "extent", "status"])
        >>> trial = pseudofsr.fit(patients, "status", treatment="rx")
        >>> len(trial.modifiers(0.05))
        0
        """
        import pandas as pd

        from pseudofsr.report.findings_table import COLUMNS, finding_rows

        rows = finding_rows(self, self._modifiers(target))
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)

    def subgroups(self, target: float | None = None) -> "pd.DataFrame":
        """The treatment's effect within each modifier's levels or quartiles.

        Parameters
        ----------
        target : float, default=None
            As in `findings`.

        Returns
        -------
        DataFrame
            A row for each `subgroup` of each `variable`, with its `samples`, and the `effect` as
            `estimate`, `low` and `high`. The 95 % interval allows for selection.

        Examples
        --------
        >>> import pandas as pd
        >>> import pseudofsr
        >>> patients = pd.read_csv("data/colon.csv", usecols=["rx", "age", "extent", "status"])
        >>> trial = pseudofsr.fit(patients, "status", treatment="rx")
        >>> trial.subgroups().columns[:3].tolist()
        ['variable', 'subgroup', 'samples']
        """
        import pandas as pd

        from pseudofsr.report.subgroups import COLUMNS, subgroup_rows

        rows = subgroup_rows(self, self._modifiers(target))
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)

    def _modifiers(self, target: float | None) -> list["Finding"]:
        from pseudofsr.report.treatment import benefit_at

        if (benefit := benefit_at(self, [], self._target(target))) is None:
            raise InputError("That needs an analysis with a `treatment`, and with its ranking.")
        return benefit.modifiers

    def plot(self, target: float | None = None) -> "Figure":
        """Draw the annotated lasso path beside the findings.

        Parameters
        ----------
        target : float, default=None
            As in `findings`.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure, which a notebook or `pyplot.show()` displays.

        Examples
        --------
        >>> import pseudofsr
        >>> pseudofsr.load("results/prostate").plot(0.1).savefig("answer.png", dpi=300)
        """
        from pseudofsr.figures.drawing import show_drawing
        from pseudofsr.report.answer_figure import answer_drawing

        return show_drawing(answer_drawing(self, self._target(target)))

    def report(self, file: StrPath) -> None:
        """Write the interactive report, as one file that works offline.

        Parameters
        ----------
        file : str or path
            It must end in .html, and is replaced if it exists.

        Examples
        --------
        >>> import pseudofsr
        >>> pseudofsr.load("results/prostate").report("prostate.html")
        """
        from pseudofsr.report.dataset_page import report_html

        if Path(file).suffix.lower() not in (".html", ".htm"):
            raise InputError(f'A report is a page, so name it like "report.html", not {file}.')
        write_text(Path(file).expanduser(), report_html(self))

    def predict(
        self,
        new: Any,
        times: Any = None,
        *,
        model: str | None = None,
        target: float | None = None,
        **reading: Any,
    ) -> "pd.DataFrame":
        """Predict new samples, which are transformed, filled in and encoded as the study's were.

        Parameters
        ----------
        new : DataFrame, path, or dict of them
            With the study's own columns, as far as the model uses them. A dict names their blocks.
        times : float or list of float, default=None
            For a Cox model, the times at which to give the probability of survival, or with
            `competing` that of having had the event.
        model : {"average", "groups", "ranking", "lasso"}, default=None
            The average of the posterior's models, or a refit of the findings, the ranked list or
            the lasso's model. None is "average", or without a ranking "lasso".
        target : float, default=None
            As in `findings`. The average needs none.
        **reading : dict
            Keys for reading data, such as `missing="impute"`, where `new` needs others than the
            study did.

        Returns
        -------
        DataFrame
            On the index of `new`, or on the ids of a file or of blocks that are joined by a column.
            `prediction` is a mean, the positive class's probability, the likeliest of several
            classes, or a Cox risk score. `probability_CLASS`, `survival_TIME` or `incidence_TIME`
            may follow, and a mean has `low` and `high`, between which 95 % of such samples'
            outcomes should lie. With a `treatment`, each column comes for both arms instead, as in
            `prediction_if_ARM`. `difference` and `survival_TIME_difference` are the second less
            the first.

        Examples
        --------
        >>> import pandas as pd
        >>> import pseudofsr
        >>> men = pd.read_csv("data/prostate.csv")
        >>> pseudofsr.load("results/prostate").predict(men[90:92]).index.tolist()
        [90, 91]
        """
        from pseudofsr.data.ingest import in_block_order
        from pseudofsr.data.messages import python_advice
        from pseudofsr.prediction.new_rows import checked_times
        from pseudofsr.prediction.new_table import predict_table
        from pseudofsr.report.treatment import treatment_of

        default = "average" if self.ranking and self.ranking.has_effects else "lasso"
        fitted = self.predictor(model or default, self._target(target))
        tables = in_block_order(new, self.recipe.settings.get("blocks", ()))
        times = [] if times is None else checked_times(times).tolist()
        with python_advice():
            predicted = predict_table(
                fitted, self.recipe, tables, times, reading, treatment_of(self)
            )
        for message in predicted.warnings:
            warnings.warn(message, FSRWarning, stacklevel=2)
        return predicted.to_frame()

    @property
    def validation(self) -> "pd.DataFrame":
        """A row for each cohort, model, target and measure, as in validation.csv."""
        if not self.metrics:
            raise InputError(
                "Nothing was validated. Analyse again with `validate` or `validation`."
            )
        return metrics_frame(self.metrics)

    def __repr__(self) -> str:
        from pseudofsr.report.terminal import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from pseudofsr.report.dataset_page import notebook_html

        return notebook_html(self)

    def _target(self, target: float | None) -> float:
        if target is None:
            return self.main_target
        check_rate("target", target)
        return float(target)

    def predictor(self, model: str, target: float, screening: str | None = None) -> Predictor:
        """The fitted model behind `predict`."""
        check_choice("model", model, (*MODELS, "lasso"))
        where = self.folder or "This analysis"
        if model == "lasso":
            if screening not in (None, *self.estimates):
                known = quoted(self.estimates)
                raise InputError(f"{where} has no screening {screening!r}. It has {known}.")
            estimate = self.estimates[screening] if screening else self.lasso
            fitted = self.training.refit(estimate.select(target))
            return self.ranking.with_competing(fitted, target) if self.ranking else fitted
        if screening is not None:
            raise InputError("--screening is for the lasso's model. The ranking has none.")
        if self.ranking is None:
            raise InputError(f"{where} has no ranking. Run again with `ranking: true`.")
        return self.ranking.predictor(model, target)

    @property
    def recipe(self) -> Recipe:
        if self.data.recipe is None:
            raise ArtifactError(
                f"{self.folder} was stored by a version that kept no record of how its data were "
                "prepared. Run the analysis once more: pseudofsr run --out FOLDER."
            )
        return self.data.recipe

    def with_training(self) -> "Analysis":
        """The same, with a ranking and estimates that can predict."""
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
        """Its position."""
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
        """A value for each sample. Rows that are one observation count once."""
        pooled = self.training.columns(np.array([position]))[:, 0]  # refuses one that is not loaded
        if self.pooling or self.data.frequency is not None:
            return pooled
        return self.data.X[:, np.searchsorted(self.loaded, position)]

    def deviation(self, position: int) -> float:
        """A variable's standard deviation over all samples."""
        people = self.training.response.rows.frequency
        return float(np.sqrt(np.cov(self.column(position), fweights=people, ddof=0)))

    @cached_property
    def for_competing(self) -> "Analysis":
        """A view with the competing events' findings. The lasso's labels are not theirs."""
        assert self.ranking is not None
        lasso = replace(self.lasso, training=self.training.for_competing)
        return replace(self, ranking=self.ranking.competing, estimates={"": lasso})

    def input(self, position: int) -> Input | None:
        """The user's column behind a variable. Format 1 kept none."""
        return self._inputs[position] if self._inputs else None

    @cached_property
    def _inputs(self) -> list[Input]:
        inputs = self.data.recipe.inputs if self.data.recipe else []
        return [each for each in inputs for _ in each.variables]

    def levels(self, position: int) -> tuple[str, str] | None:
        """What a variable's low and high value stand for, if it has only two."""
        column, source = self.column(position), self.input(position)
        if source and source.levels:
            own = source.variables.index(self.data.variables[position])
            return source.levels[0], source.levels[1 + own]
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
        """A function from a variable's values to the user's, or else words for their scale."""
        source = self.input(position)
        transforms = tuple(source.transforms) if source else ()
        if transforms in (("log2",), ("log2_plus_1",)):
            return lambda values: np.exp2(values) - (transforms != ("log2",)), ""
        return lambda values: values, ", transformed" if transforms else ""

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

    def titles(self, positions: Iterable[int]) -> list[str]:
        """As `term_names`, each with its label if it has one."""
        labels: dict[str, str] = {}
        for at in positions:
            labels.setdefault(self.data.terms[at], self.data.labels[at])
        return [with_label(name, label) for name, label in labels.items()]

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


def usable_columns(
    lasso: FSREstimate, ranking: Ranking | None, targets: Sequence[float] | None = None
) -> np.ndarray:
    """The sorted positions that some model uses, or only those that these targets choose."""
    if targets is None:
        parts = [lasso.path.used, *([ranking.predicting_columns] if ranking else [])]
    else:
        parts = [lasso.select(target) for target in targets]
        rankings = filter(None, [ranking, ranking and ranking.competing])
        parts += [each.model_columns("groups", target) for each in rankings for target in targets]
    return np.unique(np.concatenate(parts))


def offered_targets(targets: Sequence[float]) -> list[float]:
    return sorted({*targets, *_ALWAYS_OFFERED})
