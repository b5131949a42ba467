"""Split the samples for cross-validating the whole procedure."""

from typing import cast

import numpy as np

from pseudofsr.checks import check_count
from pseudofsr.errors import InputError
from pseudofsr.model.families import Response
from pseudofsr.model.pooling import find_pooling
from pseudofsr.randomness import Stage, stream


def specimens_in_strata(X: np.ndarray, response: Response) -> np.ndarray | None:
    """Each row's specimen, if there are technical replicates and no subjects to keep them whole."""
    if response.rows.subject is not None:
        return None
    pooling, _ = find_pooling(X, response.outcome, response.rows, response.has_classes)
    return pooling.sample if pooling else None


def held_out_people(
    response: Response, folds: int, seed: int, specimen: np.ndarray | None = None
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
    # Every fold needs one to be scored, and two beside it for its own cross-validation.
    if response.scarce < (needed := max(folds, 4)):
        apart = "" if rows.units(whole).max() + 1 == rows.n else " in different subjects or sets"
        raise InputError(
            f"Validation in {folds} folds needs at least {needed} {response.scarce_name}{apart}, "
            f"and these data have {response.scarce}. Leave validation out."
        )


class _Turns:
    """A seed's folds must stay the same, and they read its permutation as each row's turn."""

    def __init__(self, seed: int) -> None:
        self._rng = stream(seed, Stage.VALIDATION, 0)

    def permutation(self, n: int) -> np.ndarray:
        return np.argsort(self._rng.permutation(n))
