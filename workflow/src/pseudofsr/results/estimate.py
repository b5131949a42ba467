"""An estimate with everything that went into it. This module needs numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.calibration.result import Calibration
from pseudofsr.errors import InputError
from pseudofsr.fsr.curve import Curve
from pseudofsr.fsr.screening_result import Screening
from pseudofsr.fsr.selection import BAND, Choice, choose, last_step_within
from pseudofsr.lasso.result import LassoPath
from pseudofsr.prediction.training import Training
from pseudofsr.wording import count, listing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from pseudofsr.figures.path import Labels

DEFAULT_TARGETS = (0.1, 0.2, 0.3)


@dataclass(frozen=True, repr=False, eq=False)
class FSREstimate:
    """A path whose every model is labelled with an estimated false selection rate."""

    path: LassoPath
    screening: Screening
    curve: Curve
    calibration: Calibration | None = None
    training: Training | None = None  # the data of the path's variables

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
        """Anything that weakens the estimate at the usual targets, in sentences."""
        return self.notes_at(DEFAULT_TARGETS)

    def notes_at(self, targets: Sequence[float]) -> list[str]:
        path, labels = self.path, (self.calibrated_curve or self.curve).fsr
        notes = [
            None if path.converged else path.convergence_note,
            *path.cautions,
            next(filter(None, (path.grid_note(labels, each) for each in sorted(targets))), None),
            *(path.near_copy_note(last_step_within(labels, each)) for each in targets),
            *self.screening.notes,
            *self.curve.notes,
        ]
        return list(dict.fromkeys(filter(None, notes)))

    @cached_property
    def calibrated_curve(self) -> Curve | None:
        if self.calibration is None:
            return None
        fsr, se = self.calibration.correct(self.fsr, self.fsr_se)
        return replace(self.curve, fsr=fsr, fsr_se=se)

    @property
    def fsr_calibrated(self) -> np.ndarray | None:
        """The corrected label at each lambda, or None without calibration."""
        return None if self.calibrated_curve is None else self.calibrated_curve.fsr

    def choose(self, target: float, uncorrected: bool = False) -> Choice:
        """The model at the smallest lambda whose label is at most `target`, in full.

        The label is the calibrated one if there is one, unless `uncorrected` asks for the paper's.
        """
        return choose(self.path, self.curve, target, None if uncorrected else self.calibrated_curve)

    def select(self, target: float, uncorrected: bool = False) -> np.ndarray:
        """The column positions of that model, including the variables in `always`."""
        return np.array(sorted(self.choose(target, uncorrected).coefficients), dtype=np.int64)

    def predict(
        self,
        X_new: Any,
        target: float = 0.2,
        *,
        strata: Any = None,
        times: Any = None,
        offset: Any = None,
    ) -> np.ndarray:
        """A mean, a probability or a Cox risk score for each new row, from the model at `target`.

        A DataFrame's columns are found by name. With `times`, a Cox model gives the probability of
        surviving each of them, as rows by times. A stratified model needs the new rows' `strata`,
        and one with an offset their `offset`. Several classes give probabilities as rows by
        classes, in the order of `path.classes`.
        """
        if self.training is None:
            raise InputError("This estimate was made without its data, so it cannot predict.")
        return self.training.predict(self.select(target), X_new, strata, times, offset)

    def describe(self, target: float, most: int = 30) -> str:
        """That model in one line, naming at most `most` variables."""
        choice, path = self.choose(target), self.path
        names = [path.name(at) for at in choice.coefficients if at not in path.always]
        kind = "estimated" if self.calibration is None else "calibrated"
        if not np.isfinite(self.fsr).any():
            text = "nothing selected, as the FSR could not be estimated"
        elif not names:
            text = f"nothing selected: no model with a variable has its {kind} FSR this low"
        else:
            beside = "" if self.calibration is None else f", uncorrected {choice.fsr:.2f}"
            size = count(len(names), "variable")
            text = f"{listing(names, most)} ({size}, {kind} FSR {choice.label:.2f}{beside})"
        if choice.borderline:
            text += " [close call]"
        if path.grid_note((self.calibrated_curve or self.curve).fsr, target):
            text += " [the lambda grid ends here]"
        if self.calibration is not None:
            papers = self.choose(target, uncorrected=True).n_selected
            text += f"; uncorrected, {papers} selected; {self.calibration.describe(target)}"
        return f"target {target:g}: {text}"

    def to_frame(self) -> "pd.DataFrame":
        """One row per lambda, with the columns step, lambda, n_selected, fsr and fsr_se.

        With calibration, fsr_calibrated and fsr_calibrated_se follow.
        """
        import pandas as pd

        return pd.DataFrame(self.to_columns())

    def to_columns(self) -> dict[str, np.ndarray]:
        columns = {
            "step": np.arange(1, self.lambdas.size + 1),
            "lambda": self.lambdas,
            "n_selected": self.path.n_selected,
            "fsr": self.fsr,
            "fsr_se": self.fsr_se,
        }
        if curve := self.calibrated_curve:
            columns.update(fsr_calibrated=curve.fsr, fsr_calibrated_se=curve.fsr_se)
        return columns

    def plot(self, targets: Sequence[float] = DEFAULT_TARGETS) -> "Figure":
        """Draw the coefficient paths above the FSR curve, with a line for each target."""
        from pseudofsr.figures.path import show_path

        return show_path(self.path.lines, self.figure_labels(targets))

    def figure_labels(self, targets: Sequence[float]) -> "Labels":
        from pseudofsr.figures.path import Labels, Mark

        curve = self.calibrated_curve or self.curve
        marks = [
            Mark(each.target, each.step, each.lambda_, each.label, each.n_selected)
            for each in map(self.choose, sorted(set(targets)))
        ]
        return Labels(curve.fsr, curve.fsr_se, BAND, self.fsr if self.calibration else None, marks)

    def __repr__(self) -> str:
        heading = (
            f"FSREstimate({self.path.kind}, {self.path.n_variables:,} variables, "
            f"{self.screening.settings['method']} screening, {self.curve.replicates} replicates)"
        )
        lines = [self.describe(target, most=8) for target in DEFAULT_TARGETS]
        return "\n  ".join([heading, *lines, *(f"note: {note}" for note in self.notes)])
