"""The static figure: coefficient paths above the FSR curve, with a line for each target."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from pseudofsr.figures.drawing import FONT_SIZE, shortened, show_drawing, text_width, write_drawing
from pseudofsr.figures.palette import COLOURS, FAINT, INK, MUTED, Lines, Stroke, named_strokes
from pseudofsr.figures.spacing import spread
from pseudofsr.files import StrPath
from pseudofsr.wording import count

# Lengths are in points. The width is that of two journal columns.
WIDTH, _PATHS_HEIGHT, _FSR_HEIGHT = 518, 230, 100
_LEFT, _BOTTOM, _BETWEEN, _LEADER = 50, 38, 14, 18
_LINE_HEIGHT = 10.5


@dataclass(frozen=True)
class Mark:
    """The model chosen for one target."""

    target: float
    step: int
    lambda_: float
    label: float
    n_selected: int


@dataclass(frozen=True)
class Labels:
    fsr: np.ndarray
    se: np.ndarray
    band: float  # in standard errors
    uncorrected: np.ndarray | None  # given if `fsr` is calibrated
    marks: list[Mark]


def show_path(path: Lines, labels: Labels | None = None) -> Figure:
    return show_drawing(lambda figure: _draw(figure, path, labels))


def write_figure(files: Sequence[StrPath], path: Lines, labels: Labels) -> None:
    write_drawing(files, lambda figure: _draw(figure, path, labels))


def height(with_fsr: bool) -> float:
    return _BOTTOM + _PATHS_HEIGHT + (_FSR_HEIGHT + _BETWEEN + 42 if with_fsr else 12)


def _draw(figure: Figure, path: Lines, labels: Labels | None) -> None:
    figure.set_size_inches(WIDTH / 72, height(labels is not None) / 72)
    draw_path(figure, path, labels)


def draw_path(figure: FigureBase, path: Lines, labels: Labels | None) -> None:
    """Draw on a figure, or on a part of one, that measures WIDTH by `height`."""
    choices = labels.marks if labels else []
    strokes = named_strokes(path, [choice.step for choice in choices])
    names = {at: _display_name(path, at) for at in strokes}
    right = _LEADER + 8 + max(map(text_width, names.values()), default=0)
    panels = _add_panels(figure, right, with_fsr=labels is not None)
    shown = _steps_worth_showing(path, choices)

    _set_lambda_axis(panels[-1], path.lambdas, shown)
    _draw_coefficients(panels[0], path, strokes, shown)
    _name_paths(panels[0], path, strokes, names, shown)
    if labels is not None:
        _draw_fsr(panels[1], path.lambdas, labels, shown)
        _mark_targets(panels, choices)


def _add_panels(figure: FigureBase, right: float, with_fsr: bool) -> list[Axes]:
    below, whole = _BOTTOM + (_FSR_HEIGHT + _BETWEEN if with_fsr else 0), height(with_fsr)

    def add(bottom: float, tall: float, **options: Any) -> Axes:
        left, wide = _LEFT / WIDTH, 1 - (_LEFT + right) / WIDTH
        axes = figure.add_axes((left, bottom / whole, wide, tall / whole), **options)
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        return axes

    paths = add(below, _PATHS_HEIGHT)
    if not with_fsr:
        return [paths]
    paths.tick_params(labelbottom=False)
    return [paths, add(_BOTTOM, _FSR_HEIGHT, sharex=paths)]


def _steps_worth_showing(path: Lines, choices: list[Mark]) -> int:
    """The number of steps before a flat tail, in which nothing enters, leaves or moves."""
    values = path.values[1:]
    moving = np.abs(values - values[-1]) > 0.02 * np.abs(values).max(initial=0)
    changing = np.flatnonzero((moving | ((values != 0) != (values[-1] != 0))).any(axis=1))
    if not changing.size:
        return len(values)
    return min(max([changing[-1] + 1, *(choice.step for choice in choices)]) + 5, len(values))


def _set_lambda_axis(axes: Axes, lambdas: np.ndarray, shown: int) -> None:
    first, last = lambdas[0], lambdas[shown - 1]
    decades = np.log10(first / last)
    axes.set_xscale("log")
    axes.set_xlim((first * 10 ** (0.015 * decades), last) if decades else (first * 2, first / 2))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3.2 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    cut = "; the flat end of the path is left off" if shown < lambdas.size else ""
    axes.set_xlabel(f"Penalty λ (log scale{cut})")


def _draw_coefficients(axes: Axes, path: Lines, strokes: dict[int, Stroke], shown: int) -> None:
    lambdas, values = path.lambdas[:shown], path.values[1 : shown + 1]
    # A line is drawn only where it is off zero, or the axis would be a smear of every colour.
    active = np.pad(values != 0, ((1, 1), (0, 0)))
    values = np.where(active[:-2] | active[1:-1] | active[2:], values, np.nan)
    unnamed = [at for at in range(len(path.names)) if at not in strokes]
    lines = [np.column_stack([lambdas, values[:, at]]) for at in unnamed]
    axes.add_collection(
        # Many vector lines would swell the SVG to megabytes.
        LineCollection(lines, colors=FAINT, linewidths=0.6, rasterized=len(lines) > 200, zorder=1)
    )
    axes.axhline(0, color=MUTED, linewidth=0.6, zorder=1.5)
    marker = "o" if shown == 1 else ""
    for at, stroke in reversed(strokes.items()):
        axes.plot(lambdas, values[:, at], linewidth=1.4, marker=marker, **_line_style(stroke))
    axes.autoscale_view(scalex=False)
    drawn = "Largest gap between classes" if path.of_classes else "Standardised coefficient"
    axes.set_ylabel(
        f"{drawn} (per SD {'within strata' if path.within_strata else 'of the variable'})"
    )
    if unnamed:
        note = f"Grey: {count(len(unnamed), 'other variable')}"
        axes.text(1, 0.01, note, transform=axes.transAxes, color=MUTED, ha="right", va="bottom")
        low, high = axes.get_ylim()
        axes.set_ylim(low - 0.03 * (high - low), high)


def _name_paths(
    axes: Axes, path: Lines, strokes: dict[int, Stroke], names: dict[int, str], shown: int
) -> None:
    low, high = axes.get_ylim()
    ends = (path.values[shown][list(strokes)] - low) / (high - low)
    places = spread(ends, _LINE_HEIGHT / _PATHS_HEIGHT, 0.02, 0.98)
    leader = _LEADER / (axes.get_position().width * WIDTH)
    across = 1 + leader * np.array([0.15, 0.6, 1])
    for (at, stroke), end, place in zip(strokes.items(), ends, places, strict=True):
        _leader(axes, across, [end, place, place], linewidth=0.9, **_line_style(stroke))
        axes.text(1 + 1.15 * leader, place, names[at], transform=axes.transAxes, va="center")


def _draw_fsr(axes: Axes, lambdas: np.ndarray, labels: Labels, shown: int) -> None:
    lambdas, fsr, choices = lambdas[:shown], labels.fsr[:shown], labels.marks
    error = labels.band * np.nan_to_num(labels.se[:shown])
    low, high = np.clip([fsr - error, fsr + error], 0, 1)
    axes.fill_between(lambdas, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.plot(lambdas, fsr, color=COLOURS[0], linewidth=1.4)
    for choice in choices:
        axes.axhline(choice.target, color=FAINT, linewidth=0.6, zorder=0)
        axes.plot(choice.lambda_, choice.label, "o", color=INK, markersize=3.5, clip_on=False)
    top = np.nanmax([0.1, *high, *(choice.target for choice in choices)])
    axes.set_ylim(0, min(1.08 * top, 1.02))
    axes.set_ylabel("Estimated FSR" if labels.uncorrected is None else "Calibrated FSR")
    note = f"Band: ± {labels.band:g} Monte Carlo standard errors"
    if labels.uncorrected is not None:
        axes.plot(lambdas, labels.uncorrected[:shown], color=MUTED, linewidth=1, linestyle=":")
        note = f"Dotted: uncorrected\n{note}"
    if np.isnan(fsr).all():
        note = "The FSR could not be estimated"
    axes.text(1, 0.03, note, transform=axes.transAxes, color=MUTED, ha="right", va="bottom")


def _mark_targets(panels: list[Axes], choices: list[Mark]) -> None:
    """A line for each chosen model. Targets that share a model share its line and its title."""
    by_step: dict[int, list[Mark]] = {}
    for choice in choices:
        by_step.setdefault(choice.step, []).append(choice)
    if not by_step:
        return
    top, groups = panels[0], list(by_step.values())
    titles = [_target_title(group) for group in groups]
    start, stop = np.log(top.get_xlim())
    lines = np.nan_to_num([(np.log(group[0].lambda_) - start) / (stop - start) for group in groups])

    width = top.get_position().width * WIDTH
    gap = (max(text_width(line) for title in titles for line in title.split("\n")) + 10) / width
    overhang = 30 / width
    shrink = min((1 + overhang) / (gap * len(titles)), 1)
    gap *= shrink
    places = spread(lines, gap, gap / 2 - overhang, 1 - gap / 2)
    for group, title, line, place in zip(groups, titles, lines, places, strict=True):
        text: Any = {"ha": "center", "va": "bottom", "fontsize": FONT_SIZE * shrink}
        top.text(place, 1.06, title, transform=top.transAxes, **text)
        if group[0].step:
            _leader(top, [line, place], [1, 1.05], color=MUTED, linewidth=0.6)
            for axes in panels:
                axes.axvline(group[0].lambda_, color=MUTED, linewidth=0.7, linestyle=(0, (4, 2)))


def _target_title(group: list[Mark]) -> str:
    targets = [f"{choice.target:g}" for choice in group]
    listed = ", ".join(targets) if len(targets) < 4 else f"{targets[0]} to {targets[-1]}"
    size = group[0].n_selected
    return f"target FSR {listed}\n{count(size, 'variable') if size else 'none selected'}"


def _leader(axes: Axes, x: Any, y: Any, **style: Any) -> None:
    axes.plot(x, y, transform=axes.transAxes, clip_on=False, scalex=False, scaley=False, **style)


def _line_style(stroke: Stroke) -> dict[str, Any]:
    return {"color": stroke.colour, "linestyle": (0, (3, 1.2)) if stroke.dashed else "solid"}


def _display_name(path: Lines, at: int) -> str:
    name = shortened(path.names[at])
    return f"{name} (always in)" if path.forced[at] else name
