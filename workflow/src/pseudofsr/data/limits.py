"""How large a data file may be. The limits lie well above real use and stop runaway files."""

from pseudofsr.errors import InputError

# Workbooks and R files are parsed in memory, at several times their size.
PARSED_IN_MEMORY = "bytes in a workbook or R file after decompression"
LIMITS = {
    "rows": 5_000_000,
    "columns": 2_000_000,
    "cells": 500_000_000,  # 4 GB as float64
    "bytes after decompression": 10_000_000_000,
    "bytes in one line": 64_000_000,
    PARSED_IN_MEMORY: 2_000_000_000,
    "different pieces of text": 6_000_000,
}


def check(file: str, what: str, amount: int) -> None:
    if amount > LIMITS[what]:
        raise InputError(
            f"{file} is too large: the limit is {LIMITS[what]:,} {what}, and it has at least "
            f"{amount:,}. Check that it is the right file, or cut it down first."
        )


def check_shape(file: str, rows: int, columns: int) -> None:
    check(file, "rows", rows)
    check(file, "columns", columns)
    check(file, "cells", rows * columns)
