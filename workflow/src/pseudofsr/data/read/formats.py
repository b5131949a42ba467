"""Choosing a file's reader by its first bytes, since extensions are often wrong.

Readers are imported on demand: their libraries take longer to load than a small file to read.
"""

import os

from pseudofsr.data.read.opening import open_bytes
from pseudofsr.data.read.text import read_text
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError

SIGNATURES = {
    "Parquet": (b"PAR1\x15",),
    "xlsx": (b"PK\x03\x04",),
    "xls": (b"\xd0\xcf\x11\xe0",),
    "R": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n", b"A\n3\n"),
}
# Settings that would be ignored for a format are refused: the user expects them to act.
ONLY_FOR = {
    "sheet": ("xlsx", "xls"),
    "object": ("R",),
    "delimiter": ("text",),
    "header_row": ("text", "xlsx", "xls"),
}


def read_file(request: Request) -> tuple[Table, Table | None]:
    """Return the file's table and, for an ExpressionSet, its phenotypes."""
    file = request.file
    kind = _format_of(file)
    for setting, kinds in ONLY_FOR.items():
        if getattr(request.settings, setting) is not None and kind not in kinds:
            raise InputError(f"`{setting}` does not apply to the {kind} file {file}. Remove it.")
    if kind == "text":
        return read_text(request), None
    try:
        return _read_binary(kind, request)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # on a damaged file, the parsers raise errors of every type
        raise InputError(
            f"Could not read the {kind} file {file} ({type(error).__name__}: {error}). It may be "
            "damaged, cut short or locked with a password. Save it again, or as CSV."
        ) from error


def _format_of(file: str) -> str:
    if not os.path.isfile(file):
        problem = "is not a regular file" if os.path.exists(file) else "does not exist"
        raise InputError(f"{file} {problem}. Check the path.")
    with open_bytes(file) as stream:
        start = stream.read(8)
    return next((kind for kind, magic in SIGNATURES.items() if start.startswith(magic)), "text")


def _read_binary(kind: str, request: Request) -> tuple[Table, Table | None]:
    if kind == "R":
        from pseudofsr.data.read.r import read_r

        return read_r(request)
    if kind == "Parquet":
        from pseudofsr.data.read.parquet import read_parquet

        return read_parquet(request), None
    from pseudofsr.data.read.excel import read_xls, read_xlsx

    return (read_xlsx if kind == "xlsx" else read_xls)(request), None
