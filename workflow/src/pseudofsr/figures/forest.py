"""A forest plot: a table of effects, each drawn with its interval."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from pseudofsr.figures.drawing import one_line, text_width
from pseudofsr.figures.palette import COLOURS, FAINT, INK, MUTED
from pseudofsr.wording import with_minus

# Lengths are in points. The width is that of two journal columns.
WIDTH = 518
_MARGIN, _NARROWEST_TRACK, _TRACK_RIGHT, _FIGURES_LEFT = 8, 80, 345, 355
_LINE, _PADDING, _HEADER, _AXIS = 10.5, 7, 22, 34
_NAME_LETTERS, _NOTE_LETTERS = 34, 112  # that fit on a line
_BOLD_WIDENING = 1.15


@dataclass(frozen=True)
class Row:
    name: str  # empty where the row above names the finding
    detail: str  # the unit, and the class
    values: Sequence[float]  # the estimate, then the ends of its interval if it has one
    figures: str
    probability: str
    is_group: bool = False
    is_tentative: bool = False
    is_unbounded: bool = False  # drawn as an arrow from no effect
    is_forced: bool = False

    @property
    def lines(self) -> list[tuple[str, bool]]:
        """The row's wrapped lines of text, each with whether it belongs to the name."""
        parts = (self.name, True), (self.detail, False)
        return [(line, named) for text, named in parts for line in _wrap(text, _NAME_LETTERS)]

    @property
    def height(self) -> float:
        return _LINE * max(len(self.lines), 1) + _PADDING


@dataclass(frozen=True)
class Forest:
    rows: Sequence[Row]
    limits: tuple[float, float]
    ticks: Mapping[float, str]
    axis_title: str
    headings: tuple[str, str]  # above the figures and the probabilities
    notes: Sequence[str]

    @property
    def note_lines(self) -> list[str]:
        return [line for note in self.notes for line in _wrap(note, _NOTE_LETTERS)]

    @property
    def table_height(self) -> float:
        return sum(row.height for row in self.rows)

    @property
    def height(self) -> float:
        table = _HEADER + self.table_height + _AXIS if self.rows else 0
        return table + _LINE * len(self.note_lines) + 2 * _MARGIN


def draw_forest(figure: FigureBase, forest: Forest, height: float) -> None:
    """Draw from the top of a figure, or of a part of one, that measures WIDTH by `height`."""

    def write(left: float, down: float, text: str, **style: Any) -> None:
        if text:
            figure.text(left / WIDTH, 1 - down / height, text, va="center", **style)

    down: float = _MARGIN
    if forest.rows:
        write(_FIGURES_LEFT, _HEADER - _LINE, forest.headings[0], color=MUTED)
        write(WIDTH - _MARGIN, _HEADER - _LINE, forest.headings[1], color=MUTED, ha="right")
        axes, down = _add_track(figure, forest, height), _HEADER
        for row in forest.rows:
            middle = down + row.height / 2
            for at, (line, is_name) in enumerate(row.lines):
                style = {"fontweight": "bold"} if is_name else {"color": MUTED}
                write(_MARGIN, down + _PADDING / 2 + (at + 0.5) * _LINE, line, **style)
            _draw_effect(axes, row, middle, forest.limits)
            write(_FIGURES_LEFT, middle, with_minus(row.figures))
            write(WIDTH - _MARGIN, middle, row.probability, ha="right")
            down += row.height
        down += _AXIS
    for at, line in enumerate(forest.note_lines):
        write(_MARGIN, down + (at + 1) * _LINE, line, color=MUTED)


def _add_track(figure: FigureBase, forest: Forest, height: float) -> Axes:
    """The axes on which the effects are drawn. Their y counts points from the top."""
    lines = [line for row in forest.rows for line, _ in row.lines]
    names = _BOLD_WIDENING * max(map(text_width, lines), default=0)
    left = min(3 * _MARGIN + names, _TRACK_RIGHT - _NARROWEST_TRACK)
    tall, wide = forest.table_height, _TRACK_RIGHT - left
    bottom = 1 - (_HEADER + tall) / height
    axes = figure.add_axes((left / WIDTH, bottom, wide / WIDTH, tall / height))
    axes.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
    axes.set_xticks(list(forest.ticks), map(with_minus, forest.ticks.values()))
    axes.set(
        xlim=forest.limits, ylim=(_HEADER + tall, _HEADER), yticks=[], xlabel=forest.axis_title
    )
    axes.spines.left.set_visible(False)
    axes.set_visible(any(row.values for row in forest.rows))
    return axes


def _draw_effect(axes: Axes, row: Row, y: float, limits: tuple[float, float]) -> None:
    if not row.values:
        return
    (estimate, *interval), colour = row.values, INK if row.is_forced else COLOURS[row.is_group]
    if row.is_unbounded:
        end = 0.95 * limits[estimate > 0]
        axes.plot([0, end], [y, y], color=colour, linewidth=1.2, linestyle=":")
        axes.plot(end, y, ">" if estimate > 0 else "<", color=colour, markersize=5)
        return
    axes.plot(interval, [y] * len(interval), color=colour, linewidth=1.6)
    fill = "white" if row.is_tentative else colour
    axes.plot(estimate, y, "os"[row.is_forced], color=colour, markerfacecolor=fill, markersize=5)


def _wrap(text: str, letters: int) -> list[str]:
    return textwrap.wrap(one_line(text), letters, break_on_hyphens=False)
