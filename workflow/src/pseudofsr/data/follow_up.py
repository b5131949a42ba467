"""A survival outcome. Only this module knows how its parts lie in an array."""

from dataclasses import dataclass, replace

import numpy as np

CENSORED, EVENT, COMPETING = range(3)


@dataclass(frozen=True, eq=False)
class FollowUp:
    """Each row is at risk after any `start` and up to its `time`, which ends as `status` says."""

    time: np.ndarray
    status: np.ndarray
    start: np.ndarray | None = None

    @classmethod
    def of(cls, y: np.ndarray) -> "FollowUp":
        """Split y, whose columns are (time, status) or (start, time, status)."""
        *start, time, status = y.T
        return cls(time, status, *start)

    def to_array(self) -> np.ndarray:
        starts = [] if self.start is None else [self.start]
        return np.column_stack([*starts, self.time, self.status])

    @property
    def event(self) -> np.ndarray:
        """A mask of the rows that end in the event."""
        return self.status == EVENT

    @property
    def competed(self) -> np.ndarray:
        """A mask of the rows that end in a competing event."""
        return self.status == COMPETING

    def take(self, rows: np.ndarray) -> "FollowUp":
        start = None if self.start is None else self.start[rows]
        return FollowUp(self.time[rows], self.status[rows], start)

    def censored_at(self, horizon: float) -> "FollowUp":
        """Cut the follow-up at the horizon. Every start must lie before the horizon."""
        status = np.where(self.time > horizon, CENSORED, self.status)
        return replace(self, time=np.minimum(self.time, horizon), status=status)


def has_starts(y: np.ndarray) -> bool:
    """Whether y, the outcome of any family, is survival data with start times."""
    return y.ndim == 2 and FollowUp.of(y).start is not None


def magnitudes(y: np.ndarray) -> np.ndarray:
    """One number for each row of any family's outcome: for survival, the time."""
    return y if y.ndim == 1 else FollowUp.of(y).time
