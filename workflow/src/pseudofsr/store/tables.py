"""Write and read typed, versioned, checksummed Parquet files."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pseudofsr import __version__
from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath, atomic_path
from pseudofsr.store.schemas import FORMAT_VERSION, SCHEMAS
from pseudofsr.store.schemas.types import FLOAT_SETS, FLOATS, INT_SETS, INTS

Columns = Mapping[str, Any]
T = TypeVar("T")
_METADATA_KEY = b"pseudofsr"
_TO_ARRAYS = {
    INTS: lambda values: np.array(values, np.int64),
    FLOATS: lambda values: np.array(values, np.float64),
    INT_SETS: lambda sets: [np.array(values, np.int64) for values in sets],
    FLOAT_SETS: lambda sets: [np.array(values, np.float64) for values in sets],
}


def write(path: StrPath, kind: str, columns: Columns, **details: Any) -> None:
    """Write one artifact. A column left out is null. `details` go into the metadata as JSON."""
    write_parts(path, kind, [columns], **details)


def write_rows(path: StrPath, kind: str, rows: Iterable[Columns], **details: Any) -> None:
    rows = list(rows)
    names = [name for name in SCHEMAS[kind].names if not rows or name in rows[0]]
    write(path, kind, {name: [row[name] for row in rows] for name in names}, **details)


def write_parts(path: StrPath, kind: str, parts: Iterable[Columns], **details: Any) -> None:
    """Write an artifact one row group at a time, so that it need never be in memory whole."""
    about = {"format_version": FORMAT_VERSION, "kind": kind, "written_by": __version__, **details}
    metadata = {_METADATA_KEY: json.dumps(about), b"format_version": str(FORMAT_VERSION)}
    schema = SCHEMAS[kind].with_metadata(metadata)
    options = {"use_dictionary": False, "write_statistics": False, "write_page_checksum": True}
    with atomic_path(path) as scratch, pq.ParquetWriter(scratch, schema, **options) as writer:
        for part in parts:
            given = {f.name: pa.array(part[f.name], f.type) for f in schema if f.name in part}
            writer.write_table(completed(pa.table(given), kind))


def completed(table: pa.Table, kind: str) -> pa.Table:
    """The table with all of its kind's columns, those that it lacks being null."""
    schema, present = SCHEMAS[kind], table.column_names
    arrays = [table[f.name] if f.name in present else pa.nulls(len(table), f.type) for f in schema]
    return pa.Table.from_arrays(arrays, schema=schema)


@contextmanager
def opened(path: StrPath, kind: str) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """Open an artifact with its metadata. Damage found while reading it is reported by name."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            about = json.loads((file.schema_arrow.metadata or {}).get(_METADATA_KEY, "{}"))
            if about.get("kind") != kind:
                raise ArtifactError(
                    f"{path} is not pseudofsr's {kind} table. Delete it and run again."
                )
            if about["format_version"] > FORMAT_VERSION:
                raise ArtifactError(
                    f"{path} was written by pseudofsr {about['written_by']}, in a newer format "
                    f"than version {__version__} reads. Upgrade pseudofsr."
                )
            yield file, about
    except FileNotFoundError as error:
        raise ArtifactError(f"{path} does not exist. Run the workflow to make it.") from error
    except PermissionError as error:
        raise ArtifactError(f"{path} cannot be read. Check its permissions.") from error
    except (OSError, pa.ArrowException, json.JSONDecodeError, UnicodeDecodeError) as error:
        reason = str(error).strip().splitlines()[0]
        raise ArtifactError(f"{path} is damaged ({reason}). Delete it and run again.") from error


def read(
    path: StrPath, kind: str, columns: list[str] | None = None
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """A small artifact's columns as lists, and its metadata."""
    with opened(path, kind) as (file, about):
        table = completed(file.read(columns, use_threads=False), kind)
        return table.select(columns or table.column_names).to_pydict(), about


def read_rows(path: StrPath, kind: str) -> list[dict[str, Any]]:
    with opened(path, kind) as (file, _):
        return completed(file.read(use_threads=False), kind).to_pylist()


def write_records(path: StrPath, kind: str, records: Iterable[Any]) -> None:
    """One row for each dataclass, whose fields are the columns."""
    write_rows(path, kind, map(vars, records))


def read_records(path: StrPath, kind: str, record: Callable[..., T]) -> list[T]:
    """The dataclasses of `write_records`. Lists of numbers come back as arrays."""
    rows = read_rows(path, kind)
    for field in SCHEMAS[kind]:
        if convert := _TO_ARRAYS.get(field.type):
            for row in rows:
                if row[field.name] is not None:
                    row[field.name] = convert(row[field.name])
    return [record(**row) for row in rows]


def details(path: StrPath, kind: str) -> dict[str, Any]:
    with opened(path, kind) as (_, about):
        return about


def matrix_as_lists(matrix: np.ndarray) -> pa.ListArray:
    """One list per row, without a trip through Python objects."""
    offsets = np.arange(len(matrix) + 1, dtype=np.int32) * matrix.shape[1]
    return pa.ListArray.from_arrays(pa.array(offsets), pa.array(matrix.ravel()))


def write_with_csv(path: StrPath, kind: str, rows: Sequence[Columns], **details: Any) -> None:
    """Write the rows as Parquet at `path`, and beside it as CSV for a spreadsheet."""
    write_rows(path, kind, rows, **details)
    names = SCHEMAS[kind].names
    cells = ([row[name] for name in names] for row in rows)
    write_csv_cells(Path(path).with_suffix(".csv"), names, cells)


def write_csv_cells(path: StrPath, names: list[str], rows: Iterable[Iterable[Any]]) -> None:
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_cells(file, names, rows)


def write_cells(file: TextIO, names: list[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(file)
    writer.writerow(names)
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return ""
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value
