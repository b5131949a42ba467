"""How a dataset's columns became its variables, so that other samples can be treated alike."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Recipe:
    settings: dict[str, Any]  # as given, without the paths
    inputs: list[Input]  # their variables, in order, are the dataset's
    family: str
    outcome_codes: dict[str, int]  # 0 or 1 by label of the classes or the event column
    strata: list[str]  # the distinct labels
    id_column: str | None
    # (samples, inputs) before transforms, with NaN for gaps and levels by position. It is kept
    # only if a step learns from several samples.
    raw: np.ndarray | None
