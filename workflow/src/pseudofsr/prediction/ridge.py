"""Ridge regression on all variables, for any family, fitted in their principal components."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize

from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.design import reciprocal
from pseudofsr.model.loss import Loss
from pseudofsr.model.strata import sums_within

if TYPE_CHECKING:
    from pseudofsr.model.model import Model

# Prior variances of the linear predictor, in units of the response's own if it is linear.
VARIANCES = np.geomspace(0.01, 1000, 11)
MOST_COMPONENTS = 1000
_FREE_VARIANCE = 100.0  # the weak prior that keeps free slopes and intercepts finite
_NO_VARIANCE = 1e-5  # as a share of the first component's; products are in single precision
_PRECISION = 1e-2  # of a fit, in standard errors
_CHUNK_VALUES = 1 << 20


class Ridge:
    """A ridge for one model. The columns at the positions `free` have next to no penalty."""

    def __init__(self, model: "Model", free: np.ndarray) -> None:
        self.model, self.free = model, free
        self._penalised = model.candidates / np.sqrt(model.candidates.sum())
        self._penalised[free] = 0
        count = min(model.design.n, MOST_COMPONENTS)
        self._rows = np.arange(count) * model.design.n // count
        self._to_rows, components, self._variances = self._components()
        self.features = np.vstack([components, model.standardised(free)])

    def _chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The penalised columns, centred and scaled, a few at a time."""
        design = self.model.design
        for which in in_chunks(design.p, design.n, _CHUNK_VALUES):
            chunk = self.model.standardised(which) * self._penalised[which, None]
            yield which, chunk.astype(np.float32)

    def _components(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The principal components: their weights on `_rows`, unit scores, and variances.

        They are exact up to MOST_COMPONENTS samples. With more, they come from Nyström's
        approximation on that many samples.
        """
        kernel = np.zeros((self._rows.size, self.model.design.n))
        is_exact = self._rows.size == self.model.design.n
        for _, chunk in self._chunks():
            # With all rows, numpy sees that the product is symmetric and does half the work.
            kernel += (chunk if is_exact else chunk[:, self._rows]).T @ chunk
        basis = _whitening(kernel[:, self._rows])[0]
        scores = basis @ kernel
        turn, variances = _whitening(scores * self.model.shares @ scores.T)
        return turn @ basis, turn @ scores, variances

    def path(self, loss: Loss) -> Iterator[np.ndarray]:
        """At each of VARIANCES, each class's coefficients of `features`, then its intercepts."""
        fit = np.zeros((loss.n_outputs, len(self.features) + self.model.rows.n_strata))
        for variance in VARIANCES:
            yield (fit := self._fit(loss, variance, fit))

    def _fit(self, loss: Loss, variance: float, start: np.ndarray) -> np.ndarray:
        response = self.model.response
        unit = loss.unit if response.is_linear else 1.0
        sizes = np.bincount(response.codes, self.model.shares)
        loose = np.full(self.free.size + sizes.size, _FREE_VARIANCE)
        precision = 1 / np.append(variance * self._variances, loose)
        # In units of about their standard errors, the coefficients converge in a few steps.
        information = response.information * np.append(np.ones(len(self.features)), sizes)
        errors = 1 / np.sqrt(information / response.overdispersion + precision)

        def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            beta = scaled.reshape(response.n_outputs, -1) * errors
            (deviance,), residual = loss.evaluate(self.predictor(beta * unit)[None])
            residual = np.atleast_2d(residual) / unit
            score = np.hstack([residual @ self.features.T, sums_within(residual, response.codes)])
            value = (deviance / unit**2 + np.sum(precision * beta**2)) / 2
            return value, ((precision * beta - score) * errors).ravel()

        first = start / unit / errors
        options = {"gtol": _PRECISION, "ftol": 0, "maxiter": 200}
        found = minimize(objective, first.ravel(), method="L-BFGS-B", jac=True, options=options)
        return found.x.reshape(first.shape) * errors * unit

    def predictor(self, coefficients: np.ndarray) -> np.ndarray:
        """The linear predictor as classes by samples, to which the loss adds its own baselines."""
        slopes, intercepts = np.split(coefficients, [len(self.features)], axis=1)
        return slopes @ self.features + intercepts[:, self.model.codes]

    def slopes(self, coefficients: np.ndarray) -> np.ndarray:
        """The slopes of the design's standardised columns, as classes by variables."""
        of_components, of_free, _ = np.split(
            coefficients, [self._variances.size, len(self.features)], axis=1
        )
        of_rows = np.zeros((len(coefficients), self.model.design.n))
        of_rows[:, self._rows] = of_components @ self._to_rows
        slopes = np.zeros((len(coefficients), self.model.design.p))
        for which, chunk in self._chunks():
            slopes[:, which] = of_rows @ chunk.T * self._penalised[which]
        slopes[:, self.free] = of_free
        return slopes * reciprocal(self.model.deviation)


def _whitening(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix that gives principal components of variance 1, and their variances before."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > _NO_VARIANCE * variances.max(initial=0)
    return (directions[:, kept] / np.sqrt(variances[kept])).T, variances[kept]
