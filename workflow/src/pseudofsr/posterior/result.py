"""Draws from the posterior. This module needs numpy alone."""

from dataclasses import dataclass

import numpy as np

CHAINS = 4  # for each unit of effort
MOST_EFFORT = 100
WALKERS = 4  # in a chain
LARGEST_ERROR = 0.05  # the standard error of a probability at which the chains count as settled
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True, eq=False)
class Chain:
    """What one chain's walkers saw together. Column positions never include forced variables."""

    draws: list[np.ndarray]  # each model's columns and curve columns, term after term
    coefficients: list[np.ndarray]  # see `Posterior`
    visited: np.ndarray  # the positions that were ever in the model
    shares: np.ndarray  # the share of the time that each of them was
    variances: np.ndarray  # of those shares, from how the walkers differ
    stretch: int  # how many times the shortest length they ran
    is_mixing: bool  # if not, no two walkers agreed, and many short walks took their place
    subject_variance: float

    def by_column(self, values: np.ndarray, p: int) -> np.ndarray:
        return np.bincount(self.visited, values, p).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The chains together. The columns of a term are drawn together, and share a probability."""

    draws: list[np.ndarray]  # chain after chain; `model.shapes` says how curves are numbered
    probability: np.ndarray  # that each column is in the model; 0 for forced ones
    error: np.ndarray  # its Monte Carlo standard error
    stretch: int  # the median of the chains'
    notes: list[str]
    settled: bool = True
    # Each draw's coefficients on X's scale, with the forced ones last, and by class within column.
    coefficients: list[np.ndarray] | None = None
    subject_variance: float = 0.0  # of the subjects' random intercepts

    def screened_sets(self, count: int) -> list[np.ndarray]:
        """The columns of X behind `spread_draws`."""
        return [np.unique(draw % self.probability.size) for draw in self.spread_draws(count)]

    def spread_draws(self, count: int) -> list[np.ndarray]:
        """Draws that are spread over all chains. A longer list begins with the shorter one."""
        places = (np.arange(1, count + 1) * _GOLDEN_RATIO % 1 * len(self.draws)).astype(np.int64)
        return [np.sort(self.draws[place]) for place in places]
