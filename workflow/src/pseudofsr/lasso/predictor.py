"""Turn a fit back into coefficients and intercepts that apply to the design's own columns."""

import math
from dataclasses import dataclass

import numpy as np

from pseudofsr.lasso.engine import SparsePath
from pseudofsr.lasso.problem import training_sums
from pseudofsr.model.model import Model
from pseudofsr.model.strata import means_within


@dataclass(frozen=True)
class LinearPredictor:
    """A path's models from step 0, for standardised columns."""

    model: Model
    used: np.ndarray
    coefficients: np.ndarray  # steps by `used`
    # Steps by strata. NaN for a stratum that was held out whole, infinite for one with one class.
    intercepts: np.ndarray
    losses: np.ndarray  # the mean loss at each step

    @classmethod
    def of(
        cls, model: Model, fit: SparsePath, held_out: np.ndarray | None = None
    ) -> "LinearPredictor":
        response, count = model.response, model.stratum_sums.shape[1]
        if response.family == "cox":
            used, table, _ = fit.compact()
            return cls(model, used, table, np.zeros((len(table), count)), fit.losses)
        rows = np.delete(np.arange(model.design.n), [] if held_out is None else held_out)
        means = means_within(response.y[rows], model.codes[rows], count)
        if response.family == "gaussian":
            used, table, _ = fit.compact()
            centre = np.tile(means, (len(table), 1))
        else:
            mixed = (means > 0) & (means < 1)
            used, table, fitted = fit.compact(int(mixed.sum()))
            centre = np.tile(np.where(means > 0, np.inf, -np.inf), (len(table), 1))
            centre[:, mixed] = fitted
        sums, sizes = training_sums(model, used, held_out)
        shift = table @ sums / np.where(sizes > 0, sizes, np.nan)
        return cls(model, used, table, centre - shift, fit.losses)

    def at(self, rows: np.ndarray, steps: slice = slice(None)) -> np.ndarray:
        """The linear predictor, as steps by rows."""
        columns = self.model.design.columns[np.ix_(self.used, rows)]
        return self.coefficients[steps] @ columns + self.intercepts[steps, self.model.codes[rows]]

    def evaluate(self, step: int) -> tuple[float, np.ndarray]:
        """The deviance of one step on all rows, and its residuals."""
        response = self.model.response
        eta = self.coefficients[step] @ self.model.design.columns[self.used]
        eta += self.intercepts[step, self.model.codes]
        if response.family == "gaussian":
            residual = response.y - eta
            return float(residual @ residual), residual
        (deviance,), residual = response.loss.evaluate(eta[None])
        return float(deviance), residual

    def entries_by_chance(self, step: int, penalty: float) -> float:
        """How many columns would pass `penalty` at this step if none had to do with its residual.

        A column's gradient is then about normal, with variance (mean squared residual) / n.
        """
        model, n = self.model, self.model.design.n
        if model.response.family == "gaussian":
            mean_square = 2 * self.losses[step]
        else:
            mean_square = np.mean(self.evaluate(step)[1] ** 2)
        score = penalty * model.l1_ratio * math.sqrt(n / max(mean_square, 1e-300))
        return int(model.candidates.sum()) * math.erfc(score / math.sqrt(2))
