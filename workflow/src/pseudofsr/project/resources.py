"""Memory and time requests that follow the size of the data. They err on the generous side."""

import math
from pathlib import Path

_BASE_MB = 600
_BASE_MINUTES = 5
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip", ".xlsx", ".rda", ".rdata", ".rds")


def memory_mb(matrix_bytes: float, attempt: int) -> int:
    """Four copies of the matrix beside the interpreter, doubled with every retry."""
    return math.ceil(_BASE_MB + 4 * matrix_bytes / 1e6) * 2 ** (attempt - 1)


def minutes(seconds_of_work: float, attempt: int) -> int:
    return math.ceil(_BASE_MINUTES + seconds_of_work / 60) * 2 ** (attempt - 1)


def path_seconds(n: int, p: int) -> float:
    """A bound on one path: 100 passes over X, and factorising an active set of up to min(n, p)."""
    return 2e-8 * n * p + 2e-8 * n * min(n, p) ** 2


def matrix_bytes_of_file(path: str) -> int:
    """A guess at the matrix in a file that has not been read: "0," in text is 8 bytes in memory."""
    packed = Path(path).suffix.lower() in _COMPRESSED
    return Path(path).stat().st_size * (6 if packed else 2)
