"""The columns of every kind of artifact. docs/outputs.md says what they mean."""

import pyarrow as pa

from pseudofsr.store.schemas import data, lasso, ranking, reports, study

# Raise this when an older reader would misread a new file. Columns are only ever added, and those
# that an older file lacks are read as nulls.
FORMAT_VERSION = 4

SCHEMAS = {
    kind: pa.schema(list(columns.items()))
    for module in (data, lasso, ranking, reports, study)
    for kind, columns in module.COLUMNS.items()
}
