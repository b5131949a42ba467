"""Step 2: a replicate is a screened set, a Haar frame and a permutation of the rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pseudofsr.fsr.rotation import Rotation, Subspace
from pseudofsr.fsr.streams import Stage, stream
from pseudofsr.lasso.design import Design


@dataclass(frozen=True)
class Replicate:
    number: int  # from 0
    draw: int  # which of the screened sets it uses
    screened: np.ndarray
    subspace: Subspace
    frame: np.ndarray
    permutation: np.ndarray

    def rotation(self) -> Rotation:
        return Rotation(self.subspace, self.frame)

    def permuted_block(self) -> np.ndarray:
        return self.subspace.design.columns[self.screened].take(self.permutation, axis=1)

    def materialise(self) -> np.ndarray:
        """The design that this replicate fits, on X's own scale.

        The first p columns are X with every unscreened one replaced by its pseudo-variable. The
        screened columns follow once more, with their rows permuted.
        """
        design = self.subspace.design
        columns = np.vstack([self.rotation().apply(design.columns), self.permuted_block()])
        source = np.concatenate([np.arange(design.p), self.screened])
        return columns.T * design.scale[source] + design.mean[source]


def draw_frame(seed: int, number: int, shape: tuple[int, int]) -> np.ndarray:
    return stream(seed, Stage.FRAME, number).standard_normal(shape)


def draw_permutation(seed: int, number: int, n: int) -> np.ndarray:
    return stream(seed, Stage.PERMUTATION, number).permutation(n)


def by_screened_set(
    design: Design, always: np.ndarray, draws: Sequence[np.ndarray], numbers: Iterable[int]
) -> Iterator[tuple[int, int, Subspace]]:
    """Yield (replicate, draw, subspace), grouped so that each distinct set is factorised once."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for number in numbers:
        groups.setdefault(tuple(draws[number % len(draws)].tolist()), []).append(number)
    for screened, members in groups.items():
        subspace = Subspace(design, np.union1d(np.array(screened, np.int64), always))
        for number in members:
            yield number, number % len(draws), subspace


def draw_replicates(
    design: Design,
    always: np.ndarray,
    draws: Sequence[np.ndarray],
    numbers: Iterable[int],
    seed: int,
) -> Iterator[Replicate]:
    for number, draw, subspace in by_screened_set(design, always, draws, numbers):
        frame = draw_frame(seed, number, subspace.frame_shape)
        permutation = draw_permutation(seed, number, design.n)
        yield Replicate(number, draw, draws[draw], subspace, frame, permutation)
