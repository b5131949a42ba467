"""An estimate with everything that went into it. This module needs numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.fsr.curve import Curve
from pseudofsr.fsr.selection import Choice, choose
from pseudofsr.lasso.result import CrossValidation, LassoPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

DEFAULT_TARGETS = (0.1, 0.2, 0.3)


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


@dataclass(frozen=True, repr=False, eq=False)
class FSREstimate:
    """A path whose every model is labelled with an estimated false selection rate."""

    path: LassoPath
    screening: Screening
    curve: Curve

    @property
    def lambdas(self) -> np.ndarray:
        return self.path.lambdas

    @property
    def fsr(self) -> np.ndarray:
        return self.curve.fsr

    @property
    def fsr_se(self) -> np.ndarray:
        return self.curve.fsr_se

    @property
    def notes(self) -> list[str]:
        """Anything that weakens the estimate, in sentences."""
        cut_short = [] if self.path.converged else [self.path.convergence_note]
        return [*cut_short, *self.screening.notes, *self.curve.notes]

    def choose(self, target: float) -> Choice:
        """The model at the smallest lambda whose estimate is at most `target`, in full."""
        return choose(self.path, self.curve, target)

    def select(self, target: float) -> np.ndarray:
        """The column positions of that model, including the variables in `always`."""
        return np.array(sorted(self.choose(target).coefficients), dtype=np.int64)

    def describe(self, target: float, most: int = 30) -> str:
        """That model in one line, naming at most `most` variables."""
        choice, path = self.choose(target), self.path
        names = [path.name(at) for at in choice.coefficients if at not in path.always]
        if not np.isfinite(self.fsr).any():
            text = "nothing selected, as the FSR could not be estimated"
        elif not names:
            text = "nothing selected: no model with a variable has an estimated FSR this low"
        else:
            more = f" and {len(names) - most} more" if len(names) > most else ""
            text = (
                f"{', '.join(names[:most])}{more} ({len(names)} "
                f"variable{'s' * (len(names) > 1)}, estimated FSR {choice.fsr:.2f})"
            )
        return f"target {target:g}: {text}{' [close call]' * choice.borderline}"

    def to_frame(self) -> "pd.DataFrame":
        """One row per lambda, with the columns step, lambda, n_selected, fsr and fsr_se."""
        import pandas as pd

        return pd.DataFrame(self.to_columns())

    def to_columns(self) -> dict[str, np.ndarray]:
        return {
            "step": np.arange(1, self.lambdas.size + 1),
            "lambda": self.lambdas,
            "n_selected": self.path.n_selected,
            "fsr": self.fsr,
            "fsr_se": self.fsr_se,
        }

    def plot(self, targets: Sequence[float] = DEFAULT_TARGETS) -> "Figure":
        """Draw the coefficient paths above the FSR curve, with a line for each target."""
        from pseudofsr.report.figure import show_path

        return show_path(self.path, self, targets)

    def __repr__(self) -> str:
        heading = (
            f"FSREstimate({self.path.family}, {self.path.n_variables:,} variables, "
            f"{self.screening.settings['method']} screening, {self.curve.replicates} replicates)"
        )
        lines = [self.describe(target, most=8) for target in DEFAULT_TARGETS]
        return "\n  ".join([heading, *lines, *(f"note: {note}" for note in self.notes)])
