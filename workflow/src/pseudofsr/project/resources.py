"""Memory and time requests that follow the size of the data. They err on the generous side."""

import functools
import math
import os

# A job that compiles takes 400 MB, and over 500 where numba does it in its own way. The two
# Snakemake processes around it on a node take another 400.
_BASE_MB = 1200
_BASE_MINUTES = 5


def memory_mb(matrix_bytes: float, attempt: int) -> int:
    """Four copies of the matrix beside the interpreter, doubled with every retry."""
    return math.ceil(_BASE_MB + 4 * matrix_bytes / 1e6) * 2 ** (attempt - 1)


def minutes(seconds_of_work: float, attempt: int) -> int:
    return math.ceil(_BASE_MINUTES + seconds_of_work / 60) * 2 ** (attempt - 1)


def path_seconds(n: int, p: int) -> float:
    """A bound on one path: 100 passes over X, and factorising an active set of up to min(n, p)."""
    return 2e-8 * n * p + 2e-8 * n * min(n, p) ** 2


def matrix_bytes_of_file(path: str) -> float:
    """A guess at the matrix in a file that has not been read."""
    status = os.stat(path)
    return _guess(os.path.abspath(path), status.st_size, status.st_mtime_ns)


@functools.cache  # each resource of each attempt asks, and a guess may unpack the whole file
def _guess(path: str, size: int, _modified: int) -> float:
    from pseudofsr.data.read.sizes import matrix_bytes

    try:
        return matrix_bytes(path)
    except Exception:  # each decoder has errors of its own, and the job will say what is wrong
        return size
