"""The ridge within the average: a small slope for every variable."""

from dataclasses import dataclass

import numpy as np

from pseudofsr.prediction.fitting import linear


@dataclass(frozen=True, eq=False)
class DensePart:
    """A fitted ridge. It keeps its scores of the training samples, so X need not be loaded."""

    weight: float  # the ridge's share of the average; the posterior's draws have the rest
    slopes: np.ndarray  # classes by all variables, on their own scale, and times `weight`
    means: np.ndarray  # of the variables in the training data
    scale: np.ndarray  # their standard deviations
    fitted: np.ndarray  # `score` of the training samples, as classes by samples
    error: float  # the whole average's mean deviance in held-out training samples

    def score(self, X: np.ndarray) -> np.ndarray:
        """What the ridge adds to the linear predictor, as samples by classes."""
        return linear(self.slopes, np.subtract(X, self.means, order="C")).T

    def beyond(self, chosen: np.ndarray, known: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Roughly what the variables in the mask `chosen` add to `fitted`, leaving out `known`.

        Only the variables at the positions `known` have their training `columns` loaded. What they
        leave of `fitted` is shared among the others by the sizes of their standardised slopes.
        """
        rest = self.fitted - self.slopes[:, known] @ (columns - self.means[known]).T
        sizes = np.abs(self.slopes).sum(axis=0) * self.scale
        sizes[known] = 0
        return rest * sizes[chosen].sum() / max(sizes.sum(), 1e-300)
