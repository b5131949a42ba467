"""The realised FSR against the label, on simulated data like the user's."""

import numpy as np
from matplotlib.figure import Figure

from pseudofsr.figures.palette import COLOURS, MUTED


def draw_calibration(
    figure: Figure,
    nominal: np.ndarray,
    realised: np.ndarray,
    se: np.ndarray,
    corrected: np.ndarray,
    band: float,
) -> None:
    figure.set_size_inches(3.6, 2.8)
    figure.set_layout_engine("constrained")
    axes, error = figure.subplots(), band * se
    low, high = np.clip([realised - error, realised + error], 0, 1)
    axes.fill_between(nominal, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.plot(nominal, realised, color=COLOURS[0], label=f"Realised, ± {band:g} s.e.")
    axes.plot(nominal, corrected, ":", color=COLOURS[1], lw=2, label="Calibrated label")
    axes.plot(nominal, nominal, color=MUTED, linewidth=0.8, linestyle="--", label="A true label")
    axes.set(xlabel="The paper's label", ylabel="False selection rate", xlim=(0, nominal[-1]))
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, loc="lower right")
