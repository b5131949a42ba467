"""Choose a model for a target FSR, and say how firm that choice is."""

import math
from dataclasses import dataclass

import numpy as np

from pseudofsr.checks import check_rate
from pseudofsr.fsr.curve import Curve
from pseudofsr.lasso.result import LassoPath

# A mean of exact fractions can miss a target that it equals by a rounding error.
TARGET_SLACK = 1e-12
BAND = 2.0  # standard errors on each side of the curve that count as Monte Carlo error


@dataclass(frozen=True)
class Choice:
    """The model for one target. Step 0 means that no lambda qualifies: the empty model."""

    target: float
    step: int
    lambda_: float  # NaN at step 0, like fsr and fsr_se
    fsr: float  # the paper's estimate, with or without calibration
    fsr_se: float
    fsr_calibrated: float | None  # None if the choice is the paper's uncorrected one
    coefficients: dict[int, float]  # by column position, in order of entry, with `always`
    n_selected: int  # penalised variables only
    # The choices if the whole curve were BAND standard errors higher or lower.
    stricter_step: int
    looser_step: int
    borderline: bool  # whether either of them holds other variables
    replicates_needed: int | None  # about how many would settle it; None if that is unknown

    @property
    def label(self) -> float:
        """The rate on which this choice rests."""
        return self.fsr if self.fsr_calibrated is None else self.fsr_calibrated

    @property
    def expected_false(self) -> float:
        return self.label * self.n_selected if self.n_selected else 0.0


def last_step_within(rates: np.ndarray, target: float) -> int:
    """The step (from 1) of the smallest lambda whose rate is at most the target, or else 0."""
    within = np.flatnonzero(rates <= target + TARGET_SLACK)
    return int(within[-1]) + 1 if within.size else 0


def choose(path: LassoPath, curve: Curve, target: float, calibrated: Curve | None = None) -> Choice:
    check_rate("target", target)
    deciding = calibrated or curve
    step = last_step_within(deciding.fsr, target)
    error = np.nan_to_num(deciding.fsr_se)
    members = path.effects != 0

    def at_step(values: np.ndarray) -> float:
        return float(values[step - 1]) if step else math.nan

    def shifted(errors: float) -> int:
        return last_step_within(deciding.fsr + errors * error, target)

    def is_firm(errors: float) -> bool:
        return all((members[shifted(by)] == members[step]).all() for by in (errors, -errors))

    # Errors shrink with the square root of the replicates, if the draws grow with them.
    factors = (2, 5, 10, 20, 50, 100)
    enough = next((factor for factor in factors if is_firm(BAND / math.sqrt(factor))), None)
    borderline = not is_firm(BAND)
    return Choice(
        target=float(target),
        step=step,
        lambda_=at_step(path.lambdas),
        fsr=at_step(curve.fsr),
        fsr_se=at_step(curve.fsr_se),
        fsr_calibrated=None if calibrated is None else at_step(calibrated.fsr),
        coefficients=path.model_at(step),
        n_selected=int(path.n_selected[step - 1]) if step else 0,
        stricter_step=shifted(BAND),
        looser_step=shifted(-BAND),
        borderline=borderline,
        replicates_needed=enough * curve.replicates if borderline and enough else None,
    )
