"""How an effect changes with its variable, with a band."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from pseudofsr.figures.drawing import shortened
from pseudofsr.figures.palette import COLOURS, FAINT, MUTED
from pseudofsr.wording import with_minus

# Lengths are in points.
WIDTH, HEIGHT = 172, 150  # of one panel
_LEFT, _RIGHT, _BELOW, _ABOVE = 44, 8, 32, 18
_LOG_AXIS = 15  # the ratio of the highest value to the lowest, from which the axis is logarithmic


@dataclass(frozen=True)
class Curve:
    title: str
    axis_titles: tuple[str, str]
    x: np.ndarray
    bands: Mapping[str | None, np.ndarray]  # by class: the rows estimate, low and high
    marks: np.ndarray  # values of x that show where the samples lie
    limits: tuple[float, float]
    ticks: Mapping[float, str]


def panels_height(count: int, width: float) -> float:
    return HEIGHT * math.ceil(count / (width // WIDTH))


def draw_curves(figure: FigureBase, curves: Sequence[Curve], width: float) -> None:
    """Draw the curves in rows, on a figure or part that measures `width` by `panels_height`."""
    height = panels_height(len(curves), width)
    for number, curve in enumerate(curves):
        row, column = divmod(number, int(width // WIDTH))
        left, bottom = column * WIDTH + _LEFT, height - (row + 1) * HEIGHT + _BELOW
        wide, tall = WIDTH - _LEFT - _RIGHT, HEIGHT - _BELOW - _ABOVE
        _draw(figure.add_axes((left / width, bottom / height, wide / width, tall / height)), curve)


def _draw(axes: Axes, curve: Curve) -> None:
    axes.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
    for number, (name, (estimate, low, high)) in enumerate(curve.bands.items()):
        colour = COLOURS[number % len(COLOURS)]
        axes.fill_between(curve.x, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(curve.x, estimate, color=colour, linewidth=1.4, label=shortened(name or ""))
    at_foot = np.full(curve.marks.size, 0.02)
    axes.plot(curve.marks, at_foot, "|", color=MUTED, markersize=4, markeredgewidth=0.6,
              transform=axes.get_xaxis_transform())  # fmt: skip
    if 0 < _LOG_AXIS * curve.x[0] < curve.x[-1]:
        axes.set_xscale("log")
        is_short = curve.x[-1] < 200 * curve.x[0]
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if is_short else (1,), numticks=5))
        axes.xaxis.set_minor_locator(NullLocator())  # minor ticks would look like the marks
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:zg}"))
    axes.set_yticks(list(curve.ticks), map(with_minus, curve.ticks.values()))
    across, up = curve.axis_titles
    axes.set(xlim=curve.x[[0, -1]], ylim=curve.limits, xlabel=shortened(across), ylabel=up)
    axes.set_title(shortened(curve.title), loc="left", fontsize="medium", fontweight="bold")
    if len(curve.bands) > 1:
        axes.legend(frameon=False, fontsize="small", handlelength=1)
