"""Parquet files, one column at a time, so that Arrow never holds a second copy of the matrix."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pseudofsr.data import limits
from pseudofsr.data.read.opening import plain_file
from pseudofsr.data.read.typed import TableFiller, declare_factor
from pseudofsr.data.table import Column, Request, Table


def read(request: Request) -> Table:
    with plain_file(request.file) as file:
        with pq.ParquetFile(file) as parquet:
            metadata, schema = parquet.metadata, parquet.schema_arrow
        limits.check_shape(request.file, metadata.num_rows, len(schema))
        limits.check(request.file, "bytes after decompression", _stored_bytes(metadata))
        packed = _packed_text(metadata)
        with pq.ParquetFile(
            file, metadata=metadata, read_dictionary=packed, pre_buffer=False
        ) as parquet:
            return _table(parquet, schema, request)


def _table(parquet: pq.ParquetFile, schema: pa.Schema, request: Request) -> Table:
    names, n_rows = schema.names, parquet.metadata.num_rows
    # pandas stores its index last; in a CSV it comes first, where ids are looked for.
    about = schema.pandas_metadata or {}
    index = about.get("index_columns", [])
    order = sorted(range(len(names)), key=lambda at: names[at] not in index)
    ranges = _named_ranges(index, n_rows)
    filler = TableFiller(request, [*ranges, *(names[at] for at in order)], n_rows)
    for column, numbers in enumerate(ranges.values()):
        filler.put_numbers(column, numbers)
    text_bytes = 0
    for column, stored_at in enumerate(order, start=len(ranges)):
        kind = schema.field(stored_at).type
        if pa.types.is_nested(kind):
            filler.put_unreadable(column)
            continue
        values = parquet.reader.read_column(stored_at)
        text_bytes += _unpacked_bytes(values)
        limits.check(request.file, "bytes after decompression", text_bytes)
        _put(filler, column, values, kind)
    table = filler.finish()
    # Arrow restores only categories of text, so numeric ones are found in pandas' metadata.
    fields = about.get("columns", [])
    factors = {each.get("field_name") for each in fields if each["pandas_type"] == "categorical"}
    for column, stored_at in enumerate(order, start=len(ranges)):
        if names[stored_at] in factors and column not in table.levels:
            declare_factor(Column(table, column))
    table.id_columns = set(range(len(ranges) + sum(name in index for name in names)))
    return table


def _named_ranges(index: list[Any], n_rows: int) -> dict[str, np.ndarray]:
    """The named range indexes, such as 101, 102, ..., of which pandas stores only the ends."""
    ranges = {
        str(each["name"]): np.arange(each["start"], each["stop"], each["step"])
        for each in index
        if isinstance(each, dict) and each["name"] is not None
    }
    return {name: values for name, values in ranges.items() if len(values) == n_rows}


def stated_shape(file: str) -> tuple[int, int]:
    with plain_file(file) as plain:
        metadata = pq.read_metadata(plain)
    return metadata.num_rows, metadata.num_columns


def _stored_bytes(metadata: pq.FileMetaData) -> int:
    groups = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
    # Values of a fixed width are written out in full, however well they were packed.
    widths = sum(
        column.length
        for column in map(metadata.schema.column, range(metadata.num_columns))
        if column.physical_type == "FIXED_LEN_BYTE_ARRAY"
    )
    return max(groups, widths * metadata.num_rows)


def _packed_text(metadata: pq.FileMetaData) -> list[int]:
    """The columns whose text Arrow can leave as a dictionary, each distinct value held once."""
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    return [
        at
        for at in range(metadata.num_columns)
        if metadata.schema.column(at).physical_type == "BYTE_ARRAY"
        and not any("DELTA" in name for group in groups for name in group.column(at).encodings)
    ]


def _unpacked_bytes(values: pa.ChunkedArray) -> int:
    kind = values.type
    if not pa.types.is_dictionary(kind) or pa.types.is_primitive(kind.value_type):
        return 0
    sizes = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in values.chunks)
    return sum(pc.sum(size).as_py() or 0 for size in sizes)


def _put(filler: TableFiller, column: int, values: pa.ChunkedArray, kind: pa.DataType) -> None:
    """Fill a column by its declared type `kind`, since plain text also comes as a dictionary."""
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and column not in filler.spelt):
        filler.put_numbers(column, np.asarray(values.to_numpy(), dtype=np.float64))
    elif pa.types.is_decimal(kind):  # by way of text, which rounds correctly
        filler.put_numbers(column, np.array([float(text or "nan") for text in _texts(values)]))
    elif pa.types.is_duration(kind):
        filler.put_days(column, values.to_numpy())
    elif pa.types.is_dictionary(kind):
        levels = [level for chunk in values.chunks for level in _texts(chunk.dictionary)]
        filler.put_factor(column, _texts(values), levels)
    else:
        try:
            filler.put_text(column, _texts(values))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes that are not text
            filler.put_unreadable(column)


def _texts(values: pa.Array | pa.ChunkedArray) -> list[str]:
    if pa.types.is_dictionary(values.type):
        texts: list[str] = []
        for chunk in values.chunks:
            levels = _texts(chunk.dictionary)
            texts += ["" if code is None else levels[code] for code in chunk.indices.to_pylist()]
        return texts
    if pa.types.is_boolean(values.type):
        return ["" if value is None else str(value).upper() for value in values.to_pylist()]
    return [text or "" for text in values.cast(pa.large_string()).to_pylist()]
