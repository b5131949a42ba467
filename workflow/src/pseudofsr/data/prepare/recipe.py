"""How a dataset's columns become its variables: transform, fill the gaps, and encode.

A recipe is fitted to the training rows. It is then applied to them, to held-out rows and to new
samples alike.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pseudofsr.data.messages import collecting, raise_any
from pseudofsr.data.prepare.transforms import apply_transforms
from pseudofsr.data.settings import Settings, parse_settings
from pseudofsr.data.table import Column, chunks_of
from pseudofsr.notes import Note


@dataclass(frozen=True)
class Input:
    """One column of the user's files."""

    name: str
    occurrence: int  # from 1 among columns of the same name; 0 if it has no namesake
    # "measured" is transformed and "covariate" is not. "filtered" is measured, and not fitted.
    kind: str  # or "categorical"
    is_filterable: bool
    levels: list[str]  # of a categorical column, the reference first
    fill: float = 0.0  # the median after the transforms, or the commonest level's position
    variables: list[str] = field(default_factory=list)  # none if it only joins in a transform
    block: str = ""  # whose file holds it; "" for a sample sheet, and where there are no blocks
    namesakes: int = 0  # how many columns of its file have its name, if there are several
    # What new samples are compared with: the lowest value, the quartiles and the highest.
    quantiles: list[float] = field(default_factory=list)
    scaled_quantiles: list[float] = field(default_factory=list)  # after a transform within samples
    n_values: int = 0  # distinct ones


@dataclass(frozen=True)
class Recipe:
    settings: dict[str, Any]  # as given, without the paths
    inputs: list[Input]  # their variables, in order, are the dataset's
    family: str
    outcome_codes: dict[str, int]  # by label of the classes or the event column
    strata: list[str]  # the distinct labels
    id_column: str | None
    # (samples, inputs) before transforms, with NaN for gaps and levels by position. It is kept
    # only if a step learns from several samples.
    raw: np.ndarray | None = None
    outcome_quantiles: list[float] = field(default_factory=list)  # of times or of measurements
    subject_pattern: str | None = None  # one that finds the subjects in the samples' ids

    def fit(self, values: np.ndarray, columns: Sequence[Column] = ()) -> "Recipe":
        """Learn from the training rows' values, which are transformed in place, ready to `encode`.

        The `columns` that they came from serve to place errors.
        """
        own = [self.settings_of(block) for block in {each.block for each in self.inputs}]
        learns = any(s.min_present or "variable_normal_scores" in s.transform for s in own)
        raw = values.copy(order="F") if learns or np.isnan(values.min()) else None
        everything = range(len(self.inputs))
        replace(self, raw=None)._transform(values, everything, columns)
        fills = _medians(values).tolist()
        for at in (at for at, each in enumerate(self.inputs) if each.levels):
            fills[at] = _commonest(values[:, at])
        inputs = [replace(each, fill=fill) for each, fill in zip(self.inputs, fills, strict=True)]
        return replace(self, inputs=inputs, raw=raw)

    def apply(
        self, values: np.ndarray, positions: Sequence[int], columns: Sequence[Column] = ()
    ) -> np.ndarray:
        """Other rows' variables. `values` has the inputs at `positions`, and is overwritten."""
        self._transform(values, positions, columns)
        return self.encode(values, positions)

    def _transform(
        self, values: np.ndarray, positions: Sequence[int], columns: Sequence[Column]
    ) -> None:
        problems: list[Note] = []
        for block, span in self.spans(positions).items():
            transforms, part = self.settings_of(block).transform, values[:, span]
            kinds, learn_from = [self.inputs[at].kind for at in positions[span]], slice(None)
            if self.raw is not None and "variable_normal_scores" in transforms:
                # The training rows go below these, to be ranked against.
                part = np.vstack([part, self.raw[:, positions[span]]])
                learn_from = slice(len(values), None)
            with collecting(problems, block if columns else ""):
                apply_transforms(part, kinds, transforms, columns[span], learn_from)
            if len(part) > len(values):
                values[:, span] = part[: len(values)]
        raise_any(problems)

    def encode(self, values: np.ndarray, positions: Sequence[int]) -> np.ndarray:
        """Fill transformed values' gaps. A category has a dummy for each level but the first."""
        inputs = [self.inputs[at] for at in positions]
        X = np.empty((len(values), sum(len(each.variables) for each in inputs)), order="F")
        start = 0
        for column, each in zip(values.T, inputs, strict=True):
            if each.variables:
                filled = np.where(np.isnan(column), each.fill, column)[:, None]
                stop = start + len(each.variables)
                X[:, start:stop] = (
                    filled == np.arange(1, len(each.levels)) if each.levels else filled
                )
                start = stop
        return X

    def settings_of(self, block: str) -> Settings:
        return parse_settings(self.settings).for_block(block)

    def spans(self, positions: Sequence[int]) -> dict[str, slice]:
        """Where each block lies among these positions of inputs, which are in order."""
        found: dict[str, slice] = {}
        for at, block in enumerate(self.inputs[position].block for position in positions):
            found[block] = slice(found[block].start if block in found else at, at + 1)
        return found


