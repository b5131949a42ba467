"""Which variables get a name and a colour, so that the figure and the page agree."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

# Okabe and Ito's colour-blind-safe set, with a dark purple for its yellow, which fades on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#000000")
INK, MUTED, FAINT = "#1c2733", "#566270", "#c5cbd3"
FEWEST_NAMED, MOST_NAMED = 10, 2 * len(COLOURS)


@dataclass(frozen=True)
class Stroke:
    colour: str
    dashed: bool


@dataclass(frozen=True)
class Lines:
    """Coefficient paths, with one column per variable that is ever in a model."""

    lambdas: np.ndarray
    values: np.ndarray  # per standard deviation: one row per step, from step 0
    names: Sequence[str]
    forced: np.ndarray  # a mask of the unpenalised variables
    entry_order: np.ndarray
    of_classes: bool = False  # if so, a value is the largest difference between two classes
    within_strata: bool = False  # whether the standard deviations are within strata


@dataclass(frozen=True)
class SurvivalCurve:
    """One risk group's share without the event, with its confidence limits."""

    rank: int  # 0 for the lowest risk
    name: str
    times: np.ndarray
    survival: np.ndarray
    low: np.ndarray
    high: np.ndarray
    followed: np.ndarray  # each sample's time
    people: np.ndarray  # how many people each sample stands for
    entered: np.ndarray | None = None  # each sample's start

    def at_risk(self, time: float) -> int:
        """The number at risk. A row is at risk in (start, stop], and at 0 if it starts there."""
        has_entered = True if self.entered is None else (self.entered < time) | (self.entered <= 0)
        return int(self.people @ ((self.followed >= time) & has_entered))


def named_strokes(path: Lines, chosen_steps: Iterable[int]) -> dict[int, Stroke]:
    """The strokes of the columns that get a name: selected variables, then the earliest."""
    forced = path.forced
    selected = (path.values[list(chosen_steps)] != 0).any(axis=0) & ~forced
    ranked = sorted(path.entry_order.tolist(), key=lambda at: (not selected[at], forced[at]))
    count = min(max(int(selected.sum()), FEWEST_NAMED), MOST_NAMED)
    return {
        at: Stroke(COLOURS[rank % len(COLOURS)], dashed=rank >= len(COLOURS))
        for rank, at in enumerate(ranked[:count])
    }
