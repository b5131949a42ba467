"""The result of screening. This module needs numpy alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pseudofsr.lasso.result import CrossValidation
from pseudofsr.model.families import FAMILIES
from pseudofsr.notes import Note
from pseudofsr.posterior.result import Posterior

_CUT_SHORT = Note(
    "not_converged",
    "Some screening fits did not converge at small lambdas, and screening could not choose those.",
    warning=True,
)


@dataclass(frozen=True, eq=False)
class Draw:
    """One screened set. The last three fields are cross-validation's."""

    step: int
    positions: np.ndarray
    converged: bool
    folds: int | None = None
    deviance: np.ndarray | None = None
    deviance_se: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Screening:
    """The screened sets, as column positions. They never hold the variables in `always`."""

    settings: dict[str, Any]
    draws: list[np.ndarray]
    steps: list[int | None]  # the step at which each draw stopped; None for a fixed set
    cv: CrossValidation | None = None  # averaged over the draws
    notes: list[str] = field(default_factory=list)

    @property
    def is_random(self) -> bool:
        return self.settings["method"] != "fixed"


def from_posterior(posterior: Posterior, settings: Mapping[str, Any]) -> Screening:
    """Each screened set is one draw. They owe nothing to the path, so they have no step."""
    sets = posterior.screened_sets(settings["repeats"])
    return Screening(dict(settings), sets, [None] * len(sets), notes=list(posterior.notes))


def gather(draws: Sequence[Draw], settings: Mapping[str, Any], family: str) -> Screening:
    """A screening from all of its draws, in order."""
    settings, cv = dict(settings), None
    notes: list[str] = [] if all(draw.converged for draw in draws) else [_CUT_SHORT]
    if folds := draws[0].folds:
        if folds < settings["folds"]:
            message = (
                f"Cross-validation used {folds} folds instead of {settings['folds']}, as there are "
                f"too few {FAMILIES[family].scarce_name} for more."
            )
            notes.append(Note("fewer_folds", message, warning=True))
        settings["folds"] = folds
        curves = np.array([[draw.deviance, draw.deviance_se] for draw in draws])
        cv = CrossValidation(*curves.mean(axis=0))
    sets = [draw.positions for draw in draws]
    return Screening(settings, sets, [draw.step for draw in draws], cv, notes)
