"""Split the samples for cross-validating the whole procedure."""

from typing import Any

import numpy as np

from pseudofsr.checks import check_count
from pseudofsr.errors import InputError
from pseudofsr.prediction.new_rows import number_strata
from pseudofsr.randomness import Stage, stream


def assign_rows(y: np.ndarray, family: str, strata: Any, folds: int, seed: int) -> np.ndarray:
    """Each row's fold, from 0. Classes or events, and the strata within them, are spread evenly."""
    check_count("folds", folds, 2, 100)
    n = len(y)
    if family == "gaussian":
        kind, scarce, what = np.zeros(n), n, "samples"
    elif family == "binomial":
        kind, scarce, what = y, int(min(y.sum(), n - y.sum())), "samples in the rarer class"
    else:
        kind, scarce, what = y[:, 1], int(y[:, 1].sum()), "events"
    # Every fold needs one to be scored, and two beside it for its own cross-validation.
    if scarce < (needed := max(folds, 4)):
        raise InputError(
            f"Validation in {folds} folds needs at least {needed} {what}, and these data have "
            f"{scarce}. Leave validation out."
        )
    shuffled = stream(seed, Stage.VALIDATION, 0).permutation(n)
    assignment = np.empty(n, np.int64)
    assignment[np.lexsort((shuffled, number_strata(strata, n), kind))] = np.arange(n) % folds
    return assignment
