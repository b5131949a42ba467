"""The study's figures: realised FSR and TSR along a sweep, and estimated against true curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pseudofsr.figures.palette import COLOURS, INK, MUTED

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _PURPLE, _BLACK = COLOURS
# Colour and marker tell the method, and a dashed line its variant.
_STYLES = {
    "pseudo-1": (_GREEN, "s", "-"),
    "pseudo-1-none": (_GREEN, "s", ":"),
    "pseudo-2-1se": (_BLUE, "o", "-"),
    "pseudo-2-1se-none": (_BLUE, "o", ":"),
    "pseudo-2-min": (_SKY, "D", "-"),
    "pseudo-2-min-none": (_SKY, "D", ":"),
    "calibrated": (_PURPLE, "*", "-"),
    "lasso-haar": (_RED, "o", ":"),
    "lasso-shuffle": (_BLUE, "o", "--"),
    "lasso-posterior": (_SKY, "s", "--"),
    "ranking": (_PURPLE, "D", "--"),
    "groups": (_GREEN, "P", "--"),
    "groups-one-row": (_ORANGE, "P", ":"),
    "groups-narrow": (_ORANGE, "X", "--"),
    "modifiers": (_GREEN, "P", "-"),
    "interaction-tests": (_RED, "v", "--"),
    "adjusted-tests": (_ORANGE, "^", ":"),
    "forest": (_PINK, "^", "--"),
    "pyblip": (_ORANGE, "x", "--"),
    "knockoff": (_ORANGE, "^", "-"),
    "knockoff+": (_RED, "v", "-"),
    "pseudo-wu": (_PINK, "P", "-"),
    "cv-lasso-1se": (MUTED, "x", "-"),
    "cv-lasso-min": (MUTED, "+", ":"),
}
_AXIS_TITLES = {
    "p": "Variables, p",
    "rho": "Correlation, rho",
    "A": "Amplitude, A",
    "weak": "Amplitude, A",
    "s": "Signals, s",
    "no_signal": "Variables, p",
    "block": "Correlation within blocks",
    "factor": "Share of variance from factors",
    "genes": "Signals, s",
    "heavy_tails": "Degrees of freedom of the noise",
}

# The first words of the sweeps whose value is their number of signals.
_BY_SIGNALS = {
    *("rare", "lognormal", "counts", "genotypes", "mutations", "normal", "batches", "correlated"),
    *("dense", "faint", "clear", "plain", "overdispersed", "zeros", "exposure", "classes"),
    *("weights", "entry", "varying", "constant", "intervals", "pairs", "blocks", "factors"),
    "repeated",
}


def axis_title(sweep: str) -> str:
    if sweep.partition("_")[0] in _BY_SIGNALS:
        return "Signals, s"
    return _AXIS_TITLES.get(sweep.partition("_intercept_")[0].removeprefix("calibration_"), sweep)


def draw_pairs(figure: Figure, pairs: Sequence[pd.DataFrame]) -> None:
    """One row of FSR and TSR for each frame, which holds one family, sweep and target."""
    figure.set_size_inches(7.2, 0.6 + 1.9 * len(pairs))
    figure.set_layout_engine("constrained")
    grid = figure.subplots(len(pairs), 2, squeeze=False)
    for (left, right), rows in zip(grid, pairs, strict=True):
        target, sweep = rows.target.iloc[0], rows.sweep.iloc[0]
        left.axhline(target, color=INK, linewidth=0.7, linestyle="--", zorder=0)
        for axes, rate in ((left, "fsr"), (right, "tsr")):
            draw_rates(axes, rows, rate)
            axes.set(xlabel=axis_title(sweep), ylabel=f"{rate.upper()} at target {target:g}")
        right.set_ylim(-0.03, 1.03)
        left.set_ylim(bottom=-0.02)
        if rows.tsr.isna().all():
            right.text(0.5, 0.5, "No true variables", ha="center", transform=right.transAxes)
    add_legend(figure)


def draw_rates(axes: Axes, rows: pd.DataFrame, rate: str) -> None:
    for method, of_method in rows[rows.applicable].groupby("method", sort=False):
        of_method = of_method.sort_values("value")
        bars = {"yerr": of_method[f"{rate}_se"].fillna(0), "elinewidth": 0.4}
        axes.errorbar(of_method.value, of_method[rate], label=method, **bars, **_style(method))
    values = np.unique(rows.value)
    if values.size <= 5:
        axes.set_xticks(values)
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(7, steps=[1, 2, 5, 10], integer=bool((values % 1 == 0).all()))
        )


def draw_curves(figure: Figure, panels: dict[str, pd.DataFrame]) -> None:
    """One panel, under its title, for each cell's rows of curves.parquet."""
    figure.set_size_inches(7.2, 0.5 + 2.0 * -(-len(panels) // 3))
    figure.set_layout_engine("constrained")
    grid = figure.subplots(-(-len(panels) // 3), 3, sharey=True, squeeze=False).ravel()
    for axes, (title, rows) in zip(grid, panels.items(), strict=False):
        # Paths stop once saturated, so late steps may rest on a few data sets.
        rows = rows[rows.datasets >= rows.datasets.max() / 2]
        true = rows[rows.method == rows.method.iloc[0]]
        axes.plot(true.step, true.true, color=_BLACK, linewidth=2.2, label="true FSR")
        for method, line in rows.groupby("method", sort=False):
            axes.plot(line.step, line.estimated, label=method, **_style(method) | {"marker": ""})
        axes.set(xlabel="Step on the path", ylim=(-0.02, 1.02))
        axes.set_title(title, fontsize="medium")
    for axes in grid[::3]:
        axes.set_ylabel("Mean FSR")
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    add_legend(figure)


def _style(method: str) -> dict[str, Any]:
    colour, marker, line = _STYLES[method]
    return {"color": colour, "marker": marker, "linestyle": line, "linewidth": 1, "markersize": 2.5}


def add_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
    figure.legend(
        entries.values(), list(entries), loc="outside lower center", ncols=4, frameon=False
    )
