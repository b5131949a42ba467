"""A labelled lasso path, with everything that went into its labels."""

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
    """A path whose every model is labelled with an estimated false selection rate.

    `estimate_fsr` and `load_estimate` return one.

    Attributes
    ----------
    path : LassoPath
        The models.
    lambdas : ndarray of shape (n_steps,)
        Their penalties, from the largest down.
    fsr : ndarray of shape (n_steps,)
        Their uncorrected labels. NaN where there is no estimate.
    fsr_se : ndarray of shape (n_steps,)
        The labels' Monte Carlo standard errors.
    fsr_calibrated : ndarray of shape (n_steps,) or None
        The corrected labels, or None without calibration.
    notes : list of str
        Anything that weakens the estimate at the targets 0.1, 0.2 and 0.3, in sentences.
    screening : Screening
        Its `settings`, and in `draws` the column positions of each screened set.
    curve : Curve
        The labels, with the `replicates`, `permutation` and `rotation` behind them.
    calibration : Calibration or None
        The simulated trials, and the correction that follows from them.
    training : Training or None
        The data of the path's variables, to which `predict` refits a model.

    Examples
    --------
    >>> import numpy as np
    >>> from pseudofsr import estimate_fsr
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 8))
    >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
    >>> estimate = estimate_fsr(X, y, replicates=20)
    >>> estimate.fsr.shape == estimate.lambdas.shape
    True
    >>> print(estimate.describe(0.1))  # doctest: +ELLIPSIS
    target 0.1: x0, x3 (2 variables, estimated FSR ...
    """

    path: LassoPath
    screening: Screening
    curve: Curve
    calibration: Calibration | None = None
    training: Training | None = None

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
        path, labels = self.path, self.final_curve.fsr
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
    def final_curve(self) -> Curve:
        """The labels that choose the models: the calibrated ones, if there are any."""
        return self.calibrated_curve or self.curve

    @property
    def fsr_calibrated(self) -> np.ndarray | None:
        """The corrected label at each lambda, or None without calibration."""
        return None if self.calibrated_curve is None else self.calibrated_curve.fsr

    def choose(self, target: float, uncorrected: bool = False) -> Choice:
        """The model at the smallest lambda whose label is at most `target`, in full.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.
        uncorrected : bool, default=False
            Whether to use the paper's labels even if there are calibrated ones.

        Returns
        -------
        Choice
            Its `step` (0 if no lambda qualifies), `lambda_`, `label` and `n_selected`, and its
            shrunken `coefficients` by column position, in order of entry. `borderline` says whether
            the labels' Monte Carlo error could change its variables.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import estimate_fsr
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 8))
        >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
        >>> choice = estimate_fsr(X, y, replicates=20).choose(0.1)
        >>> {at: round(value) for at, value in choice.coefficients.items()}
        {0: 2, 3: -1}
        """
        return choose(self.path, self.curve, target, None if uncorrected else self.calibrated_curve)

    def select(self, target: float, uncorrected: bool = False) -> np.ndarray:
        """The columns of the model at the smallest lambda whose label is at most `target`.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.
        uncorrected : bool, default=False
            Whether to use the paper's labels even if there are calibrated ones.

        Returns
        -------
        ndarray of int
            Their sorted positions, including those in `always`.

        Examples
        --------
        >>> import numpy as np
        >>> from pseudofsr import estimate_fsr
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(200, 8))
        >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
        >>> estimate_fsr(X, y, replicates=20, always=[7]).select(0.1).tolist()
        [0, 3, 7]
        """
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
        """Predict new rows from the variables at `target`, refitted without the lasso's penalty.

        Parameters
        ----------
        X_new : array-like or DataFrame of shape (n_new, n_variables)
            The new rows. A DataFrame's columns are found by name, and only the model's are needed.
        target : float, default=0.2
            The false selection rate to allow, from 0 to 1.
        strata : array-like of shape (n_new,), default=None
            Each row's stratum, if the model has strata. A Cox risk score needs none.
        times : array-like of float, default=None
            For a Cox model, the times at which to give the probability of surviving.
        offset : float or array-like of shape (n_new,), default=None
            Each row's offset, if the model has one.

        Returns
        -------
        ndarray of shape (n_new,), (n_new, n_classes) or (n_new, n_times)
            A mean, the positive class's probability, an expected count or a Cox risk score. Several
            classes give a probability for each of `path.classes`, and `times` survival at each.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import estimate_fsr
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> estimate_fsr(X[:400], y[:400], replicates=20).predict(X[400:]).shape
        (42,)
        """
        if self.training is None:
            raise InputError("This estimate was made without its data, so it cannot predict.")
        return self.training.refit(self.select(target)).predict(X_new, strata, times, offset)

    def describe(self, target: float, most: int = 30) -> str:
        """The model at `target`, in one line.

        Parameters
        ----------
        target : float
            The false selection rate to allow, from 0 to 1.
        most : int, default=30
            The most names to list.

        Returns
        -------
        str
            Its variables and its label, and whether it is a close call.
        """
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
        if path.grid_note(self.final_curve.fsr, target):
            text += " [the lambda grid ends here]"
        if self.calibration is not None:
            papers = self.choose(target, uncorrected=True).n_selected
            text += f"; uncorrected, {papers} selected; {self.calibration.describe(target)}"
        return f"target {target:g}: {text}"

    def to_frame(self) -> "pd.DataFrame":
        """The labels, as a table with one row per lambda.

        Returns
        -------
        DataFrame
            With the columns step, lambda, n_selected, fsr and fsr_se. With calibration,
            fsr_calibrated and fsr_calibrated_se follow.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import estimate_fsr
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> estimate_fsr(X, y, replicates=20, lambdas=[30, 10, 1]).to_frame().shape
        (3, 5)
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
        """Draw the coefficient paths above the FSR curve.

        Parameters
        ----------
        targets : sequence of float, default=(0.1, 0.2, 0.3)
            The false selection rates whose models get a line.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure, which a notebook or `pyplot.show()` displays.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import estimate_fsr
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> estimate_fsr(X, y, replicates=20).plot([0.1]).savefig("fsr.png")
        """
        from pseudofsr.figures.path import show_path

        return show_path(self.path.lines, self.figure_labels(targets))

    def figure_labels(self, targets: Sequence[float]) -> "Labels":
        from pseudofsr.figures.path import Labels, Mark

        curve = self.final_curve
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
