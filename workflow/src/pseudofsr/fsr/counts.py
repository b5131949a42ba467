"""What one replicate's fit selected."""

from dataclasses import dataclass

import numpy as np

# For each `permutation` mode, whether the fits it needs include the permuted copies.
WITH_COPIES = {"add": (True,), "none": (False,), "max": (True, False)}


@dataclass(frozen=True)
class Counts:
    """Active columns of each kind, at each lambda up to the last one that converged."""

    replicate: int
    draw: int
    with_block: bool  # whether the permuted copies were fitted; stored under this name
    real: np.ndarray
    pseudo: np.ndarray
    permuted: np.ndarray
    all_screened: bool  # no column was left to be a pseudo-variable
    rigid: bool  # the screened set spans every direction, so the rotation is the identity

    def rates(self, steps: int) -> np.ndarray:
        """The share of active columns that are false, and NaN where the path did not get to."""
        false = self.pseudo + self.permuted
        rates = np.full(steps, np.nan)
        rates[: false.size] = false / np.maximum(false + self.real, 1)
        return rates
