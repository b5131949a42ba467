"""What `fit` and `load` return.

pandas, matplotlib and jinja2 are slow to load, so each method imports what it needs of them.
"""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pseudofsr.checks import check_choice, check_rate
from pseudofsr.data.prepare.recipe import Recipe
from pseudofsr.errors import ArtifactError, FSRWarning, InputError
from pseudofsr.files import StrPath, write_text
from pseudofsr.prediction.new_rows import checked_times
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.validation import metrics_frame
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.answer import answer_at
from pseudofsr.report.findings import Finding, forced_variables
from pseudofsr.report.findings_table import COLUMNS, finding_rows
from pseudofsr.report.subgroups import SUBGROUP_COLUMNS, subgroup_rows
from pseudofsr.report.terminal import summary
from pseudofsr.report.treatment import benefit_at, treatment_of
from pseudofsr.results.ranking import MODELS
from pseudofsr.wording import quoted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Analysis(AnalysisData):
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
        if competing and not (self.ranking and self.ranking.competing):
            raise InputError("That needs an analysis with `competing`, and with its ranking.")
        answer = answer_at(self, self._target(target))
        rows = finding_rows(self, answer.competing if competing else answer.findings)
        return _frame(rows, COLUMNS)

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
        if self.ranking is None:
            raise InputError("These effects need the ranking. Analyse again with `ranking: true`.")
        self.ranking.always_effects()  # refuses an earlier version's results
        table = _frame(finding_rows(self, forced_variables(self, self.ranking)), COLUMNS)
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
        return _frame(finding_rows(self, self._modifiers(target)), COLUMNS)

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
        return _frame(subgroup_rows(self, self._modifiers(target)), SUBGROUP_COLUMNS)

    def _modifiers(self, target: float | None) -> list[Finding]:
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
        from pseudofsr.report.drawings import answer_drawing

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
        from pseudofsr.prediction.new_table import predict_table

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


def _frame(rows: Sequence[Any], columns: Mapping[str, type]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=list(columns)).astype(columns)
