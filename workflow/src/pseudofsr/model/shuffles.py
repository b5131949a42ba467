"""Random orders of the rows that leave the design of the study as it is."""

import numpy as np

from pseudofsr.model.strata import members


class Shuffler:
    """Exchanges rows that share a `group`. Rows that are not `movable` stay where they are.

    With `subject`, it exchanges whole subjects that have as many rows in each group, and puts each
    subject's rows in a random order. A column then keeps its correlation within subjects.
    """

    def __init__(
        self, group: np.ndarray, subject: np.ndarray | None, movable: np.ndarray | None = None
    ) -> None:
        self.group = group
        self._rows = np.arange(group.size) if movable is None else np.flatnonzero(movable)
        self._group = _small(group[self._rows])
        self._subject = None
        if subject is not None:
            self._subject = np.unique(subject[self._rows], return_inverse=True)[1]
            self._pattern = patterns(self._group, self._subject)
            self._places = np.lexsort((self._group, self._subject))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """For each row, the row whose values it receives."""
        if self._subject is None:
            drawn = _shuffled_within(self._group, rng)
        else:
            receiver = _shuffled_within(self._pattern, rng)[self._subject]
            drawn = np.empty(receiver.size, np.int64)
            drawn[self._places] = np.lexsort((rng.random(receiver.size), self._group, receiver))
        order = np.arange(self.group.size)
        order[self._rows] = self._rows[drawn]
        return order


def patterns(group: np.ndarray, subject: np.ndarray) -> np.ndarray:
    """A number for each subject, shared by those that have as many rows in each group."""
    seen: dict[bytes, int] = {}
    keys = (np.sort(group[rows]).tobytes() for rows in members(subject))
    return np.array([seen.setdefault(key, len(seen)) for key in keys])


def _shuffled_within(groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shuffled, order = rng.permutation(groups.size), np.empty(groups.size, np.int64)
    order[np.argsort(groups, kind="stable")] = shuffled[np.argsort(groups[shuffled], kind="stable")]
    return order


def _small(codes: np.ndarray) -> np.ndarray:
    return codes.astype(np.min_scalar_type(codes.max()))  # small integers sort in linear time
