"""How well models predict: against the target, and in an outside cohort."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pseudofsr.figures.drawing import shortened
from pseudofsr.figures.palette import COLOURS, MUTED, SurvivalCurve

_RISK_COLOURS = (COLOURS[0], COLOURS[4], COLOURS[1])
_MOST_VECTOR_POINTS = 2000


def draw_cost(
    figure: Figure,
    metric: str,
    targets: Sequence[float],
    series: Mapping[str, np.ndarray],
    levels: Mapping[str, float],
) -> None:
    """Scores by target. A series has values and errors, and a level is a horizontal line."""
    axes, places = _axes(figure, 3.2), np.arange(len(targets))
    for at, (name, (values, errors)) in enumerate(series.items()):
        beside = places + 0.12 * (at - (len(series) - 1) / 2)
        axes.errorbar(beside, values, errors, color=COLOURS[at], marker="osD"[at], markersize=4,
                      linewidth=1, label=name)  # fmt: skip
    for (name, value), style in zip(reversed(list(levels.items())), (":", "--", "-"), strict=False):
        axes.axhline(value, color=MUTED, linewidth=1, linestyle=style, label=name)
    axes.set_xticks(places, [f"{target:g}" for target in targets])
    axes.set(xlabel="Target FSR", ylabel=f"{metric} ± 1 s.e.", xlim=(-0.5, len(targets) - 0.5))
    figure.legend(frameon=False, loc="outside lower center", ncols=2)


def draw_roc(figure: Figure, false: np.ndarray, true: np.ndarray) -> None:
    axes = _unit_square(figure)
    axes.plot(false, true, color=COLOURS[0], clip_on=False, zorder=3)
    axes.set(xlabel="1 \N{MINUS SIGN} specificity", ylabel="Sensitivity", title="ROC curve")


def draw_reliability(figure: Figure, predicted: np.ndarray, observed: np.ndarray) -> None:
    axes = _unit_square(figure)
    axes.plot(predicted, observed, "o-", color=COLOURS[0], markersize=4, clip_on=False, zorder=3)
    axes.set(xlabel="Predicted probability", ylabel="Observed share", title="Calibration curve")


def draw_risks(
    figure: Figure,
    time: float,
    estimator: str,
    predicted: np.ndarray,
    observed: np.ndarray,
    limits: np.ndarray,
) -> None:
    """Observed against predicted risks. `limits` has a row of lower and one of upper limits."""
    axes = _unit_square(figure)
    axes.vlines(predicted, *limits, color=COLOURS[0], linewidth=1)
    axes.plot(predicted, observed, "o", color=COLOURS[0], markersize=4, clip_on=False, zorder=3)
    end = min(1.1 * max(predicted.max(initial=0.01), limits.max(initial=0.01)), 1)
    axes.set(xlabel="Predicted risk", ylabel=f"Observed risk ({estimator})")
    axes.set(xlim=(0, end), ylim=(0, end), title=f"Calibration at time {time:,.10g}")


def draw_observed(figure: Figure, predicted: np.ndarray, observed: np.ndarray) -> None:
    axes, crowded = _axes(figure, 3.2), observed.size > _MOST_VECTOR_POINTS
    look = {"s": 2, "alpha": 0.3, "rasterized": True} if crowded else {"s": 14, "alpha": 0.7}
    axes.scatter(predicted, observed, color=COLOURS[0], linewidths=0, **look)  # type: ignore[arg-type]
    ends = [min(predicted.min(), observed.min()), max(predicted.max(), observed.max())]
    axes.plot(ends, ends, color=MUTED, linewidth=0.8, linestyle="--")
    axes.set(xlabel="Predicted", ylabel="Observed", title="Observed against predicted")


def draw_confusion(figure: Figure, counts: np.ndarray, classes: Sequence[str]) -> None:
    """`counts` has a row for each observed class, and a column for each most probable one."""
    axes, names = _axes(figure, 3.4), list(map(shortened, classes))
    axes.imshow(counts, cmap="Blues", vmin=0, vmax=2 * counts.max(), aspect="auto")
    for (row, column), number in np.ndenumerate(counts):
        axes.text(column, row, f"{number:,}", ha="center", va="center")
    axes.set_xticks(range(len(names)), names, rotation=30, ha="right")
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Most probable class", ylabel="Observed class", title="Numbers of samples")


def draw_survival(figure: Figure, curves: Sequence[SurvivalCurve], as_incidence: bool) -> None:
    """The curves with their 95 % bands, above the numbers at risk."""
    figure.set_size_inches(3.8, 3.6)
    figure.set_layout_engine("constrained")
    axes, table = figure.subplots(2, sharex=True, height_ratios=[5, 1])
    end = max(curve.times[-1] for curve in curves) or 1.0
    ticks = [tick for tick in MaxNLocator(5).tick_values(0, end) if tick <= end]
    for row, curve in enumerate(curves):
        colour, crowded = _RISK_COLOURS[curve.rank], curve.times.size > _MOST_VECTOR_POINTS
        heights = np.array([curve.survival, curve.low, curve.high])
        middle, *band = 1 - heights if as_incidence else heights
        axes.step(curve.times, middle, where="post", color=colour, label=curve.name)
        axes.fill_between(curve.times, *band, step="post", color=colour,
                          alpha=0.15, linewidth=0, rasterized=crowded)  # fmt: skip
        for tick in ticks:
            table.text(tick, row, f"{curve.at_risk(tick):,}", ha="center", va="center")
    name = "Cumulative incidence" if as_incidence else "Share without the event"
    axes.set(xlabel="Time", ylabel=name, ylim=(0, None if as_incidence else 1.02), xticks=ticks)
    axes.set_xlim(-0.05 * end, 1.05 * end)
    axes.tick_params(labelbottom=True)
    figure.legend(frameon=False, loc="outside upper center", ncols=3, title="Predicted risk")
    table.set_yticks(range(len(curves)), [curve.name for curve in curves])
    table.set_ylim(len(curves) - 0.5, -0.5)
    table.set_title("Number at risk", loc="left", fontsize="medium")
    table.tick_params(length=0, labelbottom=False)
    table.spines[:].set_visible(False)


def _axes(figure: Figure, height: float) -> Axes:
    figure.set_size_inches(3.6, height)
    figure.set_layout_engine("constrained")
    return figure.subplots()


def _unit_square(figure: Figure) -> Axes:
    axes = _axes(figure, 3.4)
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle="--")
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    return axes
