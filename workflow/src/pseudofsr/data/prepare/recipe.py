"""How a dataset's columns become its variables: transform, fill the gaps, and encode.

A recipe is fitted to the training rows. It is then applied to them, to held-out rows and to new
samples alike.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pseudofsr.data.prepare.grouping import Grouping
from pseudofsr.data.prepare.impute import Imputer
from pseudofsr.data.prepare.transforms import WITHIN_SAMPLES, apply_transforms
from pseudofsr.data.settings import Settings, parse_settings
from pseudofsr.data.table import Column, chunks_of

_MOST_WRITTEN = 50_000  # at most this many rows are made from frequencies, to learn the fills


@dataclass
class Input:
    """One column of the user's files."""

    name: str
    occurrence: int  # from 1 among columns of the same name; 0 if it has no namesake
    kind: str  # "measured", "covariate", "categorical", or "filtered" (out by `min_present`)
    is_filterable: bool
    levels: list[str]  # of a categorical column, the reference first
    fill: float = 0.0  # the median after the transforms, or the commonest level's position
    variables: list[str] = field(default_factory=list)  # empty if it only counts in a transform
    block: str = ""  # "" for a sample sheet's column, and where there are no blocks
    namesakes: int = 0  # how many columns of its file have its name, if there are several
    # What new samples are compared with: the lowest value, the quartiles and the highest.
    quantiles: list[float] = field(default_factory=list)
    scaled_quantiles: list[float] = field(default_factory=list)  # after a transform within samples
    n_values: int = 0  # the number of distinct training values
    transforms: list[str] = field(default_factory=list)

    @property
    def is_relative(self) -> bool:
        """Whether it is transformed together with the sample's other measurements."""
        return not WITHIN_SAMPLES.isdisjoint(self.transforms)


