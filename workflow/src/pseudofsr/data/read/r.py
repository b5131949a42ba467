"""R data files (.rds, .RData) with a data frame, a matrix or an ExpressionSet.

This walks the tree that `rdata` parses. Its converter would also convert every other object in
the file, and stops at those it does not know, such as the promises inside an ExpressionSet.
"""

import warnings
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from pseudofsr.data import limits
from pseudofsr.data.dataset import Note
from pseudofsr.data.names import choose, tidy
from pseudofsr.data.notes import as_yaml
from pseudofsr.data.read.opening import chunks
from pseudofsr.data.read.typed import TableFiller
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import quote, quoted

NUMERIC = (RObjectType.REAL, RObjectType.INT)
SECONDS_PER_UNIT = {"Date": 86_400, "POSIXct": 1}


def _expand_sequence(state: RObject) -> tuple[Any, np.ndarray]:
    """rdata 1.1 loses the last two values of a falling sequence such as 10:1."""
    info, _ = DEFAULT_ALTREP_MAP[b"compact_intseq"](state)
    length, start, step = map(int, state.value)
    return info, start + step * np.arange(length)


EXPANDERS = {**DEFAULT_ALTREP_MAP, b"compact_intseq": _expand_sequence}


def read_r(request: Request) -> tuple[Table, Table | None]:
    """Return the table and, for an ExpressionSet, its phenotypes."""
    content = b"".join(chunks(request.file, "bytes in a workbook or R file after decompression"))
    is_workspace = content.startswith(b"RD")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's extension
        root = parse_data(content, altrep_constructor_dict=EXPANDERS).object
    del content
    chosen = _choose(_pairs(root), request) if is_workspace else root
    if not _is_table(chosen):
        raise InputError(
            f"{request.file}: the R object is not a data frame, a numeric matrix or an "
            "ExpressionSet. Convert it with as.data.frame() and save it again."
        )
    slots = _attributes(chosen)
    if "assayData" in slots:
        phenotypes = _attributes(slots["phenoData"])["data"]
        return _matrix(_assays(slots["assayData"])["exprs"], request), _frame(phenotypes, request)
    return (_matrix if "dim" in slots else _frame)(chosen, request), None


def _choose(objects: dict[str, RObject], request: Request) -> RObject:
    names = list(objects)
    if request.settings.object is not None:
        return objects[names[choose(names, request.settings.object, "object", request.file)]]
    tables = [name for name in names if _is_table(objects[name])]
    if not tables:
        raise InputError(f"{request.file} holds no data frame, numeric matrix or ExpressionSet.")
    if len(tables) > 1:
        raise InputError(
            f"{request.file} holds several tables: {quoted(tables, shown=12)}. "
            f"Choose one, such as `object: {as_yaml(tables[0])}`."
        )
    if len(names) > 1:
        message = f"Of the objects in {request.file}, {quote(tables[0])} was read."
        request.notes.append(Note("object", message))
    return objects[tables[0]]


def _is_table(node: RObject) -> bool:
    slots = _attributes(node)
    if "assayData" in slots:
        return "phenoData" in slots and "exprs" in _assays(slots["assayData"])
    if "dim" in slots:
        return node.info.type in NUMERIC and len(slots["dim"].value) == 2
    return "data.frame" in _classes(node)


def _matrix(node: RObject, request: Request) -> Table:
    slots = _attributes(node)
    n_rows, n_columns = map(int, slots["dim"].value)
    limits.check_shape(request.file, n_rows, n_columns)
    row_names, names = map(_strings, slots["dimnames"].value) if "dimnames" in slots else ([], [])
    return Table(
        request.file,
        [tidy(name) for name in names] or [f"V{at + 1}" for at in range(n_columns)],
        _numbers(node).reshape((n_rows, n_columns), order="F"),
        {},
        np.arange(1, n_rows + 1),
        [tidy(name) for name in row_names] or None,
    )


def _frame(node: RObject, request: Request) -> Table:
    slots = _attributes(node)
    stored = slots["row.names"]
    # Automatic row names are stored as NA and the number of rows.
    automatic = stored.info.type is RObjectType.INT and np.ma.is_masked(stored.value)
    n_rows = abs(int(stored.value[1])) if automatic else len(stored.value)
    filler = TableFiller(request, _strings(slots["names"]) if "names" in slots else [], n_rows)
    for column, vector in enumerate(node.value):
        _put(filler, column, _resolve(vector), n_rows)
    table = filler.finish()
    if not automatic:
        table.row_names = [tidy(name) for name in _strings(stored)]
    return table


def _put(filler: TableFiller, column: int, vector: RObject, n_rows: int) -> None:
    kind, classes = vector.info.type, _classes(vector)
    is_atomic = kind in (*NUMERIC, RObjectType.LGL, RObjectType.STR)
    if not is_atomic or len(vector.value) != n_rows or "data.frame" in classes:
        filler.put_unreadable(column)
    elif "factor" in classes:
        levels = _strings(_attributes(vector)["levels"])
        codes = np.ma.filled(vector.value, 0)
        filler.put_factor(column, [levels[code - 1] if code else "" for code in codes], levels)
    elif units := [SECONDS_PER_UNIT[name] for name in classes if name in SECONDS_PER_UNIT]:
        moments = (_numbers(vector) * units[0]).astype("datetime64[s]")
        filler.put_text(column, np.datetime_as_string(moments).tolist())
    elif "integer64" in classes:  # the bits of integers, stored as doubles
        integers = np.asarray(vector.value, dtype=np.float64).view(np.int64).tolist()
        filler.put_text(column, ["" if value == -(2**63) else str(value) for value in integers])
    elif kind in NUMERIC:
        filler.put_numbers(column, _numbers(vector))
    else:
        filler.put_text(column, _strings(vector))


def _resolve(node: RObject) -> RObject:
    return node.referenced_object or node


def _pairs(node: Any) -> dict[str, RObject]:
    """The entries of a pairlist: R's form for attributes, workspaces and environments."""
    entries = {}
    while node is not None and node.info.type is RObjectType.LIST:
        entries[_text(_resolve(node.tag).value)] = _resolve(node.value[0])
        node = node.value[1]
    return entries


def _attributes(node: RObject) -> dict[str, RObject]:
    return _pairs(node.attributes)


def _classes(node: RObject) -> list[str]:
    slots = _attributes(node)
    return _strings(slots["class"]) if "class" in slots else []


def _assays(node: RObject) -> dict[str, RObject]:
    """An ExpressionSet keeps its matrices in an environment or in a list."""
    if node.info.type is not RObjectType.ENV:
        return dict(zip(_strings(_attributes(node)["names"]), node.value, strict=True))
    buckets = [node.value.frame, *(node.value.hash_table.value or [])]
    return {name: value for bucket in buckets for name, value in _pairs(bucket).items()}


def _numbers(node: RObject) -> np.ndarray:
    numbers = np.ma.filled(node.value.astype(np.float64), np.nan)
    numbers[np.isnan(numbers)] = np.nan  # R's NA is a signalling NaN, which makes numpy warn
    return numbers


def _strings(node: RObject) -> list[str]:
    if node.info.type is RObjectType.STR:
        return [_text(item) for item in node.value]
    if node.info.type is RObjectType.NILVALUE:
        return []
    return ["" if value is None else str(value).upper() for value in node.value.tolist()]


def _text(node: RObject) -> str:
    content = node.value or b""
    if not node.info.gp & CharFlags.LATIN1:
        try:
            return content.decode()
        except UnicodeDecodeError:
            pass  # unmarked text from a Windows session
    return content.decode("cp1252", errors="replace")
