"""A binomial response with trials, given as the count of successes or as their share."""

from collections.abc import Callable

import numpy as np

_MOST_DECIMALS = 6
Refuse = Callable[[np.ndarray, str, str], None]  # takes a mask of bad rows, their fault, advice


def as_successes(values: np.ndarray, trials: np.ndarray, refuse: Refuse) -> np.ndarray:
    """The numbers of successes. If any value is a fraction, all are read as shares of trials."""
    refuse(values < 0, "negative count", "Correct these rows.")
    if not (values % 1).any():
        advice = "There cannot be more successes than `trials`, which must count the failures too."
        refuse(values > trials, "impossible count", advice)
        return values
    advice = "Give the successes as whole numbers, or as shares from 0 to 1, and not in per cent."
    if (values > 1).any():  # blame the rarer kind of value: fractions, or those above 1
        is_fraction = values % 1 > 0
        odd = is_fraction if is_fraction.sum() < np.sum(values > 1) else values > 1
        refuse(odd, "impossible value", advice)
    rounding, successes = rounding_of(values), np.rint(values * trials)
    advice = "No whole number of successes gives that share of the row's `trials`. Check both."
    refuse(np.abs(values * trials - successes) > rounding * trials, "impossible share", advice)
    return successes


def rounding_of(shares: np.ndarray) -> float:
    """One unit in the last decimal place of the shares, such as 0.01 for 0.25 and 0.7."""
    places = (d for d in range(_MOST_DECIMALS) if np.allclose(shares, shares.round(d), 0, 1e-9))
    return 10.0 ** -next(places, _MOST_DECIMALS)
