"""A batch of replicates' pseudo-variables, stored as frames and permutations."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.fsr.pseudo import Replicate, draw_frame
from pseudofsr.fsr.rotation import Subspace
from pseudofsr.lasso.design import Design
from pseudofsr.store import tables

# A larger frame is quicker to draw again than to read, and a hundred of them would dwarf the data.
# Its checksum is stored in its place.
LARGEST_STORED_FRAME = 50_000


def write_replicates(file: StrPath, replicates: Iterable[Replicate], seed: int) -> None:
    def row(replicate: Replicate) -> dict[str, Any]:
        frame = replicate.frame
        stored = frame.size <= LARGEST_STORED_FRAME
        return {
            "replicate": [replicate.number],
            "draw": [replicate.draw],
            "screened": [replicate.screened],
            "permutation": [replicate.permutation],
            "frame_rows": [frame.shape[0]],
            "frame_columns": [frame.shape[1]],
            "frame": [frame.ravel() if stored else None],
            "frame_crc": [zlib.crc32(frame)],
        }

    tables.write_parts(file, "pseudo", map(row, replicates), seed=seed)


def replicate_numbers(file: StrPath) -> list[int]:
    return tables.read(file, "pseudo", ["replicate"])[0]["replicate"]


def load_replicates(
    file: StrPath, design: Design, always: np.ndarray, only: int | None = None
) -> Iterator[Replicate]:
    subspace = None
    for group, number in enumerate(replicate_numbers(file)):
        if only not in (None, number):
            continue
        with tables.opened(file, "pseudo") as (parquet, about):
            table = parquet.read_row_group(group, use_threads=False)
        row = {name: table[name][0] for name in table.column_names}
        screened = np.array(row["screened"].as_py(), np.int64)
        fixed = np.union1d(screened, always)
        if subspace is None or not np.array_equal(subspace.fixed, fixed):
            subspace = Subspace(design, fixed)
        shape = row["frame_rows"].as_py(), row["frame_columns"].as_py()
        if row["frame"].is_valid:
            frame = row["frame"].values.to_numpy().reshape(shape)
        else:
            frame = draw_frame(about["seed"], number, shape)
        if shape != subspace.frame_shape or zlib.crc32(frame) != row["frame_crc"].as_py():
            raise ArtifactError(
                f"Replicate {number} in {file} does not fit these data or this version of numpy. "
                "Delete the file and run again."
            )
        permutation = row["permutation"].values.to_numpy()
        yield Replicate(number, row["draw"].as_py(), screened, subspace, frame, permutation)
