"""Exact probabilities of patterns between two columns, had one of them been shuffled."""

import math

import numpy as np


def log_chance_of_overlap(first: np.ndarray, second: np.ndarray) -> float:
    """The log p-value of Fisher's exact test that two masks share more rows than by chance."""
    n, a, b = len(first), int(first.sum()), int(second.sum())
    shared = range(int((first & second).sum()), min(a, b) + 1)
    ways = [_log_choose(a, k) + _log_choose(n - a, b - k) for k in shared]
    return float(np.logaddexp.reduce(ways)) - _log_choose(n, b)


def log_chance_of_never_above(values: np.ndarray, bounds: np.ndarray) -> float:
    """The log probability that no value exceeds its row's bound, were the bounds shuffled.

    From the largest down, each value must draw one of the remaining bounds that are high enough.
    """
    taken = np.arange(len(values))
    high_enough = len(bounds) - np.searchsorted(np.sort(bounds), np.sort(values)[::-1])
    return float(np.log((high_enough - taken) / (len(values) - taken)).sum())


def log_factorials(sizes: np.ndarray) -> float:
    return sum(math.lgamma(size + 1) for size in sizes[sizes > 1].tolist())


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
