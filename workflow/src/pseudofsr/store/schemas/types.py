"""Short names for the types of columns."""

import pyarrow as pa

INT, FLOAT, TEXT, BOOL = pa.int64(), pa.float64(), pa.string(), pa.bool_()
INTS, FLOATS, TEXTS = pa.list_(INT), pa.list_(FLOAT), pa.list_(TEXT)
INT_SETS, FLOAT_SETS = pa.list_(INTS), pa.list_(FLOATS)
