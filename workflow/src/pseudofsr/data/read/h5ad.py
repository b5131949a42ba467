"""AnnData's .h5ad files, as written since anndata 0.7: X or a layer, with obs and var."""

from typing import Any

import h5py
import numpy as np
from scipy import sparse

from pseudofsr.data import limits
from pseudofsr.data.dataset import Note
from pseudofsr.data.names import choose, tidy
from pseudofsr.data.read.opening import plain_file
from pseudofsr.data.read.typed import TableFiller, matrix_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import quote, quoted


def read(request: Request) -> Table:
    with plain_file(request.file) as file, h5py.File(file, "r") as root:
        if not all(isinstance(root.get(part), h5py.Group) for part in ("obs", "var")):
            raise InputError(
                f"{request.file} is an HDF5 file, such as one from 10x, loom or an early anndata, "
                "but not a current .h5ad file. Read it with scanpy and save it with write_h5ad, "
                "or save the table as Parquet or CSV."
            )
        phenotypes = _frame(root["obs"], request if request.is_sheet else request.for_phenotypes())
        if request.is_sheet:
            return phenotypes
        features = _frame(root["var"], Request(request.file, request.settings, [], is_sheet=True))
        limits.check_shape(request.file, len(phenotypes), len(features))
        numbers = _matrix(_assay(root, request), (len(phenotypes), len(features)))
    # Turned, it is like the other omics formats, whose variables are never taken for ids.
    table = matrix_table(request, numbers.T, features.row_names or [], phenotypes.row_names or [])
    table.variables_in_rows, table.phenotypes, table.features = True, phenotypes, features
    return table


def _assay(root: h5py.File, request: Request) -> Any:
    assays = ({"X": root["X"]} if "X" in root else {}) | dict(root.get("layers", {}))
    names, asked = list(assays), request.settings.assay
    if not names:
        raise InputError(f"{request.file} holds no matrix, neither as X nor as a layer.")
    name = names[0 if asked is None else choose(names, asked, "assay", request.file)]
    if len(names) > 1 and asked is None:
        message = (
            f"Of {quoted(names)} in {request.file}, {quote(name)} was read. Set `assay` to choose."
        )
        request.notes.append(Note("assay", message, (name,), warning=True))
    return assays[name]


def _matrix(node: Any, shape: tuple[int, int]) -> np.ndarray:
    if isinstance(node, h5py.Dataset):
        return node.astype(np.float64)[()].reshape(shape)
    kind = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}
    parts = (node["data"].astype(np.float64)[()], node["indices"][()], node["indptr"][()])
    matrix = kind[node.attrs["encoding-type"]](parts, shape=shape)
    matrix.check_format(full_check=True)
    return matrix.toarray()


def _frame(group: h5py.Group, request: Request) -> Table:
    index = _texts(group[group.attrs["_index"]])
    names = [str(name) for name in group.attrs["column-order"]]
    filler = TableFiller(request, names, len(index))
    for at, name in enumerate(names):
        node = group[name]
        is_group = isinstance(node, h5py.Group)
        if "categories" in (node if is_group else node.attrs):
            levels = _texts(node["categories"] if is_group else group[node.attrs["categories"]])
            codes = (node["codes"] if is_group else node)[()]
            filler.put_factor(at, [levels[code] if code >= 0 else "" for code in codes], levels)
        elif not is_group and node.dtype.kind == "f":
            filler.put_numbers(at, node[()])
        elif not is_group or "mask" in node:
            filler.put_text(at, _texts(node))
        else:
            filler.put_unreadable(at)
    table = filler.finish()
    table.row_names = [tidy(name) for name in index]
    return table


def _texts(node: Any) -> list[str]:
    if isinstance(node, h5py.Group):  # values that may be missing
        pairs = zip(_texts(node["values"]), node["mask"][()], strict=True)
        return ["" if is_missing else text for text, is_missing in pairs]
    if h5py.check_string_dtype(node.dtype):
        return node.asstr("utf-8")[()].tolist()
    return [str(value).upper() for value in node[()].tolist()]
