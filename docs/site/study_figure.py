"""Redraw the manual's figure of the paper's simulations, after the study's `standard` preset.

python docs/site/study_figure.py results/study/summary.parquet
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from pseudofsr.figures.study import add_legend, axis_title, draw_rates
from pseudofsr.study.presets import PAPER_SWEEPS

PICTURE = Path(__file__).resolve().parents[1] / "images/study.png"
TARGET = 0.2
METHODS = ["pseudo-2-1se", "pseudo-1", "knockoff", "knockoff+"]
MODELS = {"gaussian": "Linear", "binomial": "Logistic", "cox": "Cox"}


def draw(summary: pd.DataFrame) -> Figure:
    """A column for each sweep. Each model has a row for the realised FSR, and one for the power."""
    shown = summary[(summary.target == TARGET) & summary.method.isin(METHODS)]
    figure = Figure(figsize=(10, 9.5), layout="constrained")
    grid = figure.subplots(2 * len(MODELS), len(PAPER_SWEEPS), sharex="col", sharey="row")
    for (family, model), above, below in zip(MODELS.items(), grid[::2], grid[1::2], strict=True):
        for sweep, false, found in zip(PAPER_SWEEPS, above, below, strict=True):
            rows = shown[(shown.family == family) & (shown.sweep == sweep)]
            false.axhline(TARGET, color="black", linewidth=0.7, linestyle="--")
            draw_rates(false, rows, "fsr")
            draw_rates(found, rows, "tsr")
        above[0].set(ylabel=f"{model}:\nrealised FSR", ylim=(0, 0.55))
        below[0].set(ylabel=f"{model}:\npower", ylim=(0, 1.05))
    for sweep, axes in zip(PAPER_SWEEPS, grid[-1], strict=True):
        axes.set_xlabel(axis_title(sweep))
    add_legend(figure)
    return figure


if __name__ == "__main__":
    draw(pd.read_parquet(sys.argv[1])).savefig(PICTURE, dpi=100)
