"""Turn a fit back into coefficients and intercepts that apply to the design's own columns."""

import math
from dataclasses import dataclass

import numpy as np

from pseudofsr.lasso.engine import SparsePath
from pseudofsr.model.model import Model
from pseudofsr.model.strata import means_within, without


@dataclass(frozen=True)
class LinearPredictor:
    """A path's models from step 0, for standardised columns."""

    model: Model
    used: np.ndarray
    coefficients: np.ndarray  # steps by `used`
    intercepts: np.ndarray  # steps by strata; infinite for a stratum with one class
    losses: np.ndarray  # the mean loss at each step

    @classmethod
    def of(cls, model: Model, fit: SparsePath) -> "LinearPredictor":
        used, table, intercepts = _at_stratum_means(model, fit, np.arange(model.design.n))
        if model.response.family != "cox":
            intercepts -= table @ model.stratum_sums[used] / np.bincount(model.codes)
        return cls(model, used, table, intercepts, fit.losses)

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


def predict_held_out(model: Model, fit: SparsePath, held_out: np.ndarray) -> np.ndarray:
    """A fold's linear predictor, as steps by held-out rows.

    It is not finite where the other rows of a stratum are of one class, or where there are none.
    """
    used, table, intercepts = _at_stratum_means(
        model, fit, np.delete(np.arange(model.design.n), held_out)
    )
    eta, codes = table @ model.design.take(held_out, used), model.codes[held_out]
    sums, sizes = without(table @ model.stratum_sums[used], np.bincount(model.codes), eta, codes)
    intercepts -= sums / np.where(sizes > 0, sizes, np.nan)
    eta += intercepts if model.strata is None else intercepts[:, codes]
    return eta


def _at_stratum_means(
    model: Model, fit: SparsePath, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`fit.compact()`, with an intercept for every stratum. `rows` are those that were fitted."""
    response, count = model.response, model.stratum_sums.shape[1]
    means = means_within(response.y[rows], model.codes[rows], count)
    if response.family != "binomial":
        used, table, _ = fit.compact()
        return used, table, np.tile(means * (response.family == "gaussian"), (len(table), 1))
    mixed = (means > 0) & (means < 1)
    used, table, fitted = fit.compact(int(mixed.sum()))
    intercepts = np.tile(np.where(means > 0, np.inf, -np.inf), (len(table), 1))
    intercepts[:, mixed] = fitted
    return used, table, intercepts
