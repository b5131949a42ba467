"""What a label meant on simulated data, and the correction that follows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pseudofsr.errors import InputError

NOMINAL = np.arange(51) / 100  # the labels that are checked
# A label is left as it is if it is too low by no more than this. Even where labels hold, such gaps
# arise from noise and from simulating only similar responses. Correcting them costs power.
ALLOWANCE = 0.05


@dataclass(frozen=True, eq=False)
class Planting:
    """Known signals for one simulated response."""

    number: int  # names the response's random stream
    positions: np.ndarray
    coefficients: np.ndarray  # per standard deviation; gaussian noise has variance 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the whole procedure selected on one simulated response, at each NOMINAL target."""

    trial: int
    signals: int
    selected: np.ndarray
    false: np.ndarray


@dataclass(frozen=True, eq=False)
class Calibration:
    """The FSR that was realised when models were chosen at each nominal one."""

    nominal: np.ndarray
    realised: np.ndarray
    realised_se: np.ndarray
    corrected: np.ndarray  # the label that replaces each nominal one; it never falls
    trials: int
    signals: tuple[int, int]  # the middle 80 % of trials had from this many to this many

    @classmethod
    def from_outcomes(cls, outcomes: Iterable[Outcome]) -> "Calibration":
        ordered = sorted(outcomes, key=lambda each: each.trial)  # sums must not follow the batches
        if len(ordered) < 2:
            raise InputError(
                "Almost no simulated response could be analysed, so turn `calibrate` off."
            )
        shares = np.array([each.false / np.maximum(each.selected, 1) for each in ordered])
        realised, se = shares.mean(axis=0), shares.std(axis=0, ddof=1) / np.sqrt(len(shares))
        corrected = np.where(realised > NOMINAL + ALLOWANCE, realised, NOMINAL)
        few, many = np.quantile([each.signals for each in ordered], (0.1, 0.9), method="nearest")
        rising = np.maximum.accumulate(corrected)
        return cls(NOMINAL, realised, se, rising, len(shares), (int(few), int(many)))

    def correct(self, fsr: np.ndarray, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The corrected labels, never below `fsr`, and their errors, the calibration's included."""
        error = np.nan_to_num(se)
        low, corrected, high = (
            np.maximum(label, np.interp(label, self.nominal, self.corrected))
            for label in (np.maximum(fsr - 2 * error, 0), fsr, fsr + 2 * error)
        )
        # Where the correction is steep it magnifies the estimate's error.
        carried = np.maximum(se, (high - low) / 4)
        added = np.interp(fsr, self.nominal, self.realised_se) * (corrected > fsr + 1e-9)
        return corrected, np.hypot(carried, added)

    def describe(self, label: float) -> str:
        if label > self.nominal[-1]:
            return f"labels above {self.nominal[-1]:g} were not checked"
        meant, se, corrected = (
            np.interp(label, self.nominal, values)
            for values in (self.realised, self.realised_se, self.corrected)
        )
        shown = f"{label:.2f}" if round(label, 2) == label else f"{label:g}"
        stands = corrected <= label + 1e-9 and meant > label + 0.005
        verdict = ", which is near enough to be left as it is" if stands else ""
        return (
            f"on data like yours, an uncorrected label of {shown} meant about {meant:.2f} "
            f"(s.e. {se:.2f}){verdict}"
        )
