"""A measured number."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import GAUSSIAN
from pseudofsr.model.families.base import Response
from pseudofsr.model.loss import Loss
from pseudofsr.model.vectors import finite_vector


class Gaussian(Response):
    family = "gaussian"
    model_name = "linear regression"
    effect_name = "difference"
    effects_are_ratios = False
    prediction_name = "mean"
    deviance_name = "squared error"
    measures = ("r2",)
    is_linear = has_free_noise = can_calibrate = True

    @staticmethod
    def read(y: Any) -> np.ndarray:
        return finite_vector(y, "y")

    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        self.y = outcome
        if np.ptp(outcome - self.rows.offsets) == 0:
            less = "" if self.rows.offset is None else ", less its offset,"
            raise InputError(f"The response{less} is constant, so there is nothing to explain.")

    def _tells(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(self.rows.n_strata, bool)

    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        loss = self._plain_loss(GAUSSIAN, samples, weights)
        y = loss.y - loss.offset
        side = np.empty(0) if (loss.weights == 1).all() else loss.weights
        unit = float(np.sqrt(loss.weights @ y**2 / (loss.total_weight or 1.0)))
        return replace(loss, y=y, offset=np.zeros(y.size), side=side, unit=unit or 1.0)

    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        left = self.y[samples] - self.rows.offsets[samples] - eta
        with np.errstate(invalid="ignore"):
            return self._sums(left, samples) / self._sums(np.ones(samples.size), samples)

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        errors = eta[..., 0, :] - (self.y[samples] - self.rows.offsets[samples])
        return np.square(errors, out=errors) @ self.rows.weights[samples]

    def _information(self) -> float:
        return 1.0

    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> None:
        return None

    @staticmethod
    def mean(eta: np.ndarray) -> np.ndarray:
        return eta

    @staticmethod
    def simulate(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return eta + rng.standard_normal(eta.size)
