"""The look that all static figures share, and writing them to files."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from pseudofsr.files import StrPath, atomic_path
from pseudofsr.report.palette import INK, MUTED

FONT_SIZE = 8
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


def write_drawing(
    files: Iterable[StrPath], draw: Callable[[Figure], object], dpi: int = 300
) -> None:
    """Write .svg and .png files whose bytes depend on neither the date nor a matplotlibrc."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(STYLE | _FILE_STYLE)
        figure = Figure()
        draw(figure)
        for file in files:
            kind = Path(file).suffix.removeprefix(".")
            with atomic_path(file) as scratch:
                figure.savefig(scratch, format=kind, dpi=dpi, metadata={"Date": None})
