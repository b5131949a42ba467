"""Variables in the order of a score, with a label for every list. This module needs numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_rate
from pseudofsr.errors import InputError
from pseudofsr.fsr.groups import Group
from pseudofsr.fsr.selection import TARGET_SLACK
from pseudofsr.fsr.tally import GroupList
from pseudofsr.prediction.training import Training
from pseudofsr.results.estimate import DEFAULT_TARGETS
from pseudofsr.wording import count, listing

if TYPE_CHECKING:
    import pandas as pd

REPLICATES = 20
LARGEST_PREDICTED = 0.9  # beyond this target a list holds most of X, which a result should not keep


def listed_columns(fsr: np.ndarray, group_lists: list[GroupList] | None) -> np.ndarray:
    """The positions that prediction keeps the data of: the groups', and those of usable lists."""
    grouped = [group.positions for each in group_lists or () for group in each.groups]
    return np.unique(np.concatenate([np.flatnonzero(fsr <= LARGEST_PREDICTED), *grouped]))


@dataclass(frozen=True, repr=False, eq=False)
class Ranking:
    """Variables in `always` are in every list and no group, with a label of 0."""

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

    def groups(self, target: float) -> list[Group]:
        """Disjoint groups, of which at most this share is expected to hold no true variable."""
        groups = self._group_list(target).groups
        return sorted(groups, key=lambda each: (each.positions.size > 1, -each.probability))

    def group_fsr(self, target: float) -> float:
        """Those groups' label; 0 if there are none."""
        return self._group_list(target).fsr

    def _group_list(self, target: float) -> GroupList:
        check_rate("target", target)
        if self.group_lists is None:
            raise InputError('Groups need posterior draws, so rank with selector="posterior".')
        within = [each for each in self.group_lists if each.fsr <= target + TARGET_SLACK]
        return max(within, key=lambda each: each.worth, default=GroupList([], 0.0))

    def predict(
        self, X_new: Any, target: float = 0.2, *, strata: Any = None, times: Any = None
    ) -> np.ndarray:
        """Predict from a refit of the list at `target`, as `FSREstimate.predict` does."""
        if self.training is None:
            raise InputError("This ranking was made without its data, so it cannot predict.")
        if self.list_fsr(target) > LARGEST_PREDICTED:
            raise InputError(f"A ranking predicts at targets up to {LARGEST_PREDICTED}.")
        return self.training.predict(self.select(target), X_new, strata, times)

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

    def to_frame(self) -> "pd.DataFrame":
        """One row per variable, the best first, with the columns variable, score and fsr."""
        import pandas as pd

        order = np.concatenate([self.always, self.order])
        names = [self.name(at) for at in order]
        columns = {"variable": names, "score": self.score[order], "fsr": self.fsr[order]}
        return pd.DataFrame(columns, index=order)

    def __repr__(self) -> str:
        lines = [
            f"Ranking({self.family}, {self.score.size:,} variables, {self.replicates} replicates)"
        ]
        for target in DEFAULT_TARGETS:
            lines.append(self.describe(target, most=8))
            lines += [
                f"  at least one of {listing([self.name(at) for at in group.positions], 8)}"
                for group in (self.groups(target) if self.group_lists else ())
                if group.positions.size > 1
            ]
        return "\n  ".join([*lines, *(f"note: {note}" for note in self.notes)])
