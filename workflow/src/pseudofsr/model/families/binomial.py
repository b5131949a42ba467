"""Two classes. The one that sorts last (1, True, "yes") is the positive class."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import BINOMIAL, CONDITIONAL
from pseudofsr.model.families.classes import PROBABILITY_FLOOR, number_classes, read_classes
from pseudofsr.model.families.logistic import Logistic
from pseudofsr.model.loss import Loss
from pseudofsr.model.rows import NEGLIGIBLE_WEIGHTING, Rows
from pseudofsr.model.separation import logistic_contrasts
from pseudofsr.model.strata import means_within, members
from pseudofsr.wording import count, listing

# An intercept for every m samples inflates the coefficients by about one part in m, so strata up to
# this size use the likelihood given their number of cases. It has up to 70 terms for each.
SMALL_STRATUM = 8
_MOSTLY_MATCHED = 0.8  # of the subjects; by chance, at most half have such outcomes


class Binomial(Logistic):
    family = "binomial"
    model_name = "logistic regression"
    measures = ("auc", "brier")
    scarce_name = "samples in the rarer class"
    idle_name = "only one class"
    has_classes = can_calibrate = True

    @staticmethod
    def read(y: Any) -> np.ndarray:
        return read_classes(y)

    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        self.y, self.classes = number_classes(outcome, classes)
        if len(self.classes) != 2:
            other = " Use the multinomial family." if len(self.classes) > 2 else ""
            raise InputError(
                f"The binomial family needs exactly two classes, and y has {len(self.classes)}: "
                f"{listing(self.classes)}.{other}"
            )
        self.positive = self.classes[1]

    @cached_property
    def conditioned(self) -> np.ndarray:
        """Small strata are conditioned on, unless their samples clearly differ in weight."""
        if self.strata is None:
            return np.zeros(self.y.size, bool)
        relative = self.rows.weights / means_within(self.rows.weights, self.strata)[self.strata]
        is_even = means_within((relative - 1) ** 2, self.strata) <= NEGLIGIBLE_WEIGHTING**2
        sizes, people = np.bincount(self.strata), np.bincount(self.strata, self.rows.people)
        return (is_even & (sizes == people) & (sizes <= SMALL_STRATUM))[self.strata]

    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        is_small = self.conditioned[samples]
        large = self._plain_loss(BINOMIAL, samples[~is_small], weights)
        if not is_small.any():
            return large
        even = np.where(self.conditioned, means_within(weights, self.codes)[self.codes], weights)
        return self._with_sets(large, samples[is_small], even)

    def _with_sets(self, large: Loss, small: np.ndarray, weights: np.ndarray) -> Loss:
        """Append a row for each way to choose a small stratum's cases, the real one first."""
        choices: list[tuple[int, ...]] = []
        ends = [large.rows.size]
        for stratum in np.split(small, self._ends(small)[:-1]):
            cases_first = stratum[np.argsort(-self.y[stratum], kind="stable")].tolist()
            choices += combinations(cases_first, int(self.y[stratum].sum()))
            ends.append(large.rows.size + len(choices))
        chosen, sizes = np.concatenate(choices), np.array(list(map(len, choices)))
        starts = np.cumsum(sizes) - sizes
        rows, y = np.append(large.rows, chosen[starts]), np.append(large.y, np.zeros(sizes.size))
        y[ends[:-1]] = 1.0
        offset = np.append(large.offset, np.add.reduceat(self.rows.offsets[chosen], starts))
        return replace(
            large,
            code=CONDITIONAL,
            rows=rows,
            ends=np.append(large.ends, ends[1:]),
            y=y,
            weights=weights[rows],
            offset=offset,
            side=np.concatenate([weights[rows], offset, ends]),
            samples=np.append(large.samples, small),
            total_weight=large.total_weight + float(weights[small].sum()),
            summands=np.append(large.rows, chosen),
            bounds=np.append(np.arange(large.rows.size + 1), large.rows.size + np.cumsum(sizes)),
        )

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        is_small = self.conditioned[samples]
        large, limit = samples[~is_small], np.log(1 / PROBABILITY_FLOOR - 1)
        odds = np.clip(eta[:, 0, ~is_small] + self.rows.offsets[large], -limit, limit)
        total = 2 * np.logaddexp(0, (1 - 2 * self.y[large]) * odds) @ self.rows.weights[large]
        if is_small.any() and (sets := self.loss_on(samples[is_small])).rows.size:
            whole = np.zeros((len(eta), self.y.size))
            whole[:, samples] = eta[:, 0]
            total += sets.evaluate(whole)[0]
        return total

    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return logistic_contrasts(X, self.y[samples], self.codes[samples])

    @staticmethod
    def tally(y: np.ndarray, rows: Rows) -> str:
        return count(int(rows.people @ y), "case")

    @property
    def kinds(self) -> np.ndarray:
        return self.y.astype(np.int64)

    @property
    def is_matched(self) -> bool:
        """Nearly all subjects of several rows have one ratio of cases to controls, 1:m or m:1.

        Sets of one case and varying numbers of controls could as well be periods of follow-up.
        """
        if (subject := self.rows.subject) is None:
            return False
        sizes, cases = np.bincount(subject), np.bincount(subject, self.y)
        sizes, cases = sizes[sizes > 1], cases[sizes > 1]
        size = np.bincount(sizes).argmax()
        shares = [np.mean(cases * size == sizes * share) for share in (1, size - 1)]
        return bool(max(shares) >= _MOSTLY_MATCHED and 2 * sizes.sum() >= subject.size)

    def reassigned(self, eta: np.ndarray, rng: np.random.Generator) -> Self:
        y = np.empty(eta.size)
        for rows in members(self.codes):
            ranks = (eta[rows] + rng.logistic(size=rows.size)).argsort().argsort()
            y[rows] = np.sort(self.y[rows])[ranks]
        return type(self)(y, self.rows, self.ties, self.classes)
