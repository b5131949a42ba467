"""A batch of replicates' pseudo-variables, stored as shuffles or frames, and permutations."""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.fsr.pseudo import PseudoVariables, Replicate
from pseudofsr.model.model import Model
from pseudofsr.store import tables

# A frame with more values is quicker to draw again than to read, and a hundred would dwarf the
# data. Only its checksum is stored.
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
            "shuffle": [replicate.shuffle],
            "frame_rows": [frame.shape[0]],
            "frame_columns": [frame.shape[1]],
            "frame": [frame.ravel() if stored else None],
            "frame_crc": [zlib.crc32(frame.tobytes())],
        }

    tables.write_parts(file, "pseudo", map(row, replicates), seed=seed, with_idle=False)


def load_replicate(file: StrPath, model: Model, number: int) -> Replicate:
    numbers = tables.read(file, "pseudo", ["replicate"])[0]["replicate"]
    with tables.opened(file, "pseudo") as (parquet, about):
        table = parquet.read_row_group(numbers.index(number), use_threads=False)
    row = {name: table[name][0] for name in table.column_names}
    shape = row["frame_rows"].as_py(), row["frame_columns"].as_py()
    shuffled = "shuffle" in row and row["shuffle"].is_valid  # format 1 has only frames
    source = PseudoVariables(
        model, about["seed"], "shuffle" if shuffled else "haar", about.get("with_idle", True)
    )
    replicate = source.replicate(
        number,
        row["draw"].as_py(),
        np.array(row["screened"].as_py(), np.int64),
        row["frame"].values.to_numpy().reshape(shape) if row["frame"].is_valid else None,
        row["permutation"].values.to_numpy(),
        row["shuffle"].values.to_numpy() if shuffled else None,
    )
    fits = replicate.permutation.size == source.model.design.n and (
        shuffled or shape == source.frame_shape(replicate.subspace, replicate.screened)
    )
    if not fits or zlib.crc32(replicate.frame.tobytes()) != row["frame_crc"].as_py():
        raise ArtifactError(
            f"Replicate {number} in {file} does not fit these data or this version of numpy. "
            "Delete the file and run again."
        )
    return replicate