@dataclass(frozen=True)
class Recipe:
    settings: dict[str, Any]  # as given, without the paths
    inputs: list[Input]  # their variables, in order, are the dataset's
    family: str
    outcome_codes: dict[str, int]  # by level of the response or the event column
    strata: list[str]  # their distinct names
    id_column: str | None
    # (samples, inputs) before transforms, with NaN for gaps and levels by position. It is kept
    # only if a step learns from several samples.
    raw: np.ndarray | None = None
    outcome_quantiles: list[float] = field(default_factory=list)  # of times or of measurements
    subject_pattern: str | None = None  # one that finds the subjects in the samples' ids
    # For imputing: the training rows' positions in `strata`, and the numbers of their subjects.
    row_strata: list[int] | None = None
    row_subjects: list[int] | None = None
    row_people: list[int] | None = None  # how many people each row stands for
    # Without `raw`, this gives the training variables, from which new samples can be imputed.
    complete: Callable[[], np.ndarray] | None = field(default=None, compare=False)

    def fit(self, values: np.ndarray, columns: Sequence[Column] = ()) -> "Recipe":
        """Learn from the training rows' values, and transform them in place, ready to `encode`.

        `columns` are the values' origins, which error messages name.
        """
        learns = any(self.settings_of(block).min_present for block in self.spans(self.everything))
        learns |= any("variable_normal_scores" in each.transforms for each in self.inputs)
        raw = values.copy(order="F") if learns or np.isnan(values.min()) else None
        replace(self, raw=None)._transform(values, self.everything, columns)
        everyone = values[self._written_out]
        fills = _medians(everyone).tolist()
        for at in (at for at, each in enumerate(self.inputs) if each.levels):
            fills[at] = _commonest(everyone[:, at])
        inputs = [
            Input(**vars(each) | {"fill": fill})
            for each, fill in zip(self.inputs, fills, strict=True)
        ]
        return replace(self, inputs=inputs, raw=raw)

    def apply(
        self,
        values: np.ndarray,
        positions: Sequence[int],
        grouping: Grouping,
        columns: Sequence[Column] = (),
        imputed: Collection[int] | None = None,
    ) -> np.ndarray:
        """The variables of other rows. `values` has the inputs at `positions`; it is changed."""
        self._transform(values, positions, columns)
        return self.encode(values, positions, grouping, imputed)

    def _transform(
        self, values: np.ndarray, positions: Sequence[int], columns: Sequence[Column]
    ) -> None:
        for span in self.spans(positions).values():
            inputs, part = [self.inputs[at] for at in positions[span]], values[:, span]
            transforms, learn_from = [each.transforms for each in inputs], self._written_out
            if self.raw is not None and any("variable_normal_scores" in t for t in transforms):
                # Append the training rows, against which the new ones are ranked.
                part = np.vstack([part, self.raw[:, positions[span]]])
                learn_from = np.arange(len(values), len(part))[learn_from]
            is_fitted = np.array([each.kind != "filtered" for each in inputs])
            apply_transforms(part, transforms, is_fitted, columns[span], learn_from)
            if len(part) > len(values):
                values[:, span] = part[: len(values)]

    def encode(
        self,
        values: np.ndarray,
        positions: Sequence[int],
        grouping: Grouping,
        imputed: Collection[int] | None = None,
    ) -> np.ndarray:
        """The variables of transformed values, with their gaps filled.

        The inputs at `imputed` get expected values, and the others medians. By default `missing`
        decides.
        """
        if imputed is None:
            policies = {b: self.settings_of(b).missing for b in self.spans(positions)}
            imputed = {at for at in positions if policies[self.inputs[at].block] == "impute"}
        inputs = [self.inputs[at] for at in positions]
        sizes = [len(each.variables) for each in inputs]
        X = _variables(values, inputs)
        has_gaps = np.isnan(X.min(axis=0))
        is_imputed = np.repeat([at in imputed for at in positions], sizes) & has_gaps
        if is_imputed.any():
            starts = np.cumsum([0, *(len(each.variables) for each in self.inputs)])
            places = np.concatenate([np.arange(starts[at], starts[at + 1]) for at in positions])
            self._impute(X, np.flatnonzero(is_imputed), grouping, places)
        if (rest := np.flatnonzero(has_gaps & ~is_imputed)).size:
            fills = _variables(np.array([[each.fill for each in inputs]]), inputs)[0]
            for at in rest:
                X[np.isnan(X[:, at]), at] = fills[at]
        return X

    def _impute(
        self, X: np.ndarray, columns: np.ndarray, grouping: Grouping, places: np.ndarray
    ) -> None:
        """Impute within strata where a row's stratum is known, and across them elsewhere."""
        is_known = np.zeros(len(X), bool)
        if grouping.strata is not None and self.row_strata is not None:
            is_known = grouping.strata >= 0
        for within_strata in np.unique(is_known).tolist():
            rows = is_known == within_strata
            part, part_grouping = X if rows.all() else X[rows], grouping.take(rows)
            part_grouping = part_grouping if within_strata else part_grouping._replace(strata=None)
            self._imputer(within_strata).fill(part, columns, part_grouping, places)
            if part is not X:
                X[rows] = part

    def _imputer(self, within_strata: bool) -> Imputer:
        if within_strata not in self._imputers:
            if self.raw is None:
                assert self.complete is not None
                X = self.complete()
            else:
                X = self.raw.copy(order="F")
                replace(self, raw=None)._transform(X, self.everything, ())
                X = _variables(X, self.inputs)
            grouping = self.grouping if within_strata else self.grouping._replace(strata=None)
            X, grouping = X[self._written_out], grouping.take(self._written_out)
            # With start times, later visits would leak the future, so they are not predictors.
            self._imputers[within_strata] = Imputer(X, grouping, "start" not in self.settings)
        return self._imputers[within_strata]

    @property
    def _written_out(self) -> Any:
        """An index of the training rows that repeats each about as its frequency says."""
        if self.row_people is None:
            return slice(None)
        ends = np.cumsum(self.row_people)
        size = min(ends[-1], max(_MOST_WRITTEN, ends.size))
        return np.searchsorted(ends, (np.arange(size) + 0.5) * ends[-1] / size)

    @cached_property
    def _imputers(self) -> dict[bool, Imputer]:
        """A cache of the imputers, keyed by `within_strata`. They are refitted, not stored."""
        return {}

    @property
    def everything(self) -> range:
        return range(len(self.inputs))

    @property
    def grouping(self) -> Grouping:
        """The strata and subjects of the training rows."""
        numbers = self.row_strata, self.row_subjects
        return Grouping(*(None if each is None else np.array(each) for each in numbers))

    def settings_of(self, block: str) -> Settings:
        return parse_settings(self.settings).for_block(block)

    def spans(self, positions: Sequence[int]) -> dict[str, slice]:
        """The slice that each block takes up among these sorted positions of inputs."""
        found: dict[str, slice] = {}
        for at, block in enumerate(self.inputs[position].block for position in positions):
            found[block] = slice(found[block].start if block in found else at, at + 1)
        return found


