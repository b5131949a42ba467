"""How a dataset's columns became its variables, so that other samples can be treated alike."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Input:
    """One column of the user's files."""

    name: str
    occurrence: int  # from 1 among columns of the same name; 0 if it has no namesake
    # "measured" is transformed and "covariate" is not. "filtered" is measured, and not fitted.
    kind: str  # or "categorical"
    is_filterable: bool
    levels: list[str]  # of a categorical column, the reference first
    fill: float  # for gaps: the median after the transforms, or the commonest level's position
    variables: list[str]  # none if the column only takes part in a transform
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
    raw: np.ndarray | None
    outcome_quantiles: list[float] = field(default_factory=list)  # of times or of measurements
    subject_pattern: str | None = None  # one that finds the subjects in the samples' ids

    def block_columns(self) -> dict[str, slice]:
        """Where each block's inputs lie, by `Input.block`."""
        found: dict[str, slice] = {}
        for at, each in enumerate(self.inputs):
            found[each.block] = slice(
                found[each.block].start if each.block in found else at, at + 1
            )
        return found
