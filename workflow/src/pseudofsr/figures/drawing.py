"""The look that all static figures share, and writing them to files."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from pseudofsr.figures.palette import INK, MUTED
from pseudofsr.files import StrPath, atomic_path

Drawing = Callable[[Figure], object]
FONT_SIZE = 8
_LONGEST_NAME = 28
_MOST_PIXELS = 30_000  # on a side; a long list of findings gets a lower resolution
STYLE: Any = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,  # a variable may be called $x$
    "text.usetex": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_FILE_STYLE: Any = {"svg.hashsalt": "pseudofsr", "svg.fonttype": "none"}


def one_line(name: str) -> str:
    """The name with spaces for control characters, which SVG forbids, and for line breaks."""
    return "".join(char if char.isprintable() else " " for char in name)


def text_width(text: str) -> float:
    font = FontProperties(size=FONT_SIZE)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def shortened(name: str) -> str:
    name = one_line(name)
    if len(name) > _LONGEST_NAME:  # both ends stay, as dummies of one column differ at the end
        return f"{name[: _LONGEST_NAME - 11]}…{name[-10:]}"
    return name


def show_drawing(draw: Drawing) -> Figure:
    """Draw on a new pyplot figure, which a notebook or `pyplot.show()` displays."""
    from matplotlib import pyplot

    # Outside the context, whose end would undo the settings of a backend that loads just now.
    figure = pyplot.figure(FigureClass=_ShownOnce, layout="none")
    with matplotlib.rc_context(STYLE):
        draw(figure)
    return figure


class _ShownOnce(Figure):
    """A figure that a notebook shows once, not both as a cell's value and as an open figure."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        from matplotlib import pyplot

        if "inline" in matplotlib.get_backend():
            pyplot.close(self)


def write_drawing(files: Iterable[StrPath], draw: Drawing, dpi: int = 300) -> None:
    """Write .svg and .png files."""
    with _drawn(draw) as figure:
        dpi = min(dpi, int(_MOST_PIXELS / figure.get_size_inches().max()))
        for file in files:
            kind = Path(file).suffix.removeprefix(".")
            with atomic_path(file) as scratch:
                figure.savefig(scratch, format=kind, dpi=dpi, metadata={"Date": None})


def svg_text(draw: Drawing) -> str:
    buffer = io.StringIO()
    with _drawn(draw) as figure:
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def base64_svg(draw: Drawing) -> str:
    return base64.b64encode(svg_text(draw).encode()).decode()


@contextmanager
def _drawn(draw: Drawing) -> Iterator[Figure]:
    """A figure whose bytes depend on no matplotlibrc, and are the same in every run."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(STYLE | _FILE_STYLE)
        figure = Figure()
        draw(figure)
        yield figure
