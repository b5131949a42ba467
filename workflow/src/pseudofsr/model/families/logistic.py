"""What two classes and successes among trials share. `y` lies between 0 and 1."""

import numpy as np

from pseudofsr.model.families.base import Response

_NEWTON_STEPS = 200


class Logistic(Response):
    effect_name = "odds ratio"
    prediction_name = "probability"
    is_logistic = True

    def _tells(self, samples: np.ndarray) -> np.ndarray:
        y = self.y[samples]
        return (self._sums(y, samples) > 0) & (self._sums(1 - y, samples) > 0)

    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        y, codes, eta = self.y[samples], self.codes[samples], eta + self.rows.offsets[samples]
        cases, controls = self._sums(y, samples), self._sums(1 - y, samples)
        with np.errstate(divide="ignore", invalid="ignore"):
            odds = np.log(cases / controls)
            best = odds - self._sums(eta, samples) / (cases + controls)
        if not eta.any():
            return best
        # Newton's method, which halves the bracket where a step would leave it.
        mixed = np.isfinite(odds)
        low, high = np.where(mixed, odds, 0) - eta.max(), np.where(mixed, odds, 0) - eta.min()
        trial = np.where(mixed, best, 0.0)
        for _ in range(_NEWTON_STEPS):
            chance = self.mean(eta + trial[..., codes])
            short = (cases - self._sums(chance, samples)) * mixed
            if np.abs(short).max() < 1e-12 * samples.size:
                break
            low, high = np.where(short > 0, trial, low), np.where(short < 0, trial, high)
            trial = trial + short / (self._sums(chance * (1 - chance), samples) + 1e-200)
            trial = np.where((low <= trial) & (trial <= high), trial, (low + high) / 2)
        return np.where(mixed, trial, best)

    def _information(self) -> float:
        share = np.average(self.y, weights=self.rows.weights * self.informative)
        return float(share * (1 - share))

    @staticmethod
    def mean(eta: np.ndarray) -> np.ndarray:
        return np.exp(-np.logaddexp(0, -eta))

    @staticmethod
    def link(mean: np.ndarray) -> np.ndarray:
        chances = np.clip(mean, 1e-15, 1 - 1e-15)
        return np.log(chances / (1 - chances))

    @staticmethod
    def simulate(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return (rng.random(eta.size) < Logistic.mean(eta)).astype(np.float64)

    @property
    def needed(self) -> np.ndarray:
        return np.array([self.y < 1, self.y > 0])

    @property
    def offset_spread(self) -> np.ndarray:
        if self.rows.offset is None:
            return super().offset_spread
        chance = self.mean(self.rows.offset + self.null_intercepts[0, self.codes])
        return np.sqrt(chance * (1 - chance))
