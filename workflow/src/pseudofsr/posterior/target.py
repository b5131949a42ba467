"""The posterior that walkers explore, in the arrays that the kernels take."""

import numpy as np
from scipy.linalg import helmert

from pseudofsr.errors import InputError
from pseudofsr.model.model import Model
from pseudofsr.model.strata import varies_within
from pseudofsr.posterior import prior


class Target:
    """`held` lists columns or curve columns that are in every model, beside the forced ones."""

    def __init__(self, model: Model, held: np.ndarray | None = None) -> None:
        self.model, response = model, model.response
        self.is_linear = response.is_linear
        # Survey weights are scaled to the effective sample size, so they do not pass for more data.
        weights = model.rows.weights * response.informative
        self.shares = model.shares
        plain = response.scaled_loss(model.effective_size / weights.sum())
        self.dispersion = response.dispersed(plain, model.z_scores)
        self.loss = loss = self.dispersion.loss
        self.y = loss.y / loss.unit if self.is_linear else loss.y
        self.forced = model.always
        self.held = np.empty(0, np.int64) if held is None else held
        self.largest = prior.largest_model(model)
        # Several classes have a coefficient for each contrast, scaled to the log odds of any two.
        self.contrasts = (
            helmert(loss.n_outputs) / np.sqrt(2) if loss.n_outputs > 1 else np.ones((1, 1))
        )

        self.scales = prior.slab_scales(model)
        blocks = model.columns.block.max() + 1
        self.is_product_block = np.arange(blocks) >= (blocks // 2 if model.products else blocks)
        self.boosts = prior.log_boost_prior(self.is_linear)
        self.group = self._groups()
        self.variances = prior.intercept_variances(response) if self.group.size else np.zeros(1)
        self.tails = prior.noise_tails(response)
        load = model.load[loss.rows] if self.is_linear else np.zeros(loss.rows.size)
        trends = prior.noise_trends(load, loss.weights)
        if model.products and self.is_linear:
            trends = prior.by_arm(*trends, model.products.is_treated[loss.rows], loss.weights)
        self.trends, self.trend_prior = trends

    def _groups(self) -> np.ndarray:
        """The number of each row's random intercept, one per subject and class; or none at all."""
        response, loss, subject = self.model.response, self.loss, self.model.rows.subject
        if subject is None or not varies_within(subject, response.codes).any():
            return np.empty(0, np.int64)
        # One course of follow-up in several rows is a single observation.
        if response.is_one_course:
            return np.empty(0, np.int64)
        if loss.summands is not None:
            raise InputError(
                "Small logistic strata cannot hold several subjects with repeated samples. Merge "
                "the small strata, or leave `strata` out and put that column in `always`."
            )
        return np.unique(subject[loss.rows] * loss.n_outputs + loss.row_class, return_inverse=True)[
            1
        ]

    def to_outcome(self, matrix: np.ndarray) -> np.ndarray:
        """Extend a linear map of coefficients, so that it gives them by class or in y's unit."""
        if self.loss.n_outputs > 1:
            return np.kron(matrix, self.contrasts)
        return matrix * self.loss.unit if self.is_linear else matrix

    def lay_out(self, columns: np.ndarray) -> np.ndarray:
        """The columns as the likelihood sees them: a row for each coefficient that they have."""
        by_class = self.loss.lay_out(columns)
        if self.loss.n_outputs > 1:
            by_class = self.contrasts @ by_class
        return by_class.reshape(-1, self.y.size)
