"""Simulated responses that keep the real one's noise, class counts, or times and censoring."""

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.lasso.cv import assign_folds, held_out_residuals
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.design import reciprocal
from pseudofsr.model.families import Response
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within

_FOLDS = 10


def check_calibration(model: Model) -> None:
    if special := model.response.special:
        raise InputError(
            f"Calibration cannot simulate responses for {special}. Turn `calibrate` off."
        )


class Simulator:
    """Draws responses in which `always` and the strata keep their effect, and a signal is added."""

    def __init__(self, model: Model, path: LassoPath, rng: np.random.Generator) -> None:
        check_calibration(model)
        self.model, real = model, model.response
        (null,) = fit_paths(model, [Variant()], np.empty(0))
        predictor = LinearPredictor.of(model, null)
        (self.offset,) = predictor.slopes_part(0)
        self.is_linear = real.is_linear
        if self.is_linear:
            (self.unexplained,) = predictor.evaluate(0)[1]
            self.offset = real.y - self.unexplained
            forced = centred_within(model.design.columns[model.always], model.strata)
            self.forced_basis = np.linalg.qr(forced.T)[0]
            self.noise = self._noise(path, rng)

    def _noise(self, path: LassoPath, rng: np.random.Generator) -> np.ndarray:
        """The real data's cross-validated errors of prediction, scaled to variance 1.

        A fitted model's residuals would not do. The model fits each outlier with a rare column,
        which hides the very tails that lead to false selections.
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
        if self.is_linear:
            return self._linear(signal + self.noise[self.model.shuffled_rows(rng)])
        return self.model.response.reassigned(self.offset + signal, rng)

    def _linear(self, y: np.ndarray) -> Response:
        """Give `y` the real response's forced part, and its variance beside that part.

        Both must match, as the elastic net's ridge depends on the whole variance within strata,
        and lambda on the variance that the forced part leaves.
        """
        free = centred_within(y, self.model.strata)
        free -= self.forced_basis @ (free @ self.forced_basis)
        scale = self.unexplained.std() / (free.std() or 1.0)
        return type(self.model.response)(self.offset + free * scale, self.model.rows)

    def scores(self, response: Response) -> np.ndarray:
        """Each column's product with what `always` and the strata leave of a response."""
        if self.is_linear:
            residual = response.y - self.offset
        else:
            _, residual = response.loss.evaluate(self.offset[None])
        products = self.model.design.columns @ centred_within(residual, self.model.strata)
        return products * reciprocal(self.model.deviation)
