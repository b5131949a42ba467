"""Step 2: a replicate is a screened set, a Haar frame and a permutation of the rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pseudofsr.fsr.rotation import LeastSquaresRotation, Rotation, Subspace
from pseudofsr.model.design import Design
from pseudofsr.randomness import Stage, stream


class Sampler:
    """Draws the replicates of one dataset and seed."""

    def __init__(
        self, design: Design, family: str, y: np.ndarray, always: np.ndarray, seed: int
    ) -> None:
        self.design, self.always, self.seed = design, always, seed
        self.linear_y = (y - y.mean()) / y.std() if family == "gaussian" else None
        self._latest: dict[bytes, Subspace] = {}  # only one, as it can be as large as X

    def replicates(
        self, draws: Sequence[np.ndarray], numbers: Iterable[int]
    ) -> Iterator["Replicate"]:
        """These replicates, ordered so that each distinct screened set is factorised once."""
        for number in sorted(numbers, key=lambda number: draws[number % len(draws)].tolist()):
            yield self.replicate(number, number % len(draws), draws[number % len(draws)])

    def replicate(
        self,
        number: int,
        draw: int,
        screened: np.ndarray,
        frame: np.ndarray | None = None,
        permutation: np.ndarray | None = None,
    ) -> "Replicate":
        """One replicate. A frame or permutation that is not given comes from its own stream."""
        if screened.tobytes() not in self._latest:
            fixed = np.union1d(screened, self.always)
            self._latest = {screened.tobytes(): Subspace(self.design, fixed)}
        (subspace,) = self._latest.values()
        if frame is None:
            shape = self.frame_shape(subspace, screened)
            frame = stream(self.seed, Stage.FRAME, number).standard_normal(shape)
        if permutation is None:
            permutation = stream(self.seed, Stage.PERMUTATION, number).permutation(self.design.n)
        return Replicate(self, number, draw, screened, subspace, frame, permutation)

    def frame_shape(self, subspace: Subspace, screened: np.ndarray) -> tuple[int, int]:
        free = subspace.free
        if self.linear_y is not None:
            return min(screened.size + 1, free), free
        return (free if subspace.occupied is None else len(subspace.occupied)), free


@dataclass(frozen=True)
class Replicate:
    sampler: Sampler
    number: int  # from 0
    draw: int  # which of the screened sets it uses
    screened: np.ndarray
    subspace: Subspace
    frame: np.ndarray
    permutation: np.ndarray

    def rotation(self) -> Rotation | LeastSquaresRotation:
        y = self.sampler.linear_y
        if y is None:
            return Rotation(self.subspace, self.subspace.occupied, self.frame)
        rest = partial(stream, self.sampler.seed, Stage.REST_OF_FRAME, self.number)
        seen = np.vstack([y, self.permuted_block()])
        return LeastSquaresRotation(self.subspace, seen, self.frame, rest)

    def permuted_block(self) -> np.ndarray:
        return self.sampler.design.columns[self.screened].take(self.permutation, axis=1)

    def materialise(self) -> np.ndarray:
        """The design that this replicate fits, on X's own scale.

        The first p columns are X with every unscreened one replaced by its pseudo-variable. The
        screened columns follow once more, with their rows permuted.
        """
        design = self.sampler.design
        columns = np.vstack([self.rotation().apply(design.columns), self.permuted_block()])
        source = np.concatenate([np.arange(design.p), self.screened])
        return columns.T * design.scale[source] + design.mean[source]