def fold_matrices(
    X: np.ndarray, recipe: Recipe, train: ArrayLike, test: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The rows `train` and `test` of X, by a recipe that is fitted to `train` alone.

    The columns are X's. One that fails `min_present` among the training rows is zero in both.
    """
    train, test = np.asarray(train), np.asarray(test)
    if recipe.raw is None:
        return np.asfortranarray(X[train]), np.asfortranarray(X[test])
    inputs, values = recipe.inputs, np.asfortranarray(recipe.raw[train])
    everything = range(len(inputs))
    present = ~np.isnan(values) & ((values != 0) | [bool(each.levels) for each in inputs])
    too_rare = np.array([each.is_filterable for each in inputs])
    for block, span in recipe.spans(everything).items():
        too_rare[span] &= present[:, span].mean(axis=0) < recipe.settings_of(block).min_present
    fitted = recipe.fit(values)
    X_train, X_test = fitted.encode(values, everything), fitted.apply(recipe.raw[test], everything)
    zeroed = np.repeat(too_rare, [len(each.variables) for each in inputs])
    X_train[:, zeroed] = X_test[:, zeroed] = 0
    return X_train, X_test


def gather(columns: Sequence[Column], codes: Mapping[int, np.ndarray]) -> np.ndarray:
    """Copy the columns into one matrix. `codes` has the categorical ones' levels, by position."""
    values = np.empty((len(columns[0].table), len(columns)), order="F")
    for table in dict.fromkeys(column.table for column in columns):
        pairs = [(at, c.position) for at, c in enumerate(columns) if c.table is table]
        for run in chunks_of(len(pairs), len(table)):
            targets, origins = np.array(pairs[run]).T
            values[:, targets] = table.numbers[:, origins]
    for at, levels in codes.items():
        values[:, at] = np.where(levels < 0, np.nan, levels)
    return values


def summarise(values: np.ndarray) -> tuple[list[list[float]], list[int]]:
    """Each column's lowest value, quartiles and highest value, and how many values it has."""
    quantiles, n_values = [], []
    for run in chunks_of(values.shape[1], len(values)):
        ordered = np.sort(values[:, run], axis=0)  # gaps come last
        last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=0) - 1, 0)
        rows = np.rint(np.linspace(0, 1, 5)[:, None] * last).astype(np.intp)
        quantiles += np.take_along_axis(ordered, rows, axis=0).T.tolist()
        n_values += (1 + (ordered[1:] > ordered[:-1]).sum(axis=0)).tolist()
    return quantiles, n_values


def _medians(values: np.ndarray) -> np.ndarray:
    """An empty column gets zero."""
    medians = np.empty(values.shape[1])
    for run in chunks_of(len(medians), len(values)):
        ordered = np.sort(values[:, run], axis=0)  # gaps come last
        n = np.count_nonzero(~np.isnan(ordered), axis=0)
        middle = np.take_along_axis(ordered, np.array([(n - 1) // 2, n // 2]), axis=0)
        medians[run] = np.nan_to_num((middle / 2).sum(axis=0))
    return medians


def _commonest(codes: np.ndarray) -> float:
    return float(np.bincount(codes[~np.isnan(codes)].astype(np.intp), minlength=1).argmax())
