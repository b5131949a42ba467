"""The dense part of the average: a small slope for every variable. This needs numpy alone."""

from dataclasses import dataclass

import numpy as np

from pseudofsr.prediction.fitting import linear


@dataclass(frozen=True, eq=False)
class DensePart:
    """It keeps all that predictions need of the training columns, so those need not be loaded."""

    weight: float  # the draws count for the rest
    slopes: np.ndarray  # blocks by all variables, on their own scale, and already times `weight`
    means: np.ndarray  # of the variables in the training data
    scale: np.ndarray  # their standard deviations
    fitted: np.ndarray  # `score` of the training samples, as blocks by samples
    error: float  # the whole average's mean deviance in held-out training samples

    def score(self, X: np.ndarray) -> np.ndarray:
        """What it adds to the linear predictor, as samples by blocks."""
        return linear(self.slopes, np.subtract(X, self.means, order="C")).T

    def beyond(self, chosen: np.ndarray, known: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """About what a mask of variables adds to `fitted`, without those at the positions `known`.

        Only these have their training `columns` here, so the others count by their slopes' sizes.
        """
        rest = self.fitted - self.slopes[:, known] @ (columns - self.means[known]).T
        sizes = np.abs(self.slopes).sum(axis=0) * self.scale
        sizes[known] = 0
        return rest * sizes[chosen].sum() / max(sizes.sum(), 1e-300)
