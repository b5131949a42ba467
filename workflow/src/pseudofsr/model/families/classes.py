"""Outcomes that are classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.vectors import is_missing, vector

# As in glmnet, held-out probabilities are clipped, so that one confident miss decides no curve.
PROBABILITY_FLOOR = 1e-5


def read_classes(y: Any) -> np.ndarray:
    # Among words, numpy would turn NaN into the word "nan".
    values = vector(np.array(y, object) if isinstance(y, list | tuple) else y, "y")
    for row, value in enumerate(values.tolist() if values.dtype.kind in "fO" else ()):
        if is_missing(value):
            raise InputError(f"y is missing in row {row} (from 0). Drop that sample first.")
    return values


def number_classes(values: np.ndarray, names: Sequence[str] | None) -> tuple[np.ndarray, list[str]]:
    """Each sample's class from 0, in sorted order, and the names of the classes that occur."""
    try:
        found, codes = np.unique(values, return_inverse=True)
    except TypeError as error:
        raise InputError("y mixes words and numbers. Use one kind of label.") from error
    if names is not None:
        return codes.astype(np.float64), [names[int(number)] for number in found]
    plain = [int(x) if isinstance(x, float) and x.is_integer() else x for x in found.tolist()]
    return codes.astype(np.float64), list(map(str, plain))
