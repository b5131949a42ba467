"""Split the samples for cross-validating the whole procedure."""

from typing import cast

import numpy as np

from pseudofsr.checks import check_count
from pseudofsr.errors import InputError
from pseudofsr.model.families import Response
from pseudofsr.model.pooling import find_pooling
from pseudofsr.randomness import Stage, stream


def specimens_in_strata(X: np.ndarray, response: Response) -> np.ndarray | None:
    """Each row's specimen, so that technical replicates can be kept in one fold.

    It is None if there are no such replicates, or if subjects already keep them together.
    """
    if response.rows.subject is not None:
        return None
    pooling, _ = find_pooling(X, response.outcome, response.rows, response.has_classes)
    return pooling.sample if pooling else None


def held_out_people(
    response: Response, folds: int, seed: int, specimen: np.ndarray | None
) -> np.ndarray:
    """How many of each row's people each fold holds out, as folds by rows."""
    if response.rows.frequency is None:
        return 1 * (assign_rows(response, folds, seed, specimen) == np.arange(folds)[:, None])
    _check_folds(response, folds)
    return response.rows.deal_people(folds, stream(seed, Stage.VALIDATION, 0), response.kinds)


def assign_rows(
    response: Response, folds: int, seed: int, specimen: np.ndarray | None = None
) -> np.ndarray:
    """Each row's fold, from 0. Subjects, matched sets and specimens stay whole."""
    if specimen is not None:
        first = np.unique(specimen, return_index=True)[1]
        return assign_rows(response.take(first), folds, seed)[specimen]
    _check_folds(response, folds)
    turns = cast("np.random.Generator", _Turns(seed))
    return response.rows.deal(folds, turns, response.kinds, response.conditioned)


def _check_folds(response: Response, folds: int) -> None:
    check_count("folds", folds, 2, 100)
    rows, whole = response.rows, response.conditioned
    if (rival := response.rival) is not None and rival.scarce < 2:
        raise InputError(
            "Validation cannot hold out the only competing event. Leave validation out, or censor "
            "it with `competing: none`."
        )
    # Each fold needs one event or case to be scored, and its training data need some for their own
    # cross-validation.
    if response.scarce < (needed := max(folds, 4)):
        apart = "" if rows.units(whole).max() + 1 == rows.n else " in different subjects or sets"
        raise InputError(
            f"Validation in {folds} folds needs at least {needed} {response.scarce_name}{apart}, "
            f"and these data have {response.scarce}. Leave validation out."
        )


class _Turns:
    """Gives `Rows.deal` the inverse of each permutation, which keeps a seed's released folds."""

    def __init__(self, seed: int) -> None:
        self._rng = stream(seed, Stage.VALIDATION, 0)

    def permutation(self, n: int) -> np.ndarray:
        return np.argsort(self._rng.permutation(n))
