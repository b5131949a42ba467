"""AnnData's .h5ad files, as written since anndata 0.7: X or a layer, with obs and var."""

import math
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from pseudofsr.data import limits
from pseudofsr.data.names import tidy
from pseudofsr.data.read.opening import plain_file
from pseudofsr.data.read.typed import TableFiller, choose_assay, matrix_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import quote


def read(request: Request) -> Table:
    with plain_file(request.file) as file, h5py.File(file, "r") as root:
        if not all(isinstance(root.get(part), h5py.Group) for part in ("obs", "var")):
            raise InputError(
                f"{request.file} is an HDF5 file, such as one from 10x, loom or an early anndata, "
                "but not a current .h5ad file. Read it with scanpy and save it with write_h5ad, "
                "or save the table as Parquet or CSV."
            )
        if request.is_sheet:
            return _frame(root["obs"], request)
        shape = _shape(root)
        limits.check_shape(request.file, *shape)
        numbers = _matrix(_assay(root, request), shape, request.file)
        phenotypes = _frame(root["obs"], request.for_phenotypes())
        features = _frame(root["var"], Request(request.file, request.settings, [], is_sheet=True))
    # Give it variables in rows, like the other omics formats, so that no gene is taken for an id.
    table = matrix_table(request, numbers.T, features.row_names or [], phenotypes.row_names or [])
    table.variables_in_rows, table.phenotypes, table.features = True, phenotypes, features
    return table


def stated_shape(file: str) -> tuple[int, int]:
    with plain_file(file) as plain, h5py.File(plain, "r") as root:
        return _shape(root)


def _shape(root: h5py.File) -> tuple[int, int]:
    return _length(root["obs"]), _length(root["var"])


def _length(frame: h5py.Group) -> int:
    if "df:shape" in frame.attrs:
        return int(frame.attrs["df:shape"][0])
    index = frame[frame.attrs["_index"]]
    if isinstance(index, h5py.Group):
        index = index["codes" if "codes" in index else "values"]
    return index.size


def _numbered(group: h5py.Group, names: str, prefix: str, file: str) -> list[tuple[str, Any]]:
    """The (name, part) pairs of a group whose parts are numbered, as anndata 0.14 can write."""
    return [(name, group[f"{prefix}_{at}"]) for at, name in enumerate(_texts(group[names], file))]


def _assay(root: h5py.File, request: Request) -> Any:
    layers = root.get("layers", {})
    if "keys" in layers and layers.attrs.get("encoding-version") == "0.2.0":
        layers = _numbered(layers, "keys", "item", request.file)
    assays = ({"X": root["X"]} if "X" in root else {}) | dict(layers)
    if not assays:
        raise InputError(f"{request.file} holds no matrix, neither as X nor as a layer.")
    return assays[choose_assay(list(assays), request)]


def _matrix(node: Any, shape: tuple[int, int], file: str) -> np.ndarray:
    is_dense = isinstance(node, h5py.Dataset)
    stored = tuple(map(int, node.shape if is_dense else node.attrs.get("shape", shape)))
    limits.check(file, "cells", math.prod(stored))
    is_vector = len(stored) == 1 and stored[0] == math.prod(shape) and 1 in shape
    if stored != shape and not is_vector:
        is_turned = stored == shape[::-1]
        raise InputError(
            f"In {file}, the matrix {quote(node.name.lstrip('/'))} is "
            f"{' x '.join(f'{size:,}' for size in stored)}, but obs lists {shape[0]:,} samples "
            f"and var {shape[1]:,} variables. "
            + ("Transpose the matrix, and save the file again." if is_turned else "Save it again.")
        )
    if is_dense:
        return node.astype(np.float64)[()].reshape(shape)
    sizes = [node[part].size for part in ("data", "indices", "indptr")]
    limits.check(file, "cells", max(sizes))
    if max(sizes) > math.prod(shape) + 1:
        raise ValueError("its sparse matrix has more entries than cells")
    kind = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}
    parts = (node["data"].astype(np.float64)[()], node["indices"][()], node["indptr"][()])
    matrix = kind[node.attrs["encoding-type"]](parts, shape=shape)
    matrix.check_format(full_check=True)
    return matrix.toarray()


def _frame(group: h5py.Group, request: Request) -> Table:
    file, n_rows = request.file, _length(group)
    if "df:shape" in group.attrs:
        columns = _numbered(group, "columns", "column", file)
        index = columns.pop(int(group.attrs["df:index"]))[1] if "df:index" in group.attrs else None
    else:
        columns = [(str(name), group[name]) for name in group.attrs["column-order"]]
        index = group[group.attrs["_index"]]
    filler = TableFiller(request, [name for name, _ in columns], n_rows)
    for at, (_, node) in enumerate(columns):
        is_group = isinstance(node, h5py.Group)
        if (levels := _levels(node, file)) is not None:
            filler.put_factor(at, _texts(node, file), levels)
        elif not is_group and node.dtype.kind == "f":
            filler.put_numbers(at, _column(node, file))
        elif not is_group or "mask" in node:
            filler.put_text(at, _texts(node, file))
        else:
            filler.put_unreadable(at)
    table = filler.finish()
    names = map(str, range(n_rows)) if index is None else _texts(index, file)
    table.row_names = list(map(tidy, names))
    return table


def _levels(node: Any, file: str) -> list[str] | None:
    """A categorical column's levels, or None. anndata 0.7 kept them elsewhere in the file."""
    if isinstance(node, h5py.Group):
        return _texts(node["categories"], file) if "categories" in node else None
    return _texts(node.file[node.attrs["categories"]], file) if "categories" in node.attrs else None


def _texts(node: Any, file: str) -> list[str]:
    if (levels := _levels(node, file)) is not None:
        codes = _column(node["codes"] if isinstance(node, h5py.Group) else node, file)
        return [levels[code] if code >= 0 else "" for code in codes]
    if isinstance(node, h5py.Group):  # values that may be missing
        pairs = zip(_texts(node["values"], file), _column(node["mask"], file), strict=True)
        return ["" if is_missing else text for text, is_missing in pairs]
    values = _column(node, file).tolist()
    if h5py.check_string_dtype(node.dtype):
        return [value.decode() for value in values]
    return [str(value).upper() for value in values]


def _column(node: h5py.Dataset, file: str) -> np.ndarray:
    """Read a column after checking its size, which a tiny HDF5 file can declare to be vast."""
    limits.check(file, "rows", node.size)
    limits.check(file, "bytes after decompression", node.nbytes)
    return node[()]
