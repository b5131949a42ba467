"""A count, whose mean is proportional to its exposure if the offset is the exposure's log."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from statistics import NormalDist
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import NEGATIVE_BINOMIAL, POISSON
from pseudofsr.model.families.base import Response, ZScores
from pseudofsr.model.loss import Dispersion, Loss
from pseudofsr.model.vectors import finite_vector, refuse_rows

_WIDEST_OFFSET = 200.0  # no exposures differ by e to this power
_SMALLEST_SHAPE, _SHAPE_STEP = 0.02, 1.5  # of the negative binomial
_MANY_ZEROS = 0.1  # of the samples
_FALSE_ALARMS = 0.05  # of the test that the zeros follow the counts
_EXTRA_SHARES = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.93, 0.99])  # of the zeros
_THROUGH_ZEROS = np.array([0, 0.25, 0.5, 0.75, 1])  # the share of an effect that acts through them


class Poisson(Response):
    family = "poisson"
    model_name = "Poisson regression"
    effect_name = "rate ratio"
    prediction_name = "expected count"
    measures = ("deviance_explained",)
    scarce_name = "samples with a count above 0"
    idle_name = "only zeros or only one sample"
    dispersed_noise = (
        "Counts were negative binomial in these models. Extra zeros were allowed for if many "
        "counts were 0, unless subjects were repeated, or other variables went with the zeros than "
        "with the positive counts."
    )
    has_free_noise = True  # real counts are overdispersed
    noise_follows_mean = True

    @staticmethod
    def read(y: Any) -> np.ndarray:
        counts = finite_vector(y, "y")
        refuse_rows(counts < 0, counts, "y", "A count cannot be negative.")
        mend = "Counts are whole numbers. For a rate, give the count and its exposure."
        refuse_rows(counts != np.rint(counts), counts, "y", mend)
        return counts

    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        self.y, offsets = outcome, self.rows.offsets
        if not outcome.any() or np.ptp(outcome) == np.ptp(offsets) == 0:
            raise InputError("The response is constant, so there is nothing to explain.")
        if np.ptp(offsets) > _WIDEST_OFFSET:
            raise InputError(
                f"`offset` reaches {offsets.max():g} in row {self.rows.number[offsets.argmax()]} "
                "(from 0). It must be the logarithm of the exposure."
            )

    def _tells(self, samples: np.ndarray) -> np.ndarray:
        return self._sums(self.y[samples], samples) > 0

    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        loss = self._plain_loss(POISSON, samples, weights)
        perfect = np.log(np.maximum(loss.y, 1)) - loss.offset
        saturated = float(loss.weights @ (loss.y * (1 - perfect)))
        return replace(loss, saturated=saturated, unit=float(loss.y.max(initial=1)))

    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        eta = eta + self.rows.offsets[samples]
        top = eta.max(axis=-1, keepdims=True, initial=-np.inf)
        expected = self._sums(np.exp(eta - top), samples)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(self._sums(self.y[samples], samples) / expected) - top

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        y = self.y[samples]
        eta = np.minimum(eta[..., 0, :] + self.rows.offsets[samples], 100.0)  # stay finite
        each = y * (np.log(np.maximum(y, 1)) - eta - 1) + np.exp(eta)
        return 2 * each @ self.rows.weights[samples]

    def _information(self) -> np.ndarray:
        return self.y

    @property
    def had_event(self) -> np.ndarray:
        return self.y > 0

    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Along a separating direction no mean rises, and only the means of zero counts fall."""
        codes = self.codes[samples]
        whole = np.column_stack([codes[:, None] == np.unique(codes), X])
        return np.vstack([-whole, whole[self.y[samples] > 0]])

    @staticmethod
    def mean(eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    @staticmethod
    def link(mean: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(mean, 1e-300))

    @staticmethod
    def simulate(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return rng.poisson(np.exp(eta)).astype(np.float64)

    @property
    def kinds(self) -> np.ndarray:
        return (self.y > 0).astype(np.int64)

    @property
    def needed(self) -> np.ndarray:
        return self.y[None] > 0

    @property
    def offset_spread(self) -> np.ndarray:
        return np.exp((self.rows.offsets - self.rows.offsets.max()) / 2)

    @property
    def overdispersion(self) -> float:
        weights, people = self.rows.weights * self.informative, self.rows.people
        squares = np.sum(self.null_residual**2 / people)
        return max(float(squares / (weights**2 / people @ self.y)), 1.0)

    def dispersed(self, loss: Loss, z_scores: ZScores) -> Dispersion:
        """The negative binomial, with extra zeros if they are many and suit that model.

        The largest shape is as good as Poisson.
        """
        from scipy.special import gammaln

        steps = np.log(30 * (1 + loss.y.max()) / _SMALLEST_SHAPE) / np.log(_SHAPE_STEP)
        shapes = _SMALLEST_SHAPE * _SHAPE_STEP ** np.arange(steps)
        parts = [(gammaln(loss.y + shape) - gammaln(shape)) @ loss.weights for shape in shapes]
        zeros = np.average(loss.y == 0, weights=loss.weights)
        extras = through = np.zeros(1)
        # Subjects' intercepts already give some of them many zeros, and both at once are slow.
        if zeros >= _MANY_ZEROS and self.rows.subject is None and self._zeros_follow(z_scores):
            extras, through = zeros * _EXTRA_SHARES, _THROUGH_ZEROS
        grid = [
            (shape, extra, share / max(extra, _MANY_ZEROS), part)
            for share, extra in product(through, extras)
            for shape, part in zip(shapes, parts, strict=True)
        ]
        axes = through.size, extras.size, shapes.size
        return Dispersion.of(replace(loss, code=NEGATIVE_BINOMIAL), grid, axes)

    def _zeros_follow(self, z_scores: ZScores) -> bool:
        """Whether the same columns predict a count's being above 0 and its size, in proportion.

        The model with extra zeros assumes that, and would miss a variable that acts on only one of
        the two. The plain negative binomial finds such a variable.
        """
        has_count = self.y > 0
        sizes = np.log(np.maximum(self.y, 1)) - self.rows.offsets
        z = z_scores(1.0 * has_count, self.informative), z_scores(sizes, has_count)
        angles = np.linspace(0, np.pi / 2, 16)[:, None]
        misfit = np.abs(np.cos(angles) * z[0] - np.sin(angles) * z[1]).max(axis=1).min()
        return bool(misfit < -NormalDist().inv_cdf(_FALSE_ALARMS / (2 * z[0].size)))
