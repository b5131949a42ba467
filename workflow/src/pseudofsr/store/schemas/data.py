"""The ingested data."""

from pseudofsr.store.schemas.types import BOOL, FLOAT, FLOATS, INT, TEXT, TEXTS

COLUMNS = {
    # One row per variable, since Parquet copes badly with 100,000 columns.
    "data": {
        "variable": TEXT,
        "source": TEXT,
        "label": TEXT,
        "values": FLOATS,
        "block": TEXT,
        "filled": FLOAT,
    },
    "samples": {
        "sample": TEXT,
        "y": FLOAT,
        "time": FLOAT,
        "strata": TEXT,
        "start": FLOAT,
        "weight": FLOAT,
        "offset": FLOAT,
        "subject": TEXT,
        "frequency": FLOAT,
        "trials": FLOAT,
    },
    "recipe": {
        "name": TEXT,
        "occurrence": INT,
        "kind": TEXT,
        "is_filterable": BOOL,
        "levels": TEXTS,
        "fill": FLOAT,
        "variables": TEXTS,
        "values": FLOATS,
        "block": TEXT,
        "namesakes": INT,
        "quantiles": FLOATS,
        "scaled_quantiles": FLOATS,
        "n_values": INT,
        "transforms": TEXTS,
    },
    "notes": {
        "kind": TEXT,
        "message": TEXT,
        "items": TEXTS,
        "warning": BOOL,
        "place": TEXT,
        "mend": TEXT,
    },
}
