"""The average of the posterior's draws and a ridge. It needs no target, and is never empty."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pseudofsr.prediction.dense import DensePart
from pseudofsr.prediction.effects import flattening
from pseudofsr.prediction.shaped import CurveDraws
from pseudofsr.prediction.training_data import TrainingData
from pseudofsr.prediction.wide import NEGLIGIBLE, SPARED, WideModel


class Average(WideModel):
    """A model that averages many draws. Most of its many variables weigh next to nothing."""

    noun = "the average"

    @classmethod
    def of(
        cls,
        training: TrainingData,
        positions: np.ndarray,
        draws: np.ndarray,
        subject_variance: float = 0.0,
        curves: Mapping[int, CurveDraws] | None = None,
        dense: DensePart | None = None,
    ) -> "Average":
        """`draws` holds the slopes of the columns at `positions`: draws by classes by columns."""
        curves = curves or {}
        used = draws.any(axis=(0, 1)) | np.isin(positions, list(curves))
        flatter = flattening(subject_variance, training.response)
        share = 1 - dense.weight if dense else 1
        curves = {at: replace(c, values=share * c.values / flatter) for at, c in curves.items()}
        slopes = share * draws[..., used].astype(float) / flatter
        return cls(training, np.asarray(positions)[used], slopes, curves, dense=dense)

    @property
    def _spared(self) -> float:
        return SPARED if self._dense_parts else NEGLIGIBLE
