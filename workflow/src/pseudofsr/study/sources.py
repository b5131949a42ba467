"""Public matrices on which the study plants signals: mutations, genotypes and gene expression."""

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
    "riboflavin": ("riboflavin.RData", "data/ in the sources of the R package hdi"),
}


def source_file(design: str, folder: StrPath) -> Path:
    name, origin = SOURCES[design]
    file = Path(folder, name).expanduser()
    if not file.is_file():
        raise InputError(
            f"The study's design {design} is read from {file}, and there is no such file. "
            f"Copy it there from {origin}, or set `data_mirror` to a folder that holds it."
        )
    return file


def read_source(design: str, folder: StrPath) -> dict[str, Any]:
    """The file's one R list."""
    import rdata

    with warnings.catch_warnings(action="ignore"):  # about R classes that we do not read
        (contents,) = rdata.read_rda(source_file(design, folder)).values()
    return contents


def source_matrix(design: str, folder: StrPath) -> np.ndarray:
    if design == "riboflavin":
        from pseudofsr.data.ingest import read_dataset

        return read_dataset(source_file(design, folder), response="y").X
    contents = read_source(design, folder)
    return np.asarray(contents["PI"]["X"] if design == "mutations" else contents["X"], np.float64)
