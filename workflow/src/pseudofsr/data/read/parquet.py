"""Parquet files, one column at a time, so that Arrow never holds a second copy of the matrix."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pseudofsr.data import limits
from pseudofsr.data.read.opening import plain_file
from pseudofsr.data.read.typed import TableFiller
from pseudofsr.data.table import Request, Table


def read(request: Request) -> Table:
    with plain_file(request.file) as file, pq.ParquetFile(file, pre_buffer=False) as parquet:
        metadata, schema = parquet.metadata, parquet.schema_arrow
        limits.check_shape(request.file, metadata.num_rows, len(schema))
        size = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
        limits.check(request.file, "bytes after decompression", size)
        names = schema.names
        # pandas stores its index last; in a CSV it comes first, where ids are looked for.
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(names)), key=lambda at: names[at] not in index)
        ranges = _named_ranges(index, metadata.num_rows)
        filler = TableFiller(request, [*ranges, *(names[at] for at in order)], metadata.num_rows)
        for column, values in enumerate(ranges.values()):
            filler.put_numbers(column, values)
        for column, stored_at in enumerate(order, start=len(ranges)):
            _put(filler, column, parquet.reader.read_column(stored_at))
    table = filler.finish()
    table.id_columns = set(range(len(ranges) + sum(name in index for name in names)))
    return table


def _named_ranges(index: list[Any], n_rows: int) -> dict[str, np.ndarray]:
    """Of an index such as 101, 102, ... pandas stores only the ends."""
    ranges = {
        str(each["name"]): np.arange(each["start"], each["stop"], each["step"])
        for each in index
        if isinstance(each, dict) and each["name"] is not None
    }
    return {name: values for name, values in ranges.items() if len(values) == n_rows}


def _put(filler: TableFiller, column: int, values: pa.ChunkedArray) -> None:
    kind = values.type
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and column not in filler.spelt):
        filler.put_numbers(column, np.asarray(values.to_numpy(), dtype=np.float64))
    elif pa.types.is_decimal(kind):  # by way of text, which rounds correctly
        filler.put_numbers(column, np.array([float(text or "nan") for text in _texts(values)]))
    elif pa.types.is_dictionary(kind):
        levels = [level for chunk in values.chunks for level in _texts(chunk.dictionary)]
        filler.put_factor(column, _texts(values), levels)
    elif pa.types.is_nested(kind) or pa.types.is_duration(kind):
        filler.put_unreadable(column)
    else:
        try:
            filler.put_text(column, _texts(values))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes that are not text
            filler.put_unreadable(column)


def _texts(values: pa.Array | pa.ChunkedArray) -> list[str]:
    if pa.types.is_boolean(values.type):
        return ["" if value is None else str(value).upper() for value in values.to_pylist()]
    return [text or "" for text in values.cast(pa.large_string()).to_pylist()]
