"""What a selector scored in each replicate, and the labels that follow. It needs numpy alone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pseudofsr.fsr.groups import Group, Ladder, false_share, narrow_and_wide
from pseudofsr.fsr.selection import BAND, TARGET_SLACK

LEAST_LISTED = 0.2  # a list that holds a less probable variable is labelled by that probability


@dataclass(frozen=True, eq=False)
class Tally:
    """One replicate. Pseudo-variables and permuted copies are false, and screened ones real."""

    replicate: int
    real: np.ndarray  # their scores, sorted
    false: np.ndarray  # sorted, without those of exactly 0
    false_zeros: int
    false_group_share: np.ndarray  # of each of a `Ladder`'s lists; empty without groups

    def false_share(self, thresholds: np.ndarray) -> np.ndarray:
        """The false share among the columns that score each threshold or more."""
        real = self.real.size - np.searchsorted(self.real, thresholds)
        false = self.false.size - np.searchsorted(self.false, thresholds)
        false += self.false_zeros * (thresholds <= 0)
        return false / np.maximum(false + real, 1)


@dataclass(frozen=True, eq=False)
class GroupList:
    """Findings, and the estimated share of them that hold no true variable.

    They share no variable, except that a cluster may hold a narrow finding that is in doubt.
    """

    groups: list[Group]
    fsr: float
    error: float | None = None  # the label's Monte Carlo standard error; None before format 4

    @property
    def expected_false(self) -> float:
        """How many of these very groups are expected to be false, by their probabilities."""
        return sum(1 - group.probability for group in self.groups)

    @property
    def worth(self) -> tuple[float, ...]:
        """Sums of probability / size: narrow findings first, so no cluster displaces one."""
        kinds = narrow_and_wide(self.groups)
        return tuple(math.fsum(g.probability / g.size for g in kind) for kind in kinds)


def best_list(lists: Iterable[GroupList], target: float, errors: float = 0.0) -> GroupList:
    """The list of most `worth` whose label, plus `errors` standard errors, is within target."""
    within = [e for e in lists if e.fsr + errors * (e.error or 0) <= target + TARGET_SLACK]
    return max(within, key=lambda each: each.worth, default=GroupList([], 0.0))


def is_close_call(lists: Sequence[GroupList], target: float) -> bool:
    """Whether the labels' Monte Carlo error could change the findings."""
    return best_list(lists, target, BAND).groups != best_list(lists, target, -BAND).groups


def label_scores(
    score: np.ndarray, probability: np.ndarray, tallies: Iterable[Tally]
) -> np.ndarray:
    """For each variable, the lowest label of any list of top scores that holds it."""
    thresholds, level = np.unique(score, return_inverse=True)

    def from_the_top(values: np.ndarray) -> np.ndarray:
        return np.cumsum(np.bincount(level, values)[::-1])[::-1]

    doubt = from_the_top(1 - probability) / from_the_top(np.ones(score.size))
    labels = _mean_with_observed([each.false_share(thresholds) for each in _sorted(tallies)], doubt)
    return np.minimum.accumulate(labels)[level]


def label_probabilities(
    probability: np.ndarray, tallies: Iterable[Tally], settled: bool = True
) -> np.ndarray:
    """As `label_scores`, for the posterior's own list. For `settled`, see `label_groups`."""
    labels = label_scores(probability, probability, tallies)
    if not settled:
        labels = np.maximum(labels, label_scores(probability, probability, []))
    # For improbable variables, the replicates' short walks are too rough to give a label.
    return np.where(probability < LEAST_LISTED, np.maximum(labels, 1 - probability), labels)


def label_groups(ladder: Ladder, tallies: Iterable[Tally], settled: bool = True) -> list[GroupList]:
    """Each distinct list of groups, labelled by the replicates' share of false groups.

    Where the sampler has not settled, a replicate cannot leave its start, and finds too few false
    groups. The label is then at least what the probabilities imply. Clusters never lower a label,
    or true clusters would make room for more false narrow findings.
    """
    doubt = np.array([false_share(groups, lambda g: 1 - g.probability) for groups in ladder.lists])
    shares = [each.false_group_share for each in _sorted(tallies)]
    labels = np.maximum(_mean_with_observed(shares, doubt), 0 if settled else doubt)
    errors = np.std([*shares, doubt], axis=0) / np.sqrt(max(len(shares), 1))
    lowest: dict[frozenset[Group], GroupList] = {}
    for at, (groups, label) in enumerate(zip(ladder.lists, labels.tolist(), strict=True)):
        key, error = frozenset(groups), float(errors[at])
        narrow = frozenset(narrow_and_wide(groups)[0])
        if at >= len(ladder.narrow) and key == narrow:  # no cluster passed, so it is listed
            continue
        if key != narrow and narrow and lowest[narrow].fsr > label:
            label, error = lowest[narrow].fsr, lowest[narrow].error or 0.0
        if groups and (key not in lowest or label < lowest[key].fsr):
            lowest[key] = GroupList(groups, label, error)
    return list(lowest.values())


def _mean_with_observed(shares: list[np.ndarray], doubt: np.ndarray) -> np.ndarray:
    """The mean false share, with the real data's expected share `doubt` as one more replicate.

    This is the added 1 of a permutation test. Without it, pure noise would pass too often.
    """
    return np.mean([*shares, np.clip(doubt, 0, 1)], axis=0)


def _sorted(tallies: Iterable[Tally]) -> list[Tally]:
    return sorted(tallies, key=lambda each: each.replicate)  # sums must not follow the batches
