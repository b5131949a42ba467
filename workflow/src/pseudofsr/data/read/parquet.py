"""Parquet files, one column at a time, so that Arrow never holds a second copy of the matrix."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pseudofsr.data import limits
from pseudofsr.data.read.typed import TableFiller
from pseudofsr.data.table import Request, Table


def read_parquet(request: Request) -> Table:
    with pq.ParquetFile(request.file, pre_buffer=False) as parquet:
        metadata, schema = parquet.metadata, parquet.schema_arrow
        limits.check_shape(request.file, metadata.num_rows, len(schema))
        size = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
        limits.check(request.file, "bytes after decompression", size)
        names = schema.names
        # pandas stores its index last; in a CSV it comes first, where ids are looked for.
        index = [
            name
            for name in (schema.pandas_metadata or {}).get("index_columns", [])
            if isinstance(name, str)
        ]
        order = sorted(range(len(names)), key=lambda at: names[at] not in index)
        filler = TableFiller(request, [names[at] for at in order], metadata.num_rows)
        for column, stored_at in enumerate(order):
            _put(filler, column, parquet.reader.read_column(stored_at))
    return filler.finish()


def _put(filler: TableFiller, column: int, values: pa.ChunkedArray) -> None:
    kind = values.type
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and column not in filler.spelt):
        filler.put_numbers(column, np.asarray(values.to_numpy(), dtype=np.float64))
    elif pa.types.is_dictionary(kind):
        levels = [level for chunk in values.chunks for level in _texts(chunk.dictionary)]
        filler.put_factor(column, _texts(values), levels)
    elif pa.types.is_nested(kind) or pa.types.is_duration(kind):
        filler.put_unreadable(column)
    else:
        filler.put_text(column, _texts(values))


def _texts(values: pa.Array | pa.ChunkedArray) -> list[str]:
    if pa.types.is_boolean(values.type):
        return ["" if value is None else str(value).upper() for value in values.to_pylist()]
    return [text or "" for text in values.cast(pa.large_string()).to_pylist()]
