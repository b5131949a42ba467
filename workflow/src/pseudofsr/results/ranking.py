"""The findings, and every variable in the order of a score."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_choice, check_rate
from pseudofsr.errors import InputError
from pseudofsr.fsr.groups import TENTATIVE, Cluster, Group, narrow_and_wide
from pseudofsr.fsr.selection import TARGET_SLACK
from pseudofsr.fsr.tally import GroupList, best_list
from pseudofsr.prediction.average import Average
from pseudofsr.prediction.dense import DensePart
from pseudofsr.prediction.effects import (
    QUARTILE_COLUMNS,
    CoefficientDraws,
    allowing_for_gaps,
    finding_rows,
)
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.training import Modifiers, Training
from pseudofsr.results.estimate import DEFAULT_TARGETS
from pseudofsr.wording import cluster_name, count, expected_false, listing, variable_name

if TYPE_CHECKING:
    import pandas as pd

REPLICATES = 20
LARGEST_PREDICTED = 0.9  # beyond this target a list holds most of X, which a result should not keep
_PROBABLE = 0.9
MODELS = ("average", "groups", "ranking")
_EFFECTS = ("finding", "variable", "probability", "estimate", "low", "high", "share")


@dataclass(frozen=True)
class ForcedEffects:
    rows: list[dict[str, Any]]  # with position, contrast, estimate, low and high
    confounders: list[int]  # the columns that were adjusted for, as they predict a forced one


@dataclass(frozen=True)
class HazardCheck:
    tested: int  # how many variables
    changing: list[str]  # the early and the late hazard ratio of each that failed, in words


@dataclass(frozen=True, repr=False, eq=False)
class Ranking:
    """The findings at any target, with their effects and a prediction, and every variable's score.

    `rank_variables` and `load_ranking` return one. Variables in `always` are in every list and no
    finding, with a label of 0.

    Attributes
    ----------
    family : str
        The kind of model.
    score : ndarray of shape (n_variables,)
        The posterior probability, or the score of your own selector.
    fsr : ndarray of shape (n_variables,)
        The lowest label of any list that holds the variable.
    order : ndarray of int
        The positions of all variables but those in `always`, from the highest score down.
    group_lists : list of GroupList or None
        The labelled sets of findings from which `groups` chooses. None for your own selector.
    names : sequence of str or None
        The names of X's columns, if it has any.
    always : ndarray of int
        The positions of the variables that are in every model.
    evidence : float
        A permutation p-value of the hypothesis that no variable matters. NaN for modifiers.
    replicates : int
        How many sets of pseudo-variables the labels average over.
    rotation : str
        How those were made.
    notes : list of str
        Anything that weakens the result, in sentences.
    has_curves : bool
        Whether any variable could act as a curve.
    forced_effects : ForcedEffects or None
        What `always_effects` gives, with the positions of the `confounders` that it allows for.
    hazards : HazardCheck or None
        In a Cox model, what the test of proportional hazards found.
    competing : Ranking or None
        With competing events, the findings for their hazard. Those move the risk too.
    modifying : Ranking or None
        With a `treatment`, the variables as its modifiers. Its `effects` are what one unit of each
        adds to the treatment's, and its `group_fsr` is the label of `modifiers`.
    treatment : int or None
        The treatment's position.
    training : Training or None
        The data of the variables that `predict` may use.
    classes : sequence of str or None
        The names of the classes.
    positive : str or None
        Of two classes, the one that effects and predictions are about.
    settled : bool
        Whether the sampler's chains came to agree.
    error : float or None
        The largest Monte Carlo standard error of a probability.
    terms : ndarray of shape (n_variables,) or None
        For each column, a number that those of a factor share.
    blocks : sequence of str or None
        Each column's block.
    coefficient_draws : CoefficientDraws or None
        The posterior's draws, from which the effects and the average come.
    prognosis : CoefficientDraws or None
        Of modifiers, the variables' own coefficients in the same draws.
    dense : DensePart or None
        On wide data, the ridge in the average. Its `weight` is its share.
    within_pairs : bool
        Whether the subjects were conditioned on, as matched sets.
    balanced : bool
        Whether each class's weights were scaled to mean 1.
    filled : ndarray of shape (n_variables,) or None
        For each column, the share of its values that were filled in.

    Examples
    --------
    >>> import numpy as np
    >>> from pseudofsr import rank_variables
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 8))
    >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
    >>> ranking = rank_variables(X, y)
    >>> ranking.score[[0, 3]].round(2).tolist()
    [1.0, 1.0]
    >>> ranking.group_fsr(0.1) <= 0.1, round(ranking.expected_false(0.1))
    (True, 0)
    >>> print(ranking.describe_findings(0.1))  # doctest: +ELLIPSIS
    target 0.1: ... (2 findings, ...
    """

    family: str
    score: np.ndarray
    fsr: np.ndarray
    group_lists: list[GroupList] | None
    names: Sequence[str] | None
    always: np.ndarray
    evidence: float
    replicates: int
    rotation: str
    notes: list[str] = field(default_factory=list)
    training: Training | None = None
    classes: Sequence[str] | None = None
    settled: bool = True
    error: float | None = None
    terms: np.ndarray | None = None
    blocks: Sequence[str] | None = None
    coefficient_draws: CoefficientDraws | None = None
    within_pairs: bool = False
    balanced: bool = False
    filled: np.ndarray | None = None
    has_curves: bool = False
    forced_effects: ForcedEffects | None = None
    hazards: HazardCheck | None = None
    competing: "Ranking | None" = None
    dense: DensePart | None = None
    modifying: "Ranking | None" = None
    prognosis: CoefficientDraws | None = None

    def __post_init__(self) -> None:
        """The rankings of competing events and of modifiers use this ranking's training data."""
        if self.competing:
            training = self.training.for_competing if self.training else self.competing.training
            companion = replace(self.competing, training=training, filled=self.filled)
            object.__setattr__(self, "competing", companion)
        if self.modifying:
            companion = replace(self.modifying, training=self.training, filled=self.filled)
            object.__setattr__(self, "modifying", companion)

    def beside(self, competing: "Ranking | None", modifying: "Ranking | None") -> "Ranking":
        """Attach the rankings of competing events and of modifiers, and join their columns."""
        training = self.training
        for other in filter(None, [competing, modifying]):
            training = training and other.training and training.joined(other.training)
        return replace(self, competing=competing, modifying=modifying, training=training)

    @property
    def warnings(self) -> list[str]:
        """The notes, followed by any further ones of the competing events and the modifiers."""
        companions = {"Competing events": self.competing, "Modifiers": self.modifying}
        further = ((lead, n) for lead, other in companions.items() if other for n in other.notes)
        return [*self.notes, *(f"{lead}: {n}" for lead, n in further if n not in self.notes)]

    @property
    def treatment(self) -> int | None:
        return int(self.modifying.always[0]) if self.modifying else None

    @property
    def positive(self) -> str | None:
        """Of two classes, the one that effects and predictions are about."""
        return self.classes[1] if self.classes and len(self.classes) == 2 else None

    def groups(self, target: float) -> list[Group]:
        """The findings: variables, and look-alikes or clusters of which at least one matters.

        Parameters
        ----------
        target : float
            At most this share of the findings is expected to hold no true variable.

        Returns
        -------
        list of Group
            Single variables first, and then by probability. Each has its columns' `positions`, the
            `probability` that one of them matters, and its `size` in variables. Clusters come last,
            with `is_cluster` and their members' `signs`. Only a cluster can hold another finding.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import rank_variables
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 8))
        >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
        >>> X[:, 4] = X[:, 3] + rng.normal(size=200) / 1000  # a look-alike
        >>> [group.positions.tolist() for group in rank_variables(X, y).groups(0.1)]
        [[0], [3, 4]]
        """
        groups = self.group_list(target).groups
        return sorted(groups, key=lambda each: (each.is_cluster, each.size > 1, -each.probability))

    def modifiers(self, target: float) -> list[Group]:
        """The variables, or groups of look-alikes, that change the effect of the `treatment`.

        They have a label of their own. The effect is a difference in a linear model, and otherwise
        a ratio of odds, rates or hazards.

        Parameters
        ----------
        target : float
            At most this share of them is expected to hold no true modifier.

        Returns
        -------
        list of Group
            As in `groups`, but never a cluster.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import rank_variables
        >>> rng = np.random.default_rng(0)
        >>> X = np.column_stack([rng.normal(size=(200, 8)), np.arange(200) % 2])
        >>> y = 2 * X[:, 0] + X[:, 8] * (1 + 2 * X[:, 3]) + rng.normal(size=200)
        >>> [each.positions.tolist() for each in rank_variables(X, y, treatment=8).modifiers(0.1)]
        [[3]]
        """
        if self.modifying is None:
            raise InputError("Modifiers need a `treatment`. Name its column, and analyse again.")
        return self.modifying.groups(target)

    def group_fsr(self, target: float) -> float:
        """The findings' estimated false selection rate.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        float
            The rate, or 0 if there are no findings.
        """
        return self.group_list(target).fsr

    def expected_false(self, target: float) -> float:
        """How many of the findings are expected to be false.

        The FSR is a rate over repeated studies, and chooses the findings. This describes them.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        float
            The sum of 1 - probability over the findings.
        """
        return self.group_list(target).expected_false

    def group_list(self, target: float) -> GroupList:
        check_rate("target", target)
        if self.group_lists is None:
            raise InputError('Groups need posterior draws, so rank with selector="posterior".')
        return best_list(self.group_lists, target)

    def why_probable_is_not_found(self) -> str | None:
        """For a target without findings: a sentence on why, if a variable is very probable."""
        (closest,) = self.closest(1)
        if closest.probability <= _PROBABLE or not self.group_lists:
            return None
        label = min(each.fsr for each in self.group_lists)
        why = "pseudo-variables, which are noise, get one too often in these data"
        if not self.settled:
            why = f"the sampler has not settled, or {why}"
        return (
            f"A high probability is not enough here, as {why}: the lowest estimated FSR of any "
            f"findings is {label:.2g}."
        )

    @staticmethod
    def is_single(group: Group) -> bool:
        """Whether a finding is one variable, which may be a factor with several columns."""
        return group.size == 1

    def closest(self, number: int) -> list[Group]:
        """The most probable variables, whether or not they are findings."""
        terms, order = np.arange(self.score.size) if self.terms is None else self.terms, self.order
        first = order[np.sort(np.unique(terms[order], return_index=True)[1])][:number]
        return [Group(np.sort(order[terms[order] == terms[at]]), self.score[at], 1) for at in first]

    def effects(self, target: float = 0.2) -> "pd.DataFrame":
        """Each finding's effect, with a 95 % interval that allows for its having been selected.

        Parameters
        ----------
        target : float, default=0.2
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        DataFrame
            One row for each column of each finding, named by `finding` and `variable`. `estimate`,
            `low` and `high` are coefficients for one unit of the variable: differences, or the
            logarithms of odds, rate or hazard ratios. `probability` is the finding's, and `share`
            the variable's own. A group of look-alikes begins with a row for their summed effect,
            for one standard deviation. A cluster has only a row "(mean)", for one standard
            deviation of its members' mean. With several classes, each row compares the class in
            `contrast` with the mean of the others. With blocks, `block` is the variable's. If gaps
            were filled in, `filled` is their share of the samples.

            `shape` is "line", "monotone" or "bend". A curve's `estimate` is the slope of the line
            that fits it best, which says little of a U. So a curve also has its variable's
            quartiles `q1` and `q3`, and the effect of going from one to the other in
            `quartile_estimate`, `quartile_low` and `quartile_high`.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import rank_variables
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 8))
        >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
        >>> effects = rank_variables(X, y).effects(0.1).set_index("variable")
        >>> effects.loc[["x0", "x3"], "estimate"].round().tolist()
        [2.0, -1.0]
        """
        import pandas as pd

        columns = [*_EFFECTS, *self._optional_columns, "shape", *QUARTILE_COLUMNS]
        table = pd.DataFrame(self.effect_rows(target), columns=columns)
        return table.astype(dict.fromkeys([*_EFFECTS[2:], *QUARTILE_COLUMNS], float))

    def always_effects(self) -> "pd.DataFrame":
        """The effect of each variable in `always`, such as a treatment, with a 95 % interval.

        It allows for the selection of the others. Whatever predicts a forced variable is adjusted
        for, however weak its own effect, so leave out what a treatment may have caused.

        Returns
        -------
        DataFrame
            One row for each forced column, with `variable`, `estimate`, `low` and `high` as in
            `effects`, and `contrast`, `block` and `filled` where that has them.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import rank_variables
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 8))
        >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
        >>> effects = rank_variables(X, y, always=[3]).always_effects()
        >>> effects.variable.tolist(), effects.estimate.round().tolist()
        (['x3'], [-1.0])
        """
        import pandas as pd

        if self.always.size and self.forced_effects is None:
            self.checked_draws()
            raise InputError(
                "This ranking was stored by a version that gave the variables in `always` no "
                "intervals. Run the analysis again: pseudofsr run --out FOLDER."
            )
        figures = dict.fromkeys(("estimate", "low", "high"), float)
        columns = ["variable", *figures, *self._optional_columns]
        return pd.DataFrame(self.forced_rows(), columns=columns).astype(figures)

    @property
    def _optional_columns(self) -> list[str]:
        applies = {
            "contrast": len(self.classes or ()) > 2,
            "block": bool(self.blocks),
            "filled": self.filled is not None,
        }
        return [name for name in applies if applies[name]]

    @property
    def has_effects(self) -> bool:
        return self.coefficient_draws is not None

    def effect_rows(self, target: float) -> list[dict[str, Any]]:
        """The rows of `effects`, each with its column's `position`."""
        groups, draws, rows = self.groups(target), self.checked_draws(), []
        for number, group in enumerate(groups, start=1):
            about = self.score, self.terms, self.classes or (), self._correlations
            for row in finding_rows(group, draws, *about):
                row = self._completed(row, group)
                rows.append({"finding": number, "probability": group.probability, **row})
        return rows

    def _correlations(self, positions: np.ndarray) -> np.ndarray:
        assert self.training is not None
        return self.training.correlations(positions)

    def forced_rows(self) -> list[dict[str, Any]]:
        """The rows of `always_effects`, each with its column's `position`."""
        rows = self.forced_effects.rows if self.forced_effects else []
        return [self._completed(row, Group(self.always, 1.0)) for row in rows]

    def _completed(self, row: dict[str, Any], group: Group) -> dict[str, Any]:
        """Add the name, block and gaps. A row without a position is about the whole group."""
        at, whole = row["position"], "(mean)" if group.is_cluster else "(together)"
        name = whole if at is None else self.name(at)
        block = None if at is None or not self.blocks else self.blocks[at]
        shares = 0 if self.filled is None else self.filled[group.positions if at is None else at]
        filled = float(np.mean(shares) if group.is_cluster else np.max(shares))
        return allowing_for_gaps({**row, "variable": name, "block": block}, filled)

    def checked_draws(self) -> CoefficientDraws:
        if self.group_lists is None:
            raise InputError('This needs posterior draws, so rank with selector="posterior".')
        if self.coefficient_draws is None:
            raise InputError(
                "This ranking was stored by pseudofsr 0.2, which kept no draws of the "
                "coefficients. Run the analysis again: pseudofsr run --out FOLDER."
            )
        return self.coefficient_draws

    def predict(
        self,
        X_new: Any,
        target: float = 0.2,
        *,
        model: str = "ranking",
        strata: Any = None,
        times: Any = None,
        offset: Any = None,
    ) -> np.ndarray:
        """Predict new rows.

        Parameters
        ----------
        X_new : array-like or DataFrame of shape (n_new, n_variables)
            The new rows. A DataFrame's columns are found by name, and only the model's are needed.
        target : float, default=0.2
            The false selection rate to allow, from 0 to 1.
        model : {"average", "groups", "ranking"}, default="ranking"
            "average" averages the predictions of the posterior's draws, and on wide data mixes in a
            ridge. It needs no target, is never empty, and usually predicts best. "groups" refits
            the findings at `target`, and "ranking" the list, each variable in its shape and each
            cluster as its mean. With a `treatment`, both have the modifiers at `target` too.
        strata : array-like of shape (n_new,), default=None
            Each row's stratum, if the model has strata. A Cox risk score needs none.
        times : array-like of float, default=None
            For a Cox model, the times at which to give the probability of surviving. With
            competing events it is that of having had the event, the cumulative incidence.
        offset : float or array-like of shape (n_new,), default=None
            Each row's offset, if the model has one.

        Returns
        -------
        ndarray of shape (n_new,), (n_new, n_classes) or (n_new, n_times)
            A mean, the positive class's probability, an expected count or a Cox risk score. Several
            classes give a probability for each of `classes`, and `times` survival at each.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import rank_variables
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> ranking = rank_variables(X[:400], y[:400], replicates=20)
        >>> ranking.predict(X[400:], model="average").shape
        (42,)
        """
        return self.predictor(model, target).predict(X_new, strata, times, offset)

    def predictor(self, model: str, target: float = 0.2) -> Predictor:
        """The fitted model behind `predict`.

        Parameters
        ----------
        model : {"average", "groups", "ranking"}
            As in `predict`.
        target : float, default=0.2
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        Predictor
            With the model's `names`, `coefficients` and `intercepts`, and its own `predict`.
        """
        return self.with_competing(self._event_predictor(model, target), target, model)

    def with_competing(self, fitted: Predictor, target: float, model: str = "groups") -> Predictor:
        """Pair any model of the event with this ranking's `model` of competing events, if any."""
        return fitted.beside(self.competing.predictor(model, target)) if self.competing else fitted

    def _event_predictor(self, model: str, target: float) -> Predictor:
        check_choice("model", model, MODELS)
        if self.training is None:
            raise InputError("This ranking was made without its data, so it cannot predict.")
        if model == "average":
            return self._average(self.training)
        if model == "ranking" and self.list_fsr(target) > LARGEST_PREDICTED:
            raise InputError(f"A ranking predicts at targets up to {LARGEST_PREDICTED}.")
        positions, clusters, modifiers = self.select(target), list[Cluster](), None
        if model == "groups":
            narrow, clusters = narrow_and_wide(self.groups(target))
            positions = np.concatenate([self.always, *(each.positions for each in narrow)])
        if self.modifying and self.treatment is not None:
            shapes = self.modifying.coefficient_draws
            modifiers = Modifiers(self.treatment, self._modifying_columns(target), shapes)
        return self.training.refit(positions, self.coefficient_draws, clusters, modifiers)

    def _average(self, training: Training) -> Predictor:
        main, *products = self._averaged_draws
        spread = main.subject_variance
        average = Average.of(training, main.positions, main.values, spread, main.curves, self.dense)
        if self.treatment is None:
            return average
        (each,) = products
        modifiers = Average.of(training, each.positions, each.values, spread, each.curves)
        return average.modified(self.treatment, modifiers)

    @property
    def _averaged_draws(self) -> list[CoefficientDraws]:
        """The draws of the variables' coefficients, and then of any products with a treatment."""
        if self.modifying and self.modifying.prognosis:
            return [self.modifying.prognosis, self.modifying.checked_draws()]
        return [self.checked_draws()]

    @property
    def averaged_columns(self) -> np.ndarray:
        """The positions of the columns that some draw of the average holds."""
        return np.unique(np.concatenate([each.positions for each in self._averaged_draws]))

    def _modifying_columns(self, target: float) -> np.ndarray:
        groups = self.modifying.groups(target) if self.modifying else []
        return np.array(sorted(at for each in groups for at in each.members), np.int64)

    def model_columns(self, model: str, target: float = 0.2) -> np.ndarray:
        """The columns that one of `predict`'s models uses.

        Parameters
        ----------
        model : {"average", "groups", "ranking"}
            As in `predict`.
        target : float, default=0.2
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        ndarray of int
            Their positions, including those in `always`.
        """
        check_choice("model", model, MODELS)
        if model == "average":
            return np.arange(self.score.size) if self.dense else self.averaged_columns
        if model == "ranking":
            chosen = [self.select(target)]
        else:
            chosen = [self.always, *(each.positions for each in self.groups(target))]
        return np.unique(np.concatenate([*chosen, self._modifying_columns(target)]))

    @property
    def predicting_columns(self) -> np.ndarray:
        """The positions of all columns that some model may use, whose data must be kept."""
        used = [group.positions for each in self.group_lists or () for group in each.groups]
        used += [each.positions for each in (self.coefficient_draws, self.prognosis) if each]
        used += [each.predicting_columns for each in (self.competing, self.modifying) if each]
        return np.unique(np.concatenate([np.flatnonzero(self.fsr <= LARGEST_PREDICTED), *used]))

    @property
    def order(self) -> np.ndarray:
        """The positions of all variables but those in `always`, from the highest score down."""
        order = np.lexsort((self.fsr, -self.score))
        return order[~np.isin(order, self.always)]

    def select(self, target: float) -> np.ndarray:
        """The columns of the longest list of top scores whose label is at most `target`.

        Look-alikes share their probability, so the list can miss a signal that `groups` finds.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        ndarray of int
            Their sorted positions, including those in `always`.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import rank_variables
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 8))
        >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
        >>> rank_variables(X, y).select(0.05).tolist()
        [0, 3]
        """
        check_rate("target", target)
        return np.flatnonzero(self.fsr <= target + TARGET_SLACK)

    def list_fsr(self, target: float) -> float:
        """The estimated false selection rate of the list that `select` gives.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.

        Returns
        -------
        float
            The rate, or 0 if the list is empty.
        """
        return float(self.fsr[self.select(target)].max(initial=0))

    def name(self, position: int) -> str:
        return variable_name(self.names, position)

    def describe(self, target: float, most: int = 30) -> str:
        """The list at `target`, in one line.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.
        most : int, default=30
            The most names to list.

        Returns
        -------
        str
            Its variables and its label, or else the variable that came closest.
        """
        order = self.order
        names = [self.name(at) for at in order[np.isin(order, self.select(target))]]
        if names:
            size, label = count(len(names), "variable"), self.list_fsr(target)
            return f"target {target:g}: {listing(names, most)} ({size}, estimated FSR {label:.2f})"
        return (
            f"target {target:g}: nothing selected; {self.name(order[0])} came closest, at an "
            f"estimated FSR of {self.fsr[order[0]]:.2f}"
        )

    def describe_findings(self, target: float, most: int = 30) -> str:
        """The findings at `target`, in one line.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.
        most : int, default=30
            The most findings to name.

        Returns
        -------
        str
            The findings and how many are expected to be false, or else what came closest.
        """

        def named(group: Group) -> str:
            if group.is_cluster:
                return cluster_name(group.size, self.name(group.by_score(self.score)[0]))
            names = listing([self.name(at) for at in group.positions], 4)
            if group.size > 1:
                return f"one of ({names})"
            return f"({names})" if group.positions.size > 1 else names

        if groups := self.groups(target):
            names = [named(each) for each in groups if each.probability >= TENTATIVE]
            names += [f"tentatively {named(g)}" for g in groups if g.probability < TENTATIVE]
            size = count(len(groups), "finding")
            about = expected_false(len(groups), self.expected_false(target))
            return f"target {target:g}: {listing(names, most)} ({size}, {about})"
        (closest,), why = self.closest(1), self.why_probable_is_not_found()
        return (
            f"target {target:g}: no finding; {named(closest)} came "
            f"closest, with a probability of {closest.probability:.2f}{f'. {why}' if why else ''}"
        )

    def to_frame(self) -> "pd.DataFrame":
        """Every variable, as a table with the best first.

        Returns
        -------
        DataFrame
            With the columns variable, score and fsr, and the column positions as its index.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import rank_variables
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> table = rank_variables(X, y, replicates=20).to_frame()
        >>> sorted(table["variable"].head(4))
        ['bmi', 'bp', 's5', 'sex']
        """
        import pandas as pd

        order = np.concatenate([self.always, self.order])
        names = [self.name(at) for at in order]
        columns = {"variable": names, "score": self.score[order], "fsr": self.fsr[order]}
        return pd.DataFrame(columns, index=order)

    def __repr__(self) -> str:
        kind = self.family if self.positive is None else f"{self.family} for {self.positive!r}"
        describe = self.describe if self.group_lists is None else self.describe_findings
        lines = [
            f"Ranking({kind}, {self.score.size:,} variables, {self.replicates} replicates"
            f"{'' if self.settled else ', not settled'})",
            *(describe(target, most=8) for target in DEFAULT_TARGETS),
        ]
        if self.modifying:
            found = (self.modifying.describe_findings(t, most=8) for t in DEFAULT_TARGETS)
            lines += [f"modifiers, {each}" for each in found]
        return "\n  ".join([*lines, *(f"note: {note}" for note in self.warnings)])
