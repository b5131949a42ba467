"""Write the figure of a finished run's answer. Released manuals import it from this module."""

from collections.abc import Sequence

from pseudofsr.figures.drawing import write_drawing
from pseudofsr.files import StrPath
from pseudofsr.report.drawings import answer_drawing
from pseudofsr.report.loading import load


def write_answer_figure(
    files: Sequence[StrPath], folder: StrPath, target: float = 0.2, dpi: int = 300
) -> None:
    """Write `load(folder).plot(target)` into .png or .svg files."""
    write_drawing(files, answer_drawing(load(folder), target), dpi)
