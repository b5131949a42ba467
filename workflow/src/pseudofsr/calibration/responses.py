"""Simulated responses that keep the real one's noise, class counts, or times and censoring."""

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.lasso.cv import assign_folds, held_out_residuals
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.families import Binomial, Cox, Gaussian, Response
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within, members

_FOLDS = 10


class Simulator:
    """Draws responses in which `always` and the strata keep their effect, and a signal is added."""

    def __init__(self, model: Model, path: LassoPath, rng: np.random.Generator) -> None:
        self.model, real = model, model.response
        (null,) = fit_paths(model, [Variant()], np.empty(0))
        predictor = LinearPredictor.of(model, null)
        self.offset = predictor.coefficients[0] @ model.design.columns[predictor.used]
        self.is_linear = isinstance(real, Gaussian)
        if self.is_linear:
            self.unexplained = predictor.evaluate(0)[1]
            self.offset = real.y - self.unexplained
            forced = centred_within(model.design.columns[model.always], model.strata)
            self.forced_basis = np.linalg.qr(forced.T)[0]
            self.noise = self._noise(path, rng)

    def _noise(self, path: LassoPath, rng: np.random.Generator) -> np.ndarray:
        """Errors of prediction, with variance 1.

        A model's own residuals would not do: it spends a rare column on each outlier, and hides
        the very tails that lead to false selections.
        """
        model = self.model
        try:
            errors = held_out_residuals(model, path, assign_folds(model.response, _FOLDS, rng))
        except InputError:  # too few samples to predict any from the others
            errors = self.unexplained
        # The best multiple of the predictions undoes their shrinkage, or drops them if they fail.
        predicted = centred_within(self.unexplained - errors, model.strata)
        slope = max(predicted @ self.unexplained, 0.0) / (predicted @ predicted or 1.0)
        noise = self.unexplained - slope * predicted
        return noise / (noise.std() or 1.0)

    def response(self, signal: np.ndarray, rng: np.random.Generator) -> Response:
        """`signal` is in units of the linear predictor, or of the noise's standard deviation."""
        real, eta = self.model.response, self.offset + signal
        if self.is_linear:
            return self._linear(signal + self.noise[self.model.shuffled_rows(rng)])
        received = np.empty(eta.size, np.int64)  # whose real outcome each sample gets
        for rows in members(real.codes):
            if isinstance(real, Cox):
                received[rows] = rows[_hand_out(real.time[rows], real.y[rows], eta[rows], rng)]
            else:
                ranks = (eta[rows] + rng.logistic(size=rows.size)).argsort().argsort()
                received[rows] = rows[np.argsort(real.y[rows], kind="stable")[ranks]]
        if isinstance(real, Cox):
            outcomes = np.column_stack([real.time, real.y])[received]
            return Cox(outcomes, "efron" if real.efron else "breslow", real.strata)
        return Binomial(real.y[received], real.strata)

    def _linear(self, y: np.ndarray) -> Gaussian:
        """Give `y` the real response's forced part, and its variance beside that part.

        The elastic net's ridge follows the variance of the whole, and lambda that of the rest.
        """
        own = centred_within(y, self.model.strata)
        own -= self.forced_basis @ (own @ self.forced_basis)
        scale = self.unexplained.std() / (own.std() or 1.0)
        return Gaussian(self.offset + own * scale, self.model.strata)

    def scores(self, response: Response) -> np.ndarray:
        """Each column's product with what `always` and the strata leave of a response."""
        if self.is_linear:
            residual = response.y - self.offset
        else:
            _, residual = response.loss.evaluate(self.offset[None])
        return self.model.design.columns @ centred_within(residual, self.model.strata)


def _hand_out(
    time: np.ndarray, event: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> list[int]:
    """Hand out the real times in order: an event by hazard, a censoring to anyone still at risk."""
    # Exponential clocks have no memory, so two queues drawn at the start serve every hand-out.
    by_hazard = iter(np.argsort(-eta - rng.gumbel(size=eta.size)).tolist())
    at_random = iter(rng.permutation(eta.size).tolist())
    received, events = [-1] * eta.size, event.tolist()
    for outcome in np.lexsort((-event, time)).tolist():
        for sample in by_hazard if events[outcome] else at_random:
            if received[sample] < 0:
                received[sample] = outcome
                break
    return received
