"""A family's loss on some samples, laid out for the kernels. Only evaluating it loads numba."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pseudofsr.model.strata import sums_within


@dataclass(frozen=True, eq=False)
class Loss:
    """The likelihood has rows of its own, which come in segments that share a baseline.

    Mostly a row is a sample, and a segment a stratum. With several classes, each class has a row
    for every sample and a segment for every stratum. A small logistic stratum has a row for each
    way to choose its cases. Strata that tell nothing, such as those of one class, are left out.

    A linear predictor of 0 is the model without variables, since the best baselines are already in
    `offset` or, in a linear model, taken off `y` together with the user's offset.
    """

    code: int  # see `kernels.codes`
    n: int  # the samples of the whole response
    rows: np.ndarray  # the sample behind each row; for a choice of cases, the first of them
    ends: np.ndarray  # where each segment ends in `rows`
    y: np.ndarray
    weights: np.ndarray
    offset: np.ndarray
    side: np.ndarray  # all that the kernel must know beside y
    samples: np.ndarray  # the informative samples
    total_weight: float  # of those samples
    with_intercept: np.ndarray  # the segments whose baseline is a parameter
    saturated: float = 0.0  # the lowest summed loss that any predictor could approach
    unit: float = 1.0  # the size of a residual, if it has the response's unit
    n_outputs: int = 1  # linear predictors: one for each class if multinomial
    # If rows are sums of samples: those samples, row by row, and where each row's start and end.
    summands: np.ndarray | None = None
    bounds: np.ndarray | None = None

    @cached_property
    def row_class(self) -> np.ndarray:
        return np.repeat(np.arange(self.n_outputs), self.rows.size // self.n_outputs)

    @cached_property
    def segment(self) -> np.ndarray:
        """Each row's segment."""
        return np.repeat(np.arange(self.ends.size), np.diff(self.ends, prepend=0))

    @property
    def intercepts(self) -> np.ndarray:
        """The unpenalised columns that the baselines need, one per row."""
        return (self.segment == self.with_intercept[:, None]).astype(np.float64)

    @property
    def addresses(self) -> tuple[int, int]:
        """Where kernels find this loss. They hold in this process only."""
        from pseudofsr.kernels.losses import addresses

        return addresses(self.code)

    def lay_out(self, columns: np.ndarray) -> np.ndarray:
        """Variables by samples, as variables by outputs by the likelihood's rows."""
        taken = self._gathered(columns)[:, None]
        if self.n_outputs == 1:
            return taken
        return taken * (self.row_class == np.arange(self.n_outputs)[:, None])

    def collect(self, vectors: np.ndarray) -> np.ndarray:
        """The adjoint of `lay_out`: vectors by rows, as vectors by outputs by samples."""
        if self.summands is not None and self.bounds is not None:
            each = np.repeat(vectors, np.diff(self.bounds), axis=1)
            return sums_within(each, self.summands, self.n)[:, None]
        collected = np.zeros((len(vectors), self.n_outputs, self.n))
        collected[:, self.row_class, self.rows] = vectors
        return collected

    def evaluate(self, etas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The deviance of each linear predictor, and the last one's weighted residuals.

        Both have a value for each sample, or with several outputs, outputs by samples.
        """
        from pseudofsr.kernels.losses import evaluate_each

        if etas.ndim == 3 and self.n_outputs > 1:
            by_row = etas[:, self.row_class, self.rows]
        else:
            by_row = self._gathered(etas.reshape(len(etas), self.n))
        values, residual = np.empty(len(etas)), np.empty(self.rows.size)
        by_row = np.ascontiguousarray(by_row)
        evaluate_each(self.addresses, self.y, self.side, by_row, values, residual)
        (collected,) = self.collect(residual[None])
        return 2 * (values - self.saturated), collected[0] if self.n_outputs == 1 else collected

    def derivatives(
        self, columns: np.ndarray, coefficients: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The summed loss, its gradient and its Hessian, for columns that are already laid out."""
        from pseudofsr.kernels.losses import expand

        columns = np.ascontiguousarray(columns, np.float64)
        residual, curved = np.empty(self.rows.size), np.empty(columns.shape)
        eta = coefficients @ columns
        total = expand(self.addresses, self.y, self.side, eta, columns, residual, curved)
        return total, -(columns @ residual), curved @ columns.T * self.rows.size

    def _gathered(self, values: np.ndarray) -> np.ndarray:
        if self.summands is None or self.bounds is None:
            return values.take(self.rows, axis=1)
        return np.add.reduceat(values.take(self.summands, axis=1), self.bounds[:-1], axis=1)


@dataclass(frozen=True, eq=False)
class Dispersion:
    """The findings' loss, and the equally likely values of any parameters that its noise has."""

    loss: Loss
    # A row for each combination of them, which the sampler copies to the end of `loss.side`.
    grid: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    axes: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))  # values per parameter
    first: int = 0  # the row to start from

    @classmethod
    def of(cls, loss: Loss, grid: Sequence[Sequence[float]], axes: Sequence[int]) -> "Dispersion":
        """The grid's last axis changes fastest. `first` is its best row for the null model."""
        table, null = np.array(grid), np.zeros((1, loss.n))
        sides = (np.append(loss.side, row) for row in table)
        first = np.argmin([replace(loss, side=side).evaluate(null)[0] for side in sides])
        widened = replace(loss, side=np.append(loss.side, table[first]))
        return cls(widened, table, np.array(axes), int(first))