def fold_matrices(
    X: np.ndarray,
    recipe: Recipe,
    train: ArrayLike,
    test: ArrayLike,
    people: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows `train` and `test` of X, by a recipe that is fitted to `train` alone.

    The columns are X's. One that fails `min_present` among the training rows is zero in both.
    With frequencies, `people` says how many of each training row are not held out.
    """
    train, test = np.asarray(train), np.asarray(test)
    if recipe.raw is None:
        return np.asfortranarray(X[train]), np.asfortranarray(X[test])
    inputs, values = recipe.inputs, np.asfortranarray(recipe.raw[train])
    everything = recipe.everything
    present = ~np.isnan(values) & ((values != 0) | [bool(each.levels) for each in inputs])
    too_rare = np.array([each.is_filterable for each in inputs])
    shares = present.mean(axis=0) if people is None else people @ present / people.sum()
    for block, span in recipe.spans(everything).items():
        too_rare[span] &= shares[span] < recipe.settings_of(block).min_present
    strata, subjects = (
        None if each is None else each.tolist() for each in recipe.grouping.take(train)
    )
    counts = None if people is None or recipe.row_people is None else people.astype(int).tolist()
    fold = replace(recipe, row_strata=strata, row_subjects=subjects, row_people=counts)
    # The training rows may have no gap, and so no `raw`, while the others have some.
    fold = replace(fold.fit(values), raw=recipe.raw[train])
    X_train = fold.encode(values, everything, fold.grouping)
    X_test = fold.apply(recipe.raw[test], everything, recipe.grouping.take(test))
    zeroed = np.repeat(too_rare, [len(each.variables) for each in inputs])
    X_train[:, zeroed] = X_test[:, zeroed] = 0
    return X_train, X_test


def _variables(values: np.ndarray, inputs: Sequence[Input]) -> np.ndarray:
    """Expand inputs into variables: a dummy for each level but the first. Gaps stay NaN."""
    X = values[:, np.repeat(np.arange(len(inputs)), [len(each.variables) for each in inputs])]
    X, start = np.asfortranarray(X), 0
    for each in inputs:
        if each.levels and each.variables:
            codes = X[:, start : start + len(each.variables)]
            codes[:] = np.where(np.isnan(codes), np.nan, codes == np.arange(1, len(each.levels)))
        start += len(each.variables)
    return X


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


def summarise(
    values: np.ndarray, columns: Sequence[int] | None = None
) -> tuple[list[list[float]], list[int]]:
    """Each column's minimum, quartiles and maximum, and its number of distinct values."""
    columns = range(values.shape[1]) if columns is None else columns
    quantiles, n_values = [], []
    for run in chunks_of(len(columns), len(values)):
        ordered = np.sort(values[:, columns[run]], axis=0)  # gaps come last
        last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=0) - 1, 0)
        rows = np.rint(np.linspace(0, 1, 5)[:, None] * last).astype(np.intp)
        quantiles += np.take_along_axis(ordered, rows, axis=0).T.tolist()
        n_values += (1 + (ordered[1:] > ordered[:-1]).sum(axis=0)).tolist()
    return quantiles, n_values


def _medians(values: np.ndarray) -> np.ndarray:
    """Each column's median without its gaps, or 0 if it is empty."""
    medians = np.empty(values.shape[1])
    for run in chunks_of(len(medians), len(values)):
        ordered = np.sort(values[:, run], axis=0)  # gaps come last
        n = np.count_nonzero(~np.isnan(ordered), axis=0)
        middle = np.take_along_axis(ordered, np.array([(n - 1) // 2, n // 2]), axis=0)
        medians[run] = np.nan_to_num((middle / 2).sum(axis=0))
    return medians


def _commonest(codes: np.ndarray) -> float:
    return float(np.bincount(codes[~np.isnan(codes)].astype(np.intp), minlength=1).argmax())
