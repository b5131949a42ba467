"""The Cox partial likelihood of one stratum, and its baseline hazard."""

import numpy as np


class RiskSets:
    """Who is at risk at each event. Under Efron's method, tied events leave the set gradually."""

    def __init__(self, y: np.ndarray, ties: str) -> None:
        self._order = np.lexsort((-y[:, 1], y[:, 0]))  # by time, with events before censorings
        time = y[self._order, 0]
        self._events = np.flatnonzero(y[self._order, 1])
        self.times = time[self._events]  # of each event
        self._first = np.searchsorted(time, self.times)
        _, counts = np.unique(self.times, return_counts=True)
        tied = np.repeat(counts, counts)
        self._after = self._first + tied
        self._gone = (self._events - self._first) / tied * (ties == "efron")

    def cumulative_hazard(self, eta: np.ndarray) -> np.ndarray:
        """At each of `times`, for a linear predictor of 0."""
        weights = np.exp(eta[self._order] - eta.max())
        return np.cumsum(1 / self._sums(weights[:, None])[:, 0]) * np.exp(-eta.max())

    def derivatives(self, X: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus the log partial likelihood, with its gradient and Hessian."""
        X, eta = X[self._order], eta[self._order] - eta.max()
        weights = np.exp(eta)
        totals = self._sums(weights[:, None])[:, 0]
        means = self._sums(weights[:, None] * X) / totals[:, None]
        steps = np.bincount(self._first, (1 - self._gone) / totals, len(X) + 1)
        steps += np.bincount(self._after, self._gone / totals, len(X) + 1)
        expected = weights * np.cumsum(steps)[:-1]
        return (
            float(np.log(totals).sum() - eta[self._events].sum()),
            means.sum(axis=0) - X[self._events].sum(axis=0),
            X.T @ (X * expected[:, None]) - means.T @ means,
        )

    def _sums(self, values: np.ndarray) -> np.ndarray:
        """Sum the sorted rows over each event's risk set."""
        onward = np.zeros((len(values) + 1, values.shape[1]))
        onward[:-1] = np.cumsum(values[::-1], axis=0)[::-1]
        gone = self._gone[:, None]
        return (1 - gone) * onward[self._first] + gone * onward[self._after]
