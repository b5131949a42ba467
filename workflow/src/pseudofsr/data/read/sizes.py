"""The size of the matrix in a file that has not been read, for a job's first memory request."""

import os
import re
import struct
import zipfile

from pseudofsr.data import limits
from pseudofsr.data.read.formats import format_of, reader_module
from pseudofsr.data.read.opening import chunks, decompressed

SAMPLED_BYTES = 8 << 20
BETWEEN_CELLS = b",;\t| \n"
# The slot Dim of an R sparse matrix: its name, the mark of integers, their number, and the two.
SPARSE_DIMENSIONS = re.compile(rb"\x00{3}\x03Dim\x00{3}\x0d\x00{3}\x02(.{8})", re.DOTALL)


def matrix_bytes(file: str) -> float:
    """Estimate the bytes of a file's matrix. A stated shape beyond the limits is an error."""
    # The size on disk says little, as genotypes compress fifty times better than measurements.
    found = format_of(file)
    if found.states_shape:
        rows, columns = reader_module(found).stated_shape(file)
        limits.check_shape(file, rows, columns)
        return 8 * rows * columns
    if found.name == "xlsx":
        with zipfile.ZipFile(file) as workbook:
            return sum(member.file_size for member in workbook.infolist()) / 2
    if found.name == "R":
        return max(_sparse_r_bytes(file), _by_sampling(file))
    return _by_sampling(file)


def _sparse_r_bytes(file: str) -> int:
    """The dense size of the first sparse matrix. Later ones do not spell out the slot's name."""
    tail = b""
    for chunk in chunks(file, limits.PARSED_IN_MEMORY):
        if found := SPARSE_DIMENSIONS.search(tail + chunk):
            rows, columns = struct.unpack(">II", found[1])
            # A matrix beyond the limits is never made dense, and need not be the data.
            return 8 * rows * columns if rows * columns <= limits.LIMITS["cells"] else 0
        tail = chunk[-32:]
    return 0


def _by_sampling(file: str) -> float:
    size = os.path.getsize(file)
    with open(file, "rb") as raw:
        stream = decompressed(raw)
        # The first piece may be all names, so the second one is taken as typical of the rest.
        head, head_end = stream.read(SAMPLED_BYTES), raw.tell()
        piece, piece_end = stream.read(SAMPLED_BYTES), raw.tell()
    pieces = (size - head_end) / max(piece_end - head_end, 1) if piece_end < size else 1
    if b"\0" in head:  # binary, where an integer takes four bytes
        return 2 * (len(head) + pieces * len(piece))
    head_cells, cells = (sum(map(part.count, BETWEEN_CELLS)) for part in (head, piece))
    return 8 * (head_cells + pieces * cells)
