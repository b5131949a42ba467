"""A pandas DataFrame as a table, read as it would be from a Parquet file."""

import numpy as np
import pandas as pd

from pseudofsr.data.read.typed import TableFiller
from pseudofsr.data.table import Request, Table


def read(request: Request) -> Table:
    frame, index = request.frame, request.frame.index
    is_plain = index.names == [None] and index.equals(pd.RangeIndex(len(index)))
    ids = [] if is_plain else [index.get_level_values(at) for at in range(index.nlevels)]
    names = [*(each.name for each in ids), *frame.columns]
    filler = TableFiller(request, list(map(_name, names)), len(frame))
    for at, values in enumerate([*map(pd.Series, ids), *(each for _, each in frame.items())]):
        _put(filler, at, values)
    table = filler.finish()
    table.id_columns, table.frame_index = set(range(len(ids))), set(range(len(ids)))
    return table


def _name(key: object) -> str:
    parts = key if isinstance(key, tuple) else [key]
    return " ".join(str(part) for part in parts if part is not None)


def _put(filler: TableFiller, column: int, values: pd.Series) -> None:
    kind = values.dtype.kind
    if isinstance(values.dtype, pd.CategoricalDtype):
        filler.put_factor(column, _texts(values), _texts(pd.Series(values.cat.categories)))
    elif kind == "f" or (kind in "iu" and column not in filler.spelt):
        filler.put_numbers(column, values.to_numpy(np.float64, na_value=np.nan))
    elif kind == "m":
        filler.put_days(column, values.to_numpy("timedelta64[ns]"))
    elif kind == "c" or not all(map(pd.api.types.is_scalar, values)):
        filler.put_unreadable(column)
    else:
        filler.put_text(column, _texts(values))


def _texts(values: pd.Series) -> list[str]:
    return [
        "" if is_missing else str(value).upper() if pd.api.types.is_bool(value) else str(value)
        for value, is_missing in zip(values.tolist(), values.isna(), strict=True)
    ]
