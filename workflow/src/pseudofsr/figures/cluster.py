"""A cluster's members in every sample, below those samples' outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from pseudofsr.figures.drawing import one_line, shortened, text_width
from pseudofsr.figures.palette import COLOURS, MUTED

# Lengths are in points.
WIDTH, HEIGHT = 460, 290
_RIGHT, _BELOW, _GAP = 52, 20, 5
_OUTCOME, _MAPS, _NAMED_ROW = 62, 180, 10
_LIMIT = 2.5  # of the colours, in standard deviations


@dataclass(frozen=True)
class HeatMap:
    """What a cluster's picture shows. The samples are in the order of the cluster's mean."""

    values: np.ndarray  # members by samples, standardised, with the named ones first
    names: Sequence[str]
    outcome: np.ndarray  # each sample's number, time or class
    outcome_name: str
    classes: Sequence[str] = ()
    kinds: Mapping[str, np.ndarray] | None = None  # masks of the samples, such as the censored


def draw_cluster(figure: Figure, heat: HeatMap) -> None:
    names = [*heat.names, *heat.classes, f"{len(heat.values)} more"]
    margin = 12 + max(text_width(shortened(each)) for each in names)

    def axes(bottom: float, height: float, left: float = margin, width: float = 0) -> Axes:
        width = width or WIDTH - margin - _RIGHT
        return figure.add_axes((left / WIDTH, bottom / HEIGHT, width / WIDTH, height / HEIGHT))

    named, others = np.split(heat.values, [len(heat.names)])
    top = _BELOW + _MAPS
    height = _NAMED_ROW * len(named) if len(others) else _MAPS
    upper = lowest = axes(top - height, height)
    image = _draw_values(upper, named)
    upper.set_yticks(range(len(named)), map(shortened, heat.names))
    if len(others):
        lowest = axes(_BELOW, _MAPS - height - _GAP)
        _draw_values(lowest, others)
        lowest.set_yticks([(len(others) - 1) / 2], [f"{len(others)} more"])
    lowest.set_xlabel("Samples, from the lowest mean of the cluster to the highest")
    bar = axes(_BELOW, _MAPS / 2, WIDTH - _RIGHT + 8, 6)
    figure.colorbar(image, bar, ticks=[-2, 0, 2], label="SDs from the mean").outline.set(
        linewidth=0
    )
    _draw_outcome(axes(top + _GAP, _OUTCOME), heat)


def _draw_values(axes: Axes, values: np.ndarray) -> AxesImage:
    axes.set_xticks([])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return axes.imshow(
        values, "RdBu_r", aspect="auto", interpolation="none", vmin=-_LIMIT, vmax=_LIMIT
    )


def _draw_outcome(axes: Axes, heat: HeatMap) -> None:
    places = np.arange(heat.outcome.size)
    kinds = heat.kinds or {"": np.ones(places.size, bool)}
    for number, (name, is_kind) in enumerate(kinds.items()):
        colour = (COLOURS[-1], MUTED, COLOURS[4])[number]
        face = "none" if number == 1 else colour
        axes.plot(places[is_kind], heat.outcome[is_kind], "o", markersize=2.6, markeredgewidth=0.5,
                  color=colour, markerfacecolor=face, label=name)  # fmt: skip
    axes.set(xlim=(-0.5, places.size - 0.5), xticks=[])
    if heat.classes:
        axes.set_yticks(range(len(heat.classes)), map(shortened, heat.classes))
        axes.set_ylim(-0.6, len(heat.classes) - 0.4)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(3))
    axes.set_title(one_line(heat.outcome_name), loc="left", fontsize="medium", pad=5)
    if heat.kinds:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(kinds), frameon=False,
                    borderpad=0, borderaxespad=0.4, handletextpad=0)  # fmt: skip
