"""Turn a fit back into coefficients and intercepts that apply to the design's own columns."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pseudofsr.lasso.engine import SparsePath
from pseudofsr.model.loss import Loss
from pseudofsr.model.model import Model
from pseudofsr.model.strata import without


@dataclass(frozen=True)
class LinearPredictor:
    """A path's models from step 0, for standardised columns."""

    model: Model
    used: np.ndarray
    coefficients: np.ndarray  # steps by outputs by `used`
    intercepts: np.ndarray  # steps by outputs by strata; not finite for a stratum of one class
    losses: np.ndarray  # the mean loss at each step

    @classmethod
    def of(cls, model: Model, fit: SparsePath) -> "LinearPredictor":
        loss, everyone = model.response.loss, np.arange(model.design.n)
        used, table, fitted = fit.by_output(loss.n_outputs, loss.with_intercept.size)
        means = table @ model.stratum_sums[used] / np.bincount(model.codes)
        intercepts = _intercepts(model, loss, everyone, used, table, fitted, means)
        return cls(model, used, table, intercepts, fit.losses)

    @cached_property
    def members(self) -> np.ndarray:
        """Which of `used` are in each step's model."""
        return np.count_nonzero(self.coefficients, axis=1) > 0

    def slopes_part(self, step: int) -> np.ndarray:
        """The linear predictor without intercepts, as outputs by samples."""
        return self.coefficients[step] @ self.model.design.columns[self.used]

    def evaluate(self, step: int) -> tuple[float, np.ndarray]:
        """One step's deviance on all rows, and its weighted residuals as outputs by samples."""
        model = self.model
        with np.errstate(invalid="ignore"):  # the loss already holds the null model's intercepts
            change = self.intercepts[step] - model.response.null_intercepts
        eta = self.slopes_part(step) + np.where(np.isfinite(change), change, 0.0)[:, model.codes]
        (deviance,), residual = model.response.loss.evaluate(eta[None])
        return float(deviance), np.atleast_2d(residual)

    def entries_by_chance(self, step: int, penalty: float) -> float:
        """How many columns would pass `penalty` at this step, if all were useless."""
        model, total = self.model, self.model.response.loss.total_weight
        if model.response.is_linear and not model.rows.is_weighted:
            squares = np.array([2 * self.losses[step] * total])
        else:
            squares = np.sum(self.evaluate(step)[1] ** 2 / model.rows.people, axis=1)
        chance = sum(chance_of_entering(model, penalty, each) for each in squares)
        return int(model.candidates.sum()) * min(chance, 1.0)


def chance_of_entering(model: Model, penalty: float, squares: float) -> float:
    """That a useless column passes `penalty`, if the residuals' squares sum to `squares`.

    Its gradient is about normal, with the variance of a mean of the residuals.
    """
    bar = penalty * model.l1_ratio * model.response.loss.total_weight
    return math.erfc(bar / math.sqrt(2 * max(squares, 1e-300)))


def predict_held_out(model: Model, fit: SparsePath, held_out: np.ndarray, loss: Loss) -> np.ndarray:
    """A fold's linear predictor, as steps by outputs by held-out rows. `loss` is what was fitted.

    It is not finite where the other rows of a stratum are of one class, or where there are none.
    A stratum that is conditioned on gets no intercept.
    """
    used, table, fitted = fit.by_output(loss.n_outputs, loss.with_intercept.size)
    eta, codes = _times(table, model.design.take(held_out, used)), model.codes[held_out]
    sums, sizes = without(table @ model.stratum_sums[used], np.bincount(model.codes), eta, codes)
    training = np.delete(np.arange(model.design.n), held_out)
    training = training[~model.response.conditioned[training]]
    means = sums / np.maximum(sizes, 1)
    intercepts = _intercepts(model, loss, training, used, table, fitted, means)
    if model.strata is None:
        eta += intercepts
    else:
        eta += np.where(model.response.conditioned[held_out], 0.0, intercepts[..., codes])
    return eta


def _intercepts(
    model: Model,
    loss: Loss,
    samples: np.ndarray,
    used: np.ndarray,
    table: np.ndarray,
    fitted: np.ndarray,
    means: np.ndarray,
) -> np.ndarray:
    """The intercepts by step, output and stratum.

    The solver's `fitted` ones are changes from the null model's, and assume centred columns.
    """
    response = model.response
    if response.has_times:
        return np.zeros(means.shape)
    intercepts = response.best_intercepts(np.zeros((loss.n_outputs, samples.size)), samples) - means
    last = loss.ends[loss.with_intercept] - 1
    strata = model.codes[loss.rows[last]]
    intercepts[:, loss.row_class[last], strata] += fitted
    is_rest = np.ones(model.rows.n_strata, bool)
    is_rest[strata] = False
    if (rest := samples[is_rest[model.codes[samples]]]).size:
        eta = _times(table, model.design.take(rest, used))
        intercepts[..., is_rest] = response.best_intercepts(eta, rest)[..., is_rest]
    return intercepts


def _times(table: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`table @ columns` as one matrix product, not as one for each step."""
    steps, outputs, used = table.shape
    return (table.reshape(steps * outputs, used) @ columns).reshape(steps, outputs, -1)
