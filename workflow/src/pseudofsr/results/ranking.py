"""The findings, and every variable in the order of a score. This module needs numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_choice, check_rate
from pseudofsr.errors import InputError
from pseudofsr.fsr.groups import TENTATIVE, Group
from pseudofsr.fsr.selection import TARGET_SLACK
from pseudofsr.fsr.tally import GroupList, best_list
from pseudofsr.prediction.effects import CoefficientDraws, allowing_for_gaps, finding_rows
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.training import Training
from pseudofsr.results.estimate import DEFAULT_TARGETS
from pseudofsr.wording import count, expected_false, listing

if TYPE_CHECKING:
    import pandas as pd

REPLICATES = 20
LARGEST_PREDICTED = 0.9  # beyond this target a list holds most of X, which a result should not keep
_PROBABLE = 0.9
MODELS = ("average", "groups", "ranking")
_EFFECTS = ("finding", "variable", "probability", "estimate", "low", "high", "share")


@dataclass(frozen=True, repr=False, eq=False)
class Ranking:
    """The findings at any target, with their effects and a prediction, and every variable's score.

    Variables in `always` are in every list and no finding, with a label of 0.
    """

    family: str
    score: np.ndarray  # the posterior probability, or a user's own selector's score
    fsr: np.ndarray  # the label of the best-labelled list that holds the variable
    group_lists: list[GroupList] | None  # None for a user's own selector
    names: Sequence[str] | None
    always: np.ndarray
    evidence: float  # a permutation p-value of the hypothesis that no variable matters
    replicates: int
    rotation: str
    notes: list[str] = field(default_factory=list)
    training: Training | None = None
    classes: Sequence[str] | None = None
    settled: bool = True  # whether the sampler's chains came to agree
    error: float | None = None  # the largest Monte Carlo standard error of a probability
    terms: np.ndarray | None = None  # for each column, a number that those of a factor share
    blocks: Sequence[str] | None = None  # each column's
    coefficient_draws: CoefficientDraws | None = None
    within_pairs: bool = False  # whether the subjects were conditioned on, as matched sets
    balanced: bool = False  # whether each class's weights were scaled to mean 1
    filled: np.ndarray | None = None  # for each column, the share of its values that were filled in

    @property
    def positive(self) -> str | None:
        """Of two classes, the one that effects and predictions are about."""
        return self.classes[1] if self.classes and len(self.classes) == 2 else None

    def groups(self, target: float) -> list[Group]:
        """The findings: variables, and groups of look-alikes of which at least one matters.

        At most the share `target` of them is expected to hold no true variable.
        """
        groups = self.group_list(target).groups
        return sorted(groups, key=lambda each: (each.size > 1, -each.probability))

    def group_fsr(self, target: float) -> float:
        """The findings' estimated false selection rate; 0 if there are none."""
        return self.group_list(target).fsr

    def expected_false(self, target: float) -> float:
        """How many of the findings are expected to be false: the sum of 1 - probability.

        The FSR is a rate over repeated studies, and chooses the findings. This describes them.
        """
        return self.group_list(target).expected_false

    def group_list(self, target: float) -> GroupList:
        check_rate("target", target)
        if self.group_lists is None:
            raise InputError('Groups need posterior draws, so rank with selector="posterior".')
        return best_list(self.group_lists, target)

    def why_probable_is_not_found(self) -> str | None:
        """For a target without findings, if some variable is very probable all the same."""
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

        `estimate`, `low` and `high` are coefficients for one unit of the variable: differences, or
        the logarithms of odds, rate or hazard ratios. `probability` is the finding's, and `share`
        the variable's own. A group of look-alikes begins with a row for their summed effect, for
        one standard deviation. With several classes, each row compares the class in `contrast`
        with the mean of the others. If gaps were filled in, `filled` is their share of the samples.
        """
        import pandas as pd

        columns = [*_EFFECTS, *(["contrast"] if len(self.classes or ()) > 2 else [])]
        columns += ["block"] if self.blocks else []
        columns += [] if self.filled is None else ["filled"]
        return pd.DataFrame(self.effect_rows(target), columns=columns)

    @property
    def has_effects(self) -> bool:
        return self.coefficient_draws is not None

    def effect_rows(self, target: float) -> list[dict[str, Any]]:
        """The rows of `effects`, each with its column's `position`."""
        groups, draws, rows = self.groups(target), self._draws(), []
        for number, group in enumerate(groups, start=1):
            for row in finding_rows(group, draws, self.score, self.terms, self.classes or ()):
                at = row["position"]
                row["variable"] = "(together)" if at is None else self.name(at)
                row["block"] = None if at is None or not self.blocks else self.blocks[at]
                own = group.positions if at is None else at
                row = allowing_for_gaps(row, 0 if self.filled is None else np.max(self.filled[own]))
                rows.append({"finding": number, "probability": group.probability, **row})
        return rows

    def _draws(self) -> CoefficientDraws:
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
        """A mean, a probability or a Cox risk score for each new row.

        Parameters
        ----------
        model : "average" averages the predictions of the posterior's draws. It needs no target, is
            never empty, and usually predicts best. "groups" refits the findings at `target`, and
            "ranking" the list.

        The other parameters are those of `FSREstimate.predict`.
        """
        return self.predictor(model, target).predict(X_new, strata, times, offset)

    def predictor(self, model: str, target: float = 0.2) -> Predictor:
        """The fitted model behind `predict`."""
        positions = self.model_columns(model, target)
        if self.training is None:
            raise InputError("This ranking was made without its data, so it cannot predict.")
        if model == "average":
            draws = self._draws()
            return self.training.average(positions, draws.values, draws.subject_variance)
        if model == "ranking" and self.list_fsr(target) > LARGEST_PREDICTED:
            raise InputError(f"A ranking predicts at targets up to {LARGEST_PREDICTED}.")
        return self.training.refit(positions)

    def model_columns(self, model: str, target: float = 0.2) -> np.ndarray:
        """The positions of the columns that one of `predict`'s models uses."""
        check_choice("model", model, MODELS)
        if model == "average":
            return self._draws().positions
        if model == "ranking":
            return self.select(target)
        return np.sort(np.concatenate([self.always, *(g.positions for g in self.groups(target))]))

    @property
    def predicting_columns(self) -> np.ndarray:
        """The positions of all columns that some model may use, whose data must be kept."""
        used = [group.positions for each in self.group_lists or () for group in each.groups]
        used += [self.coefficient_draws.positions] if self.coefficient_draws else []
        return np.unique(np.concatenate([np.flatnonzero(self.fsr <= LARGEST_PREDICTED), *used]))

    @property
    def order(self) -> np.ndarray:
        """The positions of all variables but those in `always`, from the highest score down."""
        order = np.lexsort((self.fsr, -self.score))
        return order[~np.isin(order, self.always)]

    def select(self, target: float) -> np.ndarray:
        """The column positions of the longest list whose label is at most `target`."""
        check_rate("target", target)
        return np.flatnonzero(self.fsr <= target + TARGET_SLACK)

    def list_fsr(self, target: float) -> float:
        """That list's label; 0 if it is empty."""
        return float(self.fsr[self.select(target)].max(initial=0))

    def name(self, position: int) -> str:
        return f"x{position}" if self.names is None else self.names[position]

    def describe(self, target: float, most: int = 30) -> str:
        """The list in one line, naming at most `most` variables."""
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
        """The findings in one line, naming at most `most` of them."""

        def named(group: Group) -> str:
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
        """One row per variable, the best first, with the columns variable, score and fsr."""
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
        return "\n  ".join([*lines, *(f"note: {note}" for note in self.notes)])
