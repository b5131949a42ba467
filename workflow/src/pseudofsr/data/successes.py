"""A response among trials, which may count the successes or be their share."""

from collections.abc import Callable

import numpy as np

_MOST_DECIMALS = 6
Refuse = Callable[[np.ndarray, str, str], None]  # given a mask of rows, their fault, and advice


def as_successes(values: np.ndarray, trials: np.ndarray, refuse: Refuse) -> np.ndarray:
    """Whole numbers are counts. If any value is a fraction, all are shares."""
    refuse(values < 0, "negative count", "Correct these rows.")
    if not (values % 1).any():
        advice = "There cannot be more successes than `trials`, which must count the failures too."
        refuse(values > trials, "impossible count", advice)
        return values
    advice = "Give the successes as whole numbers, or as shares from 0 to 1, and not in per cent."
    if (values > 1).any():  # whichever kind of value is rarer is the fault
        is_fraction = values % 1 > 0
        odd = is_fraction if is_fraction.sum() < np.sum(values > 1) else values > 1
        refuse(odd, "impossible value", advice)
    rounding, successes = rounding_of(values), np.rint(values * trials)
    advice = "No whole number of successes gives that share of the row's `trials`. Check both."
    refuse(np.abs(values * trials - successes) > rounding * trials, "impossible share", advice)
    return successes


def rounding_of(shares: np.ndarray) -> float:
    """A unit in the last decimal place that they were written with."""
    places = (d for d in range(_MOST_DECIMALS) if np.allclose(shares, shares.round(d), 0, 1e-9))
    return 10.0 ** -next(places, _MOST_DECIMALS)
