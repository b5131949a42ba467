"""Draws from the posterior. This module needs numpy alone."""

from dataclasses import dataclass

import numpy as np

CHAINS = 4
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True, eq=False)
class Chain:
    """Column positions never include the variables in `always`."""

    draws: list[np.ndarray]  # models, as sorted positions
    visited: np.ndarray  # the positions that were ever in the model
    shares: np.ndarray  # the share of the time that each of them was

    def probability(self, p: int) -> np.ndarray:
        return np.bincount(self.visited, self.shares, p).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The chains together."""

    draws: list[np.ndarray]  # chain after chain
    probability: np.ndarray  # for each column, that it is in the model; 0 for those in `always`
    error: np.ndarray  # its Monte Carlo standard error, from how the chains differ
    effort: int  # how many times their usual length the chains ran
    notes: list[str]

    def screened_sets(self, count: int) -> list[np.ndarray]:
        """Draws that are spread over all chains. A longer list begins with the shorter one."""
        places = (np.arange(1, count + 1) * _GOLDEN_RATIO % 1 * len(self.draws)).astype(np.int64)
        return [self.draws[place] for place in places]
