"""The average of the posterior's draws and a ridge. It needs no target, and is never empty."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pseudofsr.model.families import Response
from pseudofsr.prediction.dense import DensePart
from pseudofsr.prediction.fitting import fit_slopes
from pseudofsr.prediction.shaped import CurveDraws
from pseudofsr.prediction.wide import NEGLIGIBLE, SPARED, WideModel

if TYPE_CHECKING:
    from pseudofsr.prediction.training import Training


class Average(WideModel):
    """It has very many variables, most of which weigh next to nothing."""

    noun = "the average"

    @classmethod
    def of(
        cls,
        training: "Training",
        positions: np.ndarray,
        draws: np.ndarray,
        subject_variance: float,
        curves: Mapping[int, CurveDraws],
        dense: DensePart | None = None,
    ) -> "Average":
        used = draws.any(axis=(0, 1)) | np.isin(positions, list(curves))
        flatter = flattening(subject_variance, training.response)
        share = 1 - dense.weight if dense else 1
        curves = {at: replace(c, values=share * c.values / flatter) for at, c in curves.items()}
        slopes = share * draws[..., used].astype(float) / flatter
        return cls(training, np.asarray(positions)[used], slopes, curves, dense=dense)

    @property
    def _spared(self) -> float:
        return SPARED if self._dense_parts else NEGLIGIBLE


def flattening(subject_variance: float, response: Response) -> float:
    """The draws compare samples of one subject. Over unknown subjects, the slopes are flatter."""
    return float(np.sqrt(1 + subject_variance / _latent_variance(response)))


def variance_of_pairs(eta: np.ndarray, response: Response) -> float:
    """The `subject_variance` that flattens a predictor from within pairs as much as fits best."""
    slope = np.clip(fit_slopes(eta[:, None], response).item(), 0.01, 1)
    return _latent_variance(response) * (1 / slope**2 - 1)


def _latent_variance(response: Response) -> float:
    """That of the noise on the linear predictor's scale. Means and counts keep their slopes."""
    if response.is_logistic:
        return 1.7**2  # of the normal law that is closest to the logistic
    return np.pi**2 / 6 if response.has_times else np.inf
