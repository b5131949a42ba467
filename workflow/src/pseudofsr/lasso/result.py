"""A fitted path and its cross-validation. This module needs numpy alone."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.figures.palette import Lines
from pseudofsr.notes import Note
from pseudofsr.wording import variable_name

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class LassoPath:
    """Models along a falling lambda grid, with coefficients on the variables' own scale.

    `lasso_path` returns one. Steps count from 1, so step k has the penalty `lambdas[k - 1]`. Step 0
    is the empty model, which holds only the intercept and the variables in `always`. In a
    multinomial model, all coefficients and intercepts have an axis of `classes` after that of the
    steps.

    Attributes
    ----------
    family : str
        The kind of model.
    lambdas : ndarray of shape (n_steps,)
        The penalties, from the largest down.
    coef : ndarray of shape (n_steps, n_variables)
        The coefficients at each lambda.
    intercept : ndarray of shape (n_steps,)
        The intercept at each lambda.
    n_selected : ndarray of shape (n_steps,)
        The number of penalised variables in the model at each lambda.
    n_variables : int
        How many columns X has.
    names : sequence of str or None
        Their names, if it has any.
    always : ndarray of int
        The positions of the unpenalised variables.
    used : ndarray of shape (n_used,)
        The sorted positions of the variables that are in some model.
    scale : ndarray of shape (n_used,)
        Their standard deviations, with the weights and within strata.
    values : ndarray of shape (n_steps + 1, n_used)
        Their coefficients, from step 0.
    intercepts : ndarray of shape (n_steps + 1,)
        From step 0, and zeros for Cox. With strata, the finite ones' mean over the samples.
    explained : ndarray of shape (n_steps + 1,)
        The share of the null deviance explained, from step 0.
    converged : bool
        If not, the path ends before the first lambda that could not be solved.
    positive : str or None
        The class whose probability a logistic model gives.
    cautions : sequence of str
        What in the data would weaken a selection from this path.
    exhausted : bool
        Whether the fit is saturated or holds every variable, so that the path is whole.
    near_copies : sequence of (int, int, float)
        Strong variables that another column nearly copies: both positions, and the correlation.
    strata : sequence of str or None
        The strata's labels.
    stratum_intercepts : ndarray of shape (n_steps + 1, n_strata) or None
        From step 0. They are infinite for a stratum with one class, and None for Cox.
    classes : sequence of str or None
        The labels of the classes.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pseudofsr import lasso_path
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> path = lasso_path(X, y, lambdas=[30, 10, 1])
    >>> path.coef.shape
    (3, 10)
    >>> [path.name(at) for at in path.model_at(2)]
    ['bmi', 's5', 'bp', 's3']
    """

    family: str
    lambdas: np.ndarray
    n_variables: int
    names: Sequence[str] | None
    always: np.ndarray
    used: np.ndarray
    scale: np.ndarray
    values: np.ndarray
    intercepts: np.ndarray
    explained: np.ndarray
    converged: bool
    positive: str | None = None
    cautions: Sequence[str] = ()
    exhausted: bool = False
    near_copies: Sequence[tuple[int, int, float]] = ()
    strata: Sequence[str] | None = None
    stratum_intercepts: np.ndarray | None = None
    classes: Sequence[str] | None = None

    @cached_property
    def coef(self) -> np.ndarray:
        """The coefficients, as lambdas by variables, or lambdas by classes by variables."""
        dense = np.zeros((*self.values[1:].shape[:-1], self.n_variables))
        dense[..., self.used] = self.values[1:]
        return dense

    @cached_property
    def effects(self) -> np.ndarray:
        """One number for each step and each of `used`, which is 0 unless it is in the model.

        It is the coefficient, or with several classes the largest difference between two of them.
        """
        return self.values if self.values.ndim == 2 else np.ptp(self.values, axis=1)

    @property
    def intercept(self) -> np.ndarray:
        """The intercept at each lambda."""
        return self.intercepts[1:]

    @property
    def n_selected(self) -> np.ndarray:
        """The number of penalised variables in the model at each lambda."""
        return np.count_nonzero(self.effects[1:, ~np.isin(self.used, self.always)], axis=1)

    @cached_property
    def fingerprint(self) -> int:
        """Ties a stored estimate to the path that it labels."""
        parts = (self.lambdas, self.used, self.values + 0.0)  # adding 0.0 turns -0.0 into 0.0
        return zlib.crc32(b"".join(part.tobytes() for part in parts))

    @cached_property
    def entry_order(self) -> np.ndarray:
        """Indices into `used`: forced variables, then the others as they first enter."""
        first = (self.effects != 0).argmax(axis=0)
        strength = np.abs(self.effects[first, np.arange(self.used.size)]) * self.scale
        return np.lexsort((-strength, first))

    def model_at(self, step: int) -> dict[int, float]:
        """One step's model.

        Parameters
        ----------
        step : int
            From 0, the empty model, to the number of lambdas.

        Returns
        -------
        dict of int to float
            The non-zero `effects` by column position, in order of entry.
        """
        row = self.effects[step]
        return {int(self.used[at]): float(row[at]) for at in self.entry_order if row[at] != 0}

    def false_share(self, true: np.ndarray) -> np.ndarray:
        """From step 0, the share of selected variables that the mask `true` does not mark."""
        selected = (self.effects != 0) & ~np.isin(self.used, self.always)
        return (selected & ~true[self.used]).sum(axis=1) / np.maximum(selected.sum(axis=1), 1)

    def name(self, position: int) -> str:
        return variable_name(self.names, position)

    @property
    def kind(self) -> str:
        return self.family if self.positive is None else f"{self.family} for {self.positive!r}"

    @property
    def convergence_note(self) -> Note:
        message = (
            f"The fit did not converge below lambda {self.lambdas[-1]:.4g}, so the path ends "
            f"there, after {self.lambdas.size} steps."
        )
        return Note("not_converged", message, warning=True)

    def grid_note(self, labels: np.ndarray, target: float) -> Note | None:
        """A warning if the grid's end, and not the target, decides the model."""
        every = self.n_selected[-1] + self.always.size == self.n_variables
        if self.exhausted or every or not self.converged or not labels[-1] <= target:
            return None
        message = (
            f"The lambda grid ends at {self.lambdas[-1]:.4g}, before the labels pass the target of "
            f"{target:g}, so its end decided that model and variables may be missing. Use smaller "
            "`lambdas`, or a smaller `lambda_min_ratio`."
        )
        return Note("grid_ends", message, warning=True)

    def near_copy_note(self, step: int) -> Note | None:
        """A warning if the first variable that this step's model lacks has a near-copy."""
        chosen = self.effects[step] != 0
        following = next((self.used[at] for at in self.entry_order if not chosen[at]), None)
        for position, copy, correlation in self.near_copies:
            if position == following and copy not in self.used[chosen]:
                shown = f"{correlation:.4f}" if abs(correlation) < 0.9999 else "over 0.9999 in size"
                message = (
                    f"{self.name(position)!r} is a strong predictor, but {self.name(copy)!r} is "
                    f"nearly a copy of it (correlation {shown}). Either could be the false one, "
                    "which keeps the labels high and both out of the model. If they measure the "
                    "same thing, leave one out."
                )
                return Note("near_copy", message, warning=True)
        return None

    def to_frame(self) -> "pd.DataFrame":
        """The non-zero coefficients, as a table.

        Returns
        -------
        DataFrame
            With the columns step, lambda, variable and coefficient. A multinomial path adds class.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import lasso_path
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> lasso_path(X, y, lambdas=[30]).to_frame()["variable"].tolist()
        ['bmi', 's5']
        """
        import pandas as pd

        return pd.DataFrame(self.to_columns())

    def to_columns(self) -> dict[str, np.ndarray]:
        entries = np.nonzero(self.values[1:])
        names = np.array([self.name(position) for position in self.used], dtype=object)
        columns = {
            "step": entries[0] + 1,
            "lambda": self.lambdas[entries[0]],
            "variable": names[entries[-1]],
            "coefficient": self.values[1:][entries],
        }
        if self.values.ndim == 3:
            columns["class"] = np.array(self.classes, dtype=object)[entries[1]]
        return columns

    def by_class(self, step: int, position: int) -> dict[str | None, float]:
        """A variable's non-zero coefficients. The one key is None unless the model has several."""
        values = self.values[step, ..., np.searchsorted(self.used, position)]
        if values.ndim == 0 or self.classes is None:
            return {None: float(values)}
        return {
            name: float(value) for name, value in zip(self.classes, values, strict=True) if value
        }

    @property
    def lines(self) -> Lines:
        """What a figure of the path needs."""
        names, forced = [self.name(at) for at in self.used], np.isin(self.used, self.always)
        return Lines(
            self.lambdas,
            self.effects * self.scale,
            names,
            forced,
            self.entry_order,
            self.values.ndim == 3,
            bool(self.strata),
        )

    def plot(self) -> "Figure":
        """Draw the labelled coefficient paths.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure, which a notebook or `pyplot.show()` displays.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import lasso_path
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> lasso_path(X, y).plot().savefig("path.png")
        """
        from pseudofsr.figures.path import show_path

        return show_path(self.lines)

    def __repr__(self) -> str:
        return (
            f"LassoPath({self.kind}, {self.lambdas.size} lambdas from {self.lambdas[0]:.3g} to "
            f"{self.lambdas[-1]:.3g}, up to {self.n_selected.max()} of {self.n_variables:,} "
            f"variables{'' if self.converged else ', cut short by a fit that did not converge'})"
        )


@dataclass(frozen=True)
class CrossValidation:
    """The mean held-out deviance and its standard error. NaN where some fold was not fitted."""

    deviance: np.ndarray
    se: np.ndarray
    converged: bool = True  # if so, any NaN lies far past the minimum, where no fit was needed

    def step(self, rule: str) -> int:
        """The step (from 1) of least deviance, or the first within one standard error of it."""
        if np.isnan(self.deviance).all():
            raise InputError(
                "No cross-validation fit converged. If variables in `always` nearly predict the "
                "response on their own, leave them out; otherwise use permutation screening."
            )
        best = int(np.nanargmin(self.deviance))
        if rule == "1se":
            best = int(np.argmax(self.deviance <= self.deviance[best] + self.se[best]))
        return best + 1
