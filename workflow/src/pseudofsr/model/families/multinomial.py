"""Three or more classes, in sorted order. Each has coefficients of its own, as in glmnet."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import MULTINOMIAL
from pseudofsr.model.families.base import Response
from pseudofsr.model.families.classes import PROBABILITY_FLOOR, number_classes, read_classes
from pseudofsr.model.loss import Loss
from pseudofsr.wording import listing, quote

MOST_CLASSES = 50
_ABSENT = -200.0  # the baseline of a class that a stratum lacks
_ROUNDS = 1000


class Multinomial(Response):
    family = "multinomial"
    model_name = "multinomial regression"
    effect_name = "odds ratio"
    prediction_name = "probability of each class"
    measures = ("accuracy", "brier")
    scarce_name = "samples in the rarest class"
    idle_name = "only one class"
    has_classes = is_logistic = True

    @staticmethod
    def read(y: Any) -> np.ndarray:
        return read_classes(y)

    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        self.y, self.classes = number_classes(outcome, classes)
        self.n_outputs = len(self.classes)
        if not 3 <= self.n_outputs <= MOST_CLASSES:
            other = " Use the binomial family." if self.n_outputs == 2 else ""
            raise InputError(
                f"The multinomial family needs 3 to {MOST_CLASSES} classes, and y has "
                f"{self.n_outputs:,}: {listing(self.classes)}.{other}"
            )
        if (alone := self.needed @ self.rows.people == 1).any():
            row = self.rows.number[self.needed[alone.argmax()]][0]
            raise InputError(
                f"The class {quote(self.classes[alone.argmax()])} has only one sample, in row "
                f"{row} (from 0). Drop that sample, or merge its class with another."
            )
        if self.rows.offset is not None:
            raise InputError(
                "An offset would shift all classes alike, so it means nothing in a multinomial "
                "model. Leave it out, or put that column in `always`."
            )

    @cached_property
    def needed(self) -> np.ndarray:
        return self.y == np.arange(self.n_outputs)[:, None]

    def _tells(self, samples: np.ndarray) -> np.ndarray:
        return np.count_nonzero(self._sums(self.needed[:, samples], samples), axis=0) > 1

    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        count, ends, codes = self.n_outputs, self._ends(samples), self.codes[samples]
        baseline = self.best_intercepts(np.zeros((count, samples.size)), samples)
        baseline = np.maximum(baseline, _ABSENT)
        rows, offset = np.tile(samples, count), baseline[:, codes].ravel()
        baseline = baseline[:, codes[ends - 1]]
        # Only differences between classes matter, so a stratum's commonest needs no intercept.
        is_free = baseline > _ABSENT
        is_free[baseline.argmax(axis=0), np.arange(ends.size)] = False
        return Loss(
            code=MULTINOMIAL,
            n=self.y.size,
            rows=rows,
            ends=(samples.size * np.arange(count)[:, None] + ends).ravel(),
            y=self.needed[:, samples].ravel().astype(np.float64),
            weights=weights[rows],
            offset=offset,
            side=np.concatenate([weights[rows], offset, [count]]),
            samples=samples,
            total_weight=float(weights[samples].sum()),
            with_intercept=np.flatnonzero(is_free),
            n_outputs=count,
        )

    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """By iterative proportional fitting."""
        observed, codes = self._sums(self.needed[:, samples], samples), self.codes[samples]
        with np.errstate(divide="ignore", invalid="ignore"):
            best = np.log(observed / observed.sum(axis=0)) + np.zeros((*eta.shape[:-1], 1))
            for _ in range(_ROUNDS if eta.any() else 0):
                expected = self._sums(self.mean(eta + best[..., codes]), samples)
                change = np.where(observed > 0, np.log(observed / expected), 0.0)
                best += change
                if np.abs(change).max() < 1e-10:
                    break
        return best

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        chance = self.mean(eta)[..., self.y[samples].astype(np.int64), np.arange(samples.size)]
        chance = np.clip(chance, PROBABILITY_FLOOR, 1 - PROBABILITY_FLOOR)
        return -2 * np.log(chance) @ self.rows.weights[samples]

    def _information(self) -> float:
        """About one class's coefficient, on average over the classes."""
        shares = np.average(self.needed, axis=1, weights=self.rows.weights * self.informative)
        return float(np.mean(shares * (1 - shares)))

    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Each sample's own class must beat every other that its stratum has."""
        codes, is_class = self.codes[samples], self.needed[:, samples]
        whole = np.column_stack([codes[:, None] == np.unique(codes), X])
        rival, sample = np.nonzero((self._sums(is_class, samples) > 0)[:, codes] & ~is_class)
        signs = is_class.T[sample] - np.eye(self.n_outputs)[rival]
        return (signs[:, :, None] * whole[sample, None]).reshape(sample.size, -1)

    @staticmethod
    def mean(eta: np.ndarray) -> np.ndarray:
        odds = np.exp(eta - eta.max(axis=-2, keepdims=True))
        return odds / odds.sum(axis=-2, keepdims=True)

    @staticmethod
    def simulate(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return (eta + rng.gumbel(size=eta.shape)).argmax(axis=0).astype(np.float64)

    @property
    def kinds(self) -> np.ndarray:
        """Numbered as they first appear, so that the folds do not follow the classes' names."""
        first = (self.needed & self.informative).argmax(axis=1)
        return np.argsort(np.argsort(first))[self.y.astype(np.int64)]
