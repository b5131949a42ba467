"""The result of screening. This module needs numpy alone."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pseudofsr.lasso.result import CrossValidation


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
