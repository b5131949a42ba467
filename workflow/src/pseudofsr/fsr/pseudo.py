"""Step 2: a replicate is a screened set, a rotation, and a permutation for the screened copies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pseudofsr.checks import check_choice
from pseudofsr.errors import InputError
from pseudofsr.fsr.alike import alike_samples
from pseudofsr.fsr.borrowing import Borrowing, copies_of
from pseudofsr.fsr.people import PeopleShuffle
from pseudofsr.fsr.rotation import LeastSquaresRotation, Rotation, Subspace
from pseudofsr.fsr.shuffle import Shuffle
from pseudofsr.model.model import Model
from pseudofsr.model.shuffles import Shuffles, is_permutation
from pseudofsr.randomness import Stage, stream

ROTATIONS = ("shuffle", "haar")
_NO_FRAME = np.empty((0, 0))
_CHUNK_VALUES = 1 << 20  # rotate this many at a time, so that X is not copied several times


def check_rotation(model: Model, rotation: str) -> None:
    check_choice("rotation", rotation, ROTATIONS)
    if rotation == "haar" and (special := model.response.special):
        raise InputError(
            f"The Haar rotation treats all samples alike, so it cannot serve {special}. "
            "Use `rotation: shuffle`, which is the default."
        )


class PseudoVariables:
    """Draws the replicates of one dataset and seed.

    Uninformative strata are left out of the shuffles. Release 0.2 included them, so its stored
    replicates need `with_idle`.
    """

    def __init__(
        self, model: Model, seed: int, rotation: str = "shuffle", with_idle: bool = False
    ) -> None:
        check_rotation(model, rotation)
        self._among = None if with_idle or rotation == "haar" else model.response.informative
        self.model, self.seed, self.rotation = model, seed, rotation
        # Only the latest screened set's subspace is kept, as it can be as large as X.
        self._screened: bytes | None = None
        self._alike: Shuffles | None = None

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
        shuffle: np.ndarray | None = None,
    ) -> "Replicate":
        """One replicate. Whatever is not given comes from its own stream.

        `screened` may number curve columns, as a draw of the posterior does.
        """
        model, rng, key = self.model, partial(stream, self.seed, number=number), screened.tobytes()
        curved = screened[screened >= model.design.p]
        if curved.size:
            screened = np.unique(screened % model.design.p)
        if key != self._screened:
            self._screened, self._alike = key, None
            fixed = np.union1d(screened, model.always)
            curves = model.shapes.take(curved) if curved.size else None
            self._subspace = Subspace(model.design, fixed, model.strata, self._among, curves)
        if permutation is None:
            permutation = model.shuffled_rows(rng(Stage.PERMUTATION))
        bands = None
        if self.rotation == "shuffle" and (shuffle is None or model.rows.frequency is not None):
            self._alike = self._alike or alike_samples(model, self._subspace)
            shuffle = self._alike.draw(rng(Stage.SHUFFLE)) if shuffle is None else shuffle
            bands = None if model.rows.frequency is None else self._alike.group
        if shuffle is not None:
            frame = _NO_FRAME
        elif frame is None:
            frame = rng(Stage.FRAME).standard_normal(self.frame_shape(self._subspace, screened))
        return Replicate(
            self, number, draw, screened, self._subspace, frame, permutation, shuffle, bands
        )

    def frame_shape(self, subspace: Subspace, screened: np.ndarray) -> tuple[int, int]:
        free = subspace.free
        if self.model.response.is_linear:
            return min(screened.size + 1, free), free
        return (free if subspace.occupied is None else len(subspace.occupied)), free


@dataclass(frozen=True)
class Replicate:
    source: PseudoVariables
    number: int  # from 0
    draw: int  # which of the screened sets it uses
    screened: np.ndarray
    subspace: Subspace
    frame: np.ndarray  # of a Haar rotation
    permutation: np.ndarray  # of the screened columns' copies
    shuffle: np.ndarray | None  # the order of the rows; None for a Haar rotation
    bands: np.ndarray | None = None  # the shuffle's bands, if samples stand for many people

    @property
    def is_false(self) -> np.ndarray:
        """Which of its columns are pseudo-variables or permuted copies."""
        mask = np.append(self.source.model.candidates, np.ones(self.screened.size, bool))
        mask[self.screened] = False
        return mask

    @property
    def is_rotation(self) -> bool:
        """Whether `rotation` gives the pseudo-variables. `exchange` and `columns` always do."""
        if self.shuffle is None:
            return True
        return self.bands is None and is_permutation(self.shuffle, self.subspace.strata)

    def rotation(self) -> Shuffle | Rotation | LeastSquaresRotation:
        subspace, response = self.subspace, self.source.model.response
        if self.shuffle is not None:
            return Shuffle(subspace.basis[subspace.intercepts :], self.shuffle)
        if not response.is_linear:
            return Rotation(subspace, subspace.occupied, self.frame)
        rest = partial(stream, self.source.seed, Stage.REST_OF_FRAME, self.number)
        y = (response.y - response.y.mean()) / response.y.std()
        return LeastSquaresRotation(
            subspace, np.vstack([y, self.permuted_copies()]), self.frame, rest
        )

    def permuted_copies(self) -> np.ndarray:
        return copies_of(self.source.model, self.screened, self.permutation)

    def columns(self) -> np.ndarray:
        """The standardised design that this replicate fits, one variable per row.

        The first p are X with every unscreened one replaced by its pseudo-variable. The screened
        columns follow once more, with their rows permuted.
        """
        design, rotation = self.subspace.design, self.exchange()
        columns = np.empty((design.p + self.screened.size, design.n))
        # The second stage of a linear model's Haar rotation is drawn for all columns together.
        whole = isinstance(rotation, LeastSquaresRotation)
        width = design.p if whole else max(_CHUNK_VALUES // design.n, 16)
        for start in range(0, design.p, width):
            chunk = design.columns[start : start + width]
            columns[start : start + len(chunk)] = rotation.apply(chunk)
        columns[design.p :] = self.permuted_copies()
        return columns

    def exchange(self) -> Shuffle | Rotation | LeastSquaresRotation | Borrowing | PeopleShuffle:
        if self.shuffle is None or self.is_rotation:
            return self.rotation()
        if self.bands is not None:
            rows = self.source.model.rows
            return PeopleShuffle(self.subspace.basis, self.shuffle, rows, self.bands)
        return Borrowing(self.subspace.basis, self.shuffle)

    def materialise(self) -> np.ndarray:
        """`columns` as samples by variables, on X's own scale."""
        design, columns = self.subspace.design, self.columns()
        origin = np.concatenate([np.arange(design.p), self.screened])
        columns *= design.scale[origin, None]
        columns += design.mean[origin, None]
        return columns.T
