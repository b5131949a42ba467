"""Memory and time requests that follow the size of the data. They err on the generous side."""

import math
import os
import zipfile

# An interpreter that may have to compile the solver, and the two Snakemake processes around it.
_BASE_MB = 800
_BASE_MINUTES = 5
_SAMPLED_BYTES = 8 << 20
_BETWEEN_CELLS = b",;\t| \n"


def memory_mb(matrix_bytes: float, attempt: int) -> int:
    """Four copies of the matrix beside the interpreter, doubled with every retry."""
    return math.ceil(_BASE_MB + 4 * matrix_bytes / 1e6) * 2 ** (attempt - 1)


def minutes(seconds_of_work: float, attempt: int) -> int:
    return math.ceil(_BASE_MINUTES + seconds_of_work / 60) * 2 ** (attempt - 1)


def path_seconds(n: int, p: int) -> float:
    """A bound on one path: 100 passes over X, and factorising an active set of up to min(n, p)."""
    return 2e-8 * n * p + 2e-8 * n * min(n, p) ** 2


def matrix_bytes_of_file(path: str) -> float:
    """A guess at the matrix in a file that has not been read.

    Its size on disk says little, as genotypes compress fifty times better than measurements.
    """
    size = os.path.getsize(path)
    try:
        with open(path, "rb") as file:
            start = file.read(4)
        if start == b"PAR1":
            import pyarrow.parquet as pq

            about = pq.read_metadata(path)
            return 8 * about.num_rows * about.num_columns
        if start == b"PK\x03\x04":
            with zipfile.ZipFile(path) as workbook:
                return sum(member.file_size for member in workbook.infolist()) / 2
        return _by_sampling(path, size)
    except Exception:  # each decoder has errors of its own, and the job will say what is wrong
        return size


def _by_sampling(path: str, size: int) -> float:
    from pseudofsr.data.read.opening import DECOMPRESSORS

    with open(path, "rb") as raw:
        start = raw.peek(8)
        unpack = [open_ for magic, open_ in DECOMPRESSORS.items() if start.startswith(magic)]
        stream = unpack[0](raw) if unpack else raw
        # The head may be all names, so the piece after it stands for the rest.
        head, head_end = stream.read(_SAMPLED_BYTES), raw.tell()
        piece, piece_end = stream.read(_SAMPLED_BYTES), raw.tell()
    pieces = (size - head_end) / max(piece_end - head_end, 1) if piece_end < size else 1
    if b"\0" in head:  # binary, where an integer takes four bytes
        return 2 * (len(head) + pieces * len(piece))
    head_cells, cells = (sum(map(part.count, _BETWEEN_CELLS)) for part in (head, piece))
    return 8 * (head_cells + pieces * cells)
