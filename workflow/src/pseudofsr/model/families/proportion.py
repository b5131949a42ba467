"""Successes among each row's `trials`. `y` is their share, which weighs as much as its trials."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.data.successes import as_successes
from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import BETA_BINOMIAL, BINOMIAL
from pseudofsr.model.families.base import ZScores
from pseudofsr.model.families.classes import PROBABILITY_FLOOR
from pseudofsr.model.families.logistic import Logistic
from pseudofsr.model.loss import Dispersion, Loss
from pseudofsr.model.rows import Rows
from pseudofsr.model.separation import logistic_contrasts
from pseudofsr.model.vectors import finite_vector, refuse_rows
from pseudofsr.notes import Note
from pseudofsr.wording import count

_SMALLEST_PRECISION, _PRECISION_STEP = 0.2, 1.5  # the sum of a beta law's shapes
_FEWEST_TRIALS, _FEW_TRIALS = 8, 20  # per stratum; log odds ratios grow by about one over that


class Proportion(Logistic):
    family = "proportion"
    model_name = "logistic regression of trials"
    measures = ("deviance_explained",)
    scarce_name = "samples with a success, or with a failure,"
    idle_name = "only successes, only failures or only one sample"
    dispersed_noise = "Successes were beta-binomial in these models."
    has_free_noise = True  # the trials of one row are usually correlated

    @staticmethod
    def read(y: Any) -> np.ndarray:
        return finite_vector(y, "y")

    @staticmethod
    def given(y: np.ndarray, rows: Rows) -> np.ndarray:
        if rows.trials is None:
            raise InputError("The proportion family needs each row's number of `trials`.")
        if (size := _trials_per_stratum(rows)) <= _FEWEST_TRIALS:
            raise InputError(
                _small_strata(size, "would inflate the odds ratios by a tenth or more")
            )
        return as_successes(y, rows.trials, lambda bad, _, mend: refuse_rows(bad, y, "y", mend))

    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        assert self.rows.trials is not None
        self.successes, self.trials = outcome, self.rows.trials
        self.y = outcome / self.trials
        if not np.ptp(self.y):
            raise InputError("The share of successes is constant, so there is nothing to explain.")

    @property
    def outcome(self) -> np.ndarray:
        return self.successes

    @property
    def cautions(self) -> list[Note]:
        if (size := _trials_per_stratum(self.rows)) >= _FEW_TRIALS:
            return []
        return [Note("small_strata", _small_strata(size, "inflates the odds ratios"), warning=True)]

    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        loss = self._plain_loss(BINOMIAL, samples, weights)
        return replace(loss, saturated=float(loss.weights @ surprise(loss.y, loss.y)))

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        y, chance = self.y[samples], self.mean(eta[..., 0, :] + self.rows.offsets[samples])
        chance = chance.clip(PROBABILITY_FLOOR, 1 - PROBABILITY_FLOOR)
        return 2 * (surprise(y, chance) - surprise(y, y)) @ self.rows.weights[samples]

    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """A sample with successes and failures counts as both a case and a control."""
        outcome, row = np.nonzero(self.needed[:, samples])
        return logistic_contrasts(X[row], outcome, self.codes[samples][row])

    @staticmethod
    def tally(y: np.ndarray, rows: Rows) -> str:
        return f"{count(int(rows.weights.sum()), 'trial')}, {int(rows.people @ y):,} successful"

    @property
    def had_event(self) -> np.ndarray:
        return self.y > 0

    @property
    def kinds(self) -> np.ndarray:
        return (self.y > 0).astype(np.int64) + (self.y == 1)

    @property
    def offset_spread(self) -> np.ndarray:
        return super().offset_spread * np.sqrt(self.trials)

    @property
    def overdispersion(self) -> float:
        return max(float(np.sum(self.null_residual**2 / self.rows.people) / self.information), 1.0)

    def dispersed(self, loss: Loss, z_scores: ZScores) -> Dispersion:
        """The beta-binomial. Its largest precision is as good as binomial."""
        from scipy.special import gammaln

        trials = self.trials[loss.rows]
        steps = np.log(30 * trials.max() / _SMALLEST_PRECISION) / np.log(_PRECISION_STEP)
        grid = [
            (each, (gammaln(each) - gammaln(trials + each)) @ (loss.weights / trials))
            for each in _SMALLEST_PRECISION * _PRECISION_STEP ** np.arange(steps)
        ]
        beta_binomial = replace(loss, code=BETA_BINOMIAL, side=np.append(loss.side, trials))
        return Dispersion.of(beta_binomial, grid, [len(grid)])


def _trials_per_stratum(rows: Rows) -> float:
    return np.inf if rows.stratum is None else float(rows.weights.sum() / rows.n_strata)


def _small_strata(size: float, harm: str) -> str:
    return (
        f"The strata hold only {size:.1f} trials on average, and an intercept for each {harm}. "
        "Give the successes and the failures a row each, with their number as `frequency`."
    )


def surprise(share: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Minus the mean log likelihood of trials with this share of successes."""
    logs = np.log(np.maximum([chance, 1 - chance], 1e-300))
    return -share * logs[0] - (1 - share) * logs[1]
