"""Two public matrices on which the study plants signals: HIV mutations, and human genotypes."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.files import StrPath

# For each design, its file and where that is published.
SOURCES = {
    "mutations": ("HIV_data.RData", "data/HIV in the GitHub repository yixiangLuo/hFDR_expr"),
    "genotypes": ("N3finemapping.RData", "data/ in the sources of the R package susieR"),
}


def read_source(design: str, folder: StrPath) -> dict[str, Any]:
    """The file's one R list."""
    import rdata

    name, origin = SOURCES[design]
    file = Path(folder, name).expanduser()
    if not file.is_file():
        raise InputError(
            f"The study's {design} are read from {file}, and there is no such file. Copy it there "
            f"from {origin}, or set `data_mirror` to a folder that holds it."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes that we do not read
        (contents,) = rdata.read_rda(file).values()
    return contents


def source_matrix(design: str, folder: StrPath) -> np.ndarray:
    contents = read_source(design, folder)
    return np.asarray(contents["PI"]["X"] if design == "mutations" else contents["X"], np.float64)
