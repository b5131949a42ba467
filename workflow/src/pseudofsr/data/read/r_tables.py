"""R's matrices and data frames as tables, with their matrix, Surv and labelled columns."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pseudofsr.data import limits
from pseudofsr.data.names import tidy
from pseudofsr.data.read import r_objects as r
from pseudofsr.data.read.r_stream import Kind, Node
from pseudofsr.data.read.typed import TableFiller, matrix_table
from pseudofsr.data.table import Request, Table

NUMERIC = (Kind.REAL, Kind.INTEGER)
ATOMIC = (*NUMERIC, Kind.LOGICAL, Kind.STRINGS)
SECONDS_PER_UNIT = {"Date": 86_400, "POSIXct": 1}
SURVIVAL_COLUMNS = (["time", "status"], ["start", "stop", "status"])


def is_matrix(node: Node) -> bool:
    is_numeric = node.kind in (*NUMERIC, Kind.LOGICAL) or "dgCMatrix" in r.classes(node)
    return is_numeric and len(r.shape(node)) == 2


def is_frame(node: Node) -> bool:
    return "data.frame" in r.classes(node) or {"listData", "nrows"} <= node.attributes.keys()


def is_survival(node: Node) -> bool:
    """A Surv object, or the matrix that glmnet takes in its place."""
    if "Surv" in r.classes(node):
        return r.strings(node.attributes["type"])[0] in ("right", "counting")
    return is_matrix(node) and r.dimnames(node)[1] in SURVIVAL_COLUMNS


def length(node: Node) -> int:
    """The number of rows or elements, or 0 for an object that has neither."""
    slots = node.attributes
    if "nrows" in slots:
        return int(slots["nrows"].value[0])
    if is_frame(node):
        stored = slots["row.names"]
        return abs(int(stored.value[1])) if _are_automatic(stored) else len(stored.value)
    if r.shape(node):
        return r.shape(node)[0]
    return len(node.value) if node.kind in ATOMIC else 0


def row_names(node: Node) -> list[str]:
    slots = node.attributes
    if is_matrix(node):
        return r.dimnames(node)[0]
    stored = slots.get("rownames") or slots.get("row.names" if is_frame(node) else "names")
    return [] if stored is None or _are_automatic(stored) else r.strings(stored)


def _are_automatic(row_names: Node) -> bool:
    """Whether R numbered the rows itself. It then stores only NA and the number of rows."""
    return row_names.kind is Kind.INTEGER and np.ma.is_masked(row_names.value)


def matrix(node: Node, request: Request) -> Table:
    limits.check_shape(request.file, *r.shape(node))
    return matrix_table(request, _values(node), *r.dimnames(node))


def _values(node: Node) -> np.ndarray:
    if "dgCMatrix" not in r.classes(node):
        return r.numbers(node).reshape(r.shape(node), order="F")
    slots = node.attributes
    values = np.zeros(r.shape(node), order="F")
    columns = np.repeat(np.arange(values.shape[1]), np.diff(slots["p"].value))
    values[slots["i"].value, columns] = r.numbers(slots["x"])
    return values


def frame(node: Node, request: Request) -> Table:
    table = from_columns(frame_columns(node), length(node), request)
    table.row_names = [tidy(name) for name in row_names(node)] or None
    return table


def frame_columns(node: Node) -> list[tuple[str, Node]]:
    columns = node.attributes.get("listData", node)
    names = r.strings(columns.attributes["names"]) if columns.value else []
    return list(zip(names, columns.value, strict=True))


def from_columns(columns: Sequence[tuple[str, Node]], n_rows: int, request: Request) -> Table:
    """A table of named R objects. A matrix among them is split into its columns."""
    inner = [_inner_names(node, n_rows) for _, node in columns]
    uses = Counter([name for name, _ in columns] + [name for names in inner for name in names])
    names: list[str] = []
    starts = []
    for (name, node), parts in zip(columns, inner, strict=True):
        starts.append(len(names))
        stand_alone = r.dimnames(node)[1] if parts else []
        if is_survival(node) or not stand_alone or any(uses[each] > 1 for each in parts):
            parts = [f"{name}.{each}" for each in parts]
        names += parts or [name]
    filler = TableFiller(request, names, n_rows)
    survival, descriptions = {}, {}
    for (name, node), parts, start in zip(columns, inner, starts, strict=True):
        if not parts:
            _put(filler, start, node, n_rows)
            if (label := node.attributes.get("label")) and label.kind is Kind.STRINGS:
                descriptions[tidy(name)] = tidy(" ".join(r.strings(label)))
            continue
        for at, values in enumerate(_values(node).T, start):
            filler.put_numbers(at, values)
        if is_survival(node):
            survival[tidy(name)] = list(range(start, start + len(parts)))
    table = filler.finish()
    table.survival, table.descriptions = survival, descriptions
    table.not_variables = {at: "other endpoints" for group in survival.values() for at in group}
    return table


def _inner_names(node: Node, n_rows: int) -> list[str]:
    """A matrix's column names. Empty for a vector, or the single column that scale() returns."""
    if not is_matrix(node) or r.shape(node)[0] != n_rows or r.shape(node)[1] == 1:
        return []
    if "Surv" in r.classes(node) and not is_survival(node):
        return []  # censored on the left or in intervals
    return r.dimnames(node)[1] or [str(at + 1) for at in range(r.shape(node)[1])]


def _put(filler: TableFiller, column: int, vector: Node, n_rows: int) -> None:
    kind, classes = vector.kind, r.classes(vector)
    if kind not in ATOMIC or len(vector.value) != n_rows:
        filler.put_unreadable(column)
    elif "factor" in classes:
        levels = r.strings(vector.attributes["levels"])
        codes = np.ma.filled(vector.value, 0)
        filler.put_factor(column, [levels[code - 1] if code else "" for code in codes], levels)
    elif units := [SECONDS_PER_UNIT[name] for name in classes if name in SECONDS_PER_UNIT]:
        moments = (r.numbers(vector) * units[0]).astype("datetime64[s]")
        filler.put_text(column, np.datetime_as_string(moments).tolist())
    elif "integer64" in classes:  # the bits of integers, stored as doubles
        integers = np.asarray(vector.value, dtype=np.float64).view(np.int64).tolist()
        filler.put_text(column, ["" if value == -(2**63) else str(value) for value in integers])
    elif kind in NUMERIC:
        filler.put_numbers(column, r.numbers(vector))
        filler.apply_labels(column, *_labels(vector))
    else:
        filler.put_text(column, r.strings(vector))


def _labels(vector: Node) -> tuple[dict[float, str], list[tuple[float, float]]]:
    """The value labels and missing codes that haven or foreign brought from SPSS or Stata."""
    slots = {key: slot for key, slot in vector.attributes.items() if slot.kind in NUMERIC}
    labels = {}
    if (stored := slots.get("labels") or slots.get("value.labels")) and row_names(stored):
        pairs = zip(r.numbers(stored).tolist(), row_names(stored), strict=True)
        labels = {code: label for code, label in pairs if code == code}
    codes = r.numbers(slots["na_values"]).tolist() if "na_values" in slots else []
    missing = [(code, code) for code in codes]
    if "na_range" in slots:
        low, high = r.numbers(slots["na_range"]).tolist()
        missing.append((low, high))
    return labels, missing
