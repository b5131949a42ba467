"""Move texts apart along one axis, as little as possible."""

import numpy as np


def spread(wanted: np.ndarray, gap: float, low: float, high: float) -> np.ndarray:
    """Positions from `low` to `high`, in the order of `wanted` and at least `gap` apart.

    With the gaps taken out this is isotonic regression, solved by pooling adjacent violators.
    """
    order = np.argsort(wanted, kind="stable")
    offsets = gap * np.arange(order.size)
    pools: list[list[float]] = []
    for value in wanted[order] - offsets:
        pools.append([value])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    pooled = [np.mean(pool) for pool in pools for _ in pool]
    placed = np.empty(order.size)
    placed[order] = np.clip(pooled, low, high - gap * (order.size - 1)) + offsets
    return placed
