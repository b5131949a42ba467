"""The average of the posterior draws' predictions. It needs no target, and is never empty."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.model.families import Response
from pseudofsr.model.strata import centred_within
from pseudofsr.prediction.fitting import fit_slopes
from pseudofsr.prediction.new_rows import find_columns
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.shaped import CurveDraws
from pseudofsr.wording import count, quoted

if TYPE_CHECKING:
    from pseudofsr.prediction.training import Training

# New samples may lack variables that together give this share of the linear predictor's variance.
NEGLIGIBLE = 0.01


class Average(Predictor):
    """Its variables are all that some draw holds, and most of them weigh next to nothing."""

    @classmethod
    def of(
        cls,
        training: "Training",
        positions: np.ndarray,
        draws: np.ndarray,
        subject_variance: float,
        curves: Mapping[int, CurveDraws],
    ) -> "Average":
        used = draws.any(axis=(0, 1)) | np.isin(positions, list(curves))
        # The draws compare samples of one subject. Over unknown subjects, the slopes are flatter.
        flatter = np.sqrt(1 + subject_variance / _latent_variance(training.response))
        curves = {at: replace(each, values=each.values / flatter) for at, each in curves.items()}
        slopes = draws[..., used].astype(float) / flatter
        return cls(training, np.asarray(positions)[used], slopes, curves)

    def columns_of(self, X: Any) -> np.ndarray:
        training = self.training
        if not hasattr(X, "columns") or training.names is None:
            return super().columns_of(X)
        given = {str(name) for name in X.columns}
        if note := self.check_variables(given):
            warnings.warn(note, FSRWarning, stacklevel=3)
        means = np.average(self._own_columns, axis=0, weights=training.response.rows.weights)
        columns, present = np.tile(means, (len(X), 1)), self._among(given)
        found = self.positions[present]
        columns[:, present] = find_columns(X, found, training.names, training.n_variables)
        return columns

    def check_variables(self, given: Collection[str]) -> str | None:
        """Refuse samples that lack variables that matter. Return a note if they lack others."""
        absent = self._by_weight[~self._among(given)[self._by_weight]]
        if not absent.size:
            return None
        rows, names = self.training.response.rows, self.names
        parts = (self._parts[:, at].sum(axis=1) for at in (absent, slice(None)))
        within = (centred_within(part, rows.codes, rows.weights) for part in parts)
        lost, whole = (np.sum(rows.weights * part**2) for part in within)
        heaviest = quoted([names[at] for at in absent])
        lacking = f"The new samples lack {count(absent.size, 'variable')} of the average"
        if lost > NEGLIGIBLE * whole:
            raise InputError(
                f"{lacking}, too much of it to do without: {heaviest}. Add them, or use a model "
                "that does not hold them."
            )
        return (
            f"{lacking}: {heaviest}. Together they give under {NEGLIGIBLE:.0%} of the variance of "
            "its linear predictor, so their training means stand in for them."
        )

    def _among(self, given: Collection[str]) -> np.ndarray:
        known = set(given)
        return np.array([name in known for name in self.names], bool)


def variance_of_pairs(eta: np.ndarray, response: Response) -> float:
    """The `subject_variance` that flattens a predictor from within pairs as much as fits best."""
    slope = np.clip(fit_slopes(eta[:, None], response).item(), 0.01, 1)
    return _latent_variance(response) * (1 / slope**2 - 1)


def _latent_variance(response: Response) -> float:
    """That of the noise on the linear predictor's scale. Means and counts keep their slopes."""
    if response.is_logistic:
        return 1.7**2  # of the normal law that is closest to the logistic
    return np.pi**2 / 6 if response.has_times else np.inf
