"""Outcomes that are labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.vectors import is_missing, vector

# glmnet's, for held-out samples; one confident miss must not decide a whole curve.
PROBABILITY_FLOOR = 1e-5


def read_labels(y: Any) -> np.ndarray:
    # Among words, numpy would turn NaN into the word "nan".
    labels = vector(np.array(y, object) if isinstance(y, list | tuple) else y, "y")
    for row, label in enumerate(labels.tolist() if labels.dtype.kind in "fO" else ()):
        if is_missing(label):
            raise InputError(f"y is missing in row {row} (from 0). Drop that sample first.")
    return labels


def number_classes(labels: np.ndarray, names: Sequence[str] | None) -> tuple[np.ndarray, list[str]]:
    """Each sample's class from 0, in sorted order, and the names of the classes that occur."""
    try:
        found, codes = np.unique(labels, return_inverse=True)
    except TypeError as error:
        raise InputError("y mixes words and numbers. Use one kind of label.") from error
    if names is not None:
        return codes.astype(np.float64), [names[int(number)] for number in found]
    plain = [int(x) if isinstance(x, float) and x.is_integer() else x for x in found.tolist()]
    return codes.astype(np.float64), list(map(str, plain))
