"""R data files (.rds, .RData): choosing the data among their objects, and the phenotypes."""

import math

from pseudofsr.data import limits
from pseudofsr.data.messages import as_yaml
from pseudofsr.data.names import NameIndex, choose, fold, tidy
from pseudofsr.data.read import bioconductor, r_stream, r_tables
from pseudofsr.data.read import r_objects as r
from pseudofsr.data.read.opening import chunks
from pseudofsr.data.read.r_stream import Kind, Node
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted

Objects = dict[str, Node]


def read(request: Request) -> Table:
    content = b"".join(chunks(request.file, limits.PARSED_IN_MEMORY))
    is_workspace = content.startswith(b"RD")
    root = r_stream.parse(content, request.file)
    del content
    if not is_workspace and not _is_list(root):
        return _table(root, request)
    objects = r_stream.pairs(root) if is_workspace else r.entries(root)
    asked = request.settings.object
    # `a$b` is the part b of the list a.
    path = [] if asked is None else [asked] if asked in objects else [*str(asked).split("$")]
    while True:
        names = list(objects)
        is_asked = bool(path)
        name = (
            names[choose(names, path.pop(0), "object", request.file)]
            if path
            else _evident(objects, request)
        )
        if not _is_list(objects[name]):
            break
        objects = r.entries(objects[name])
    table = _table(objects[name], request)
    if table.phenotypes is None and _needs_phenotypes(table, request):
        _add_phenotypes(table, name, objects, is_asked, request)
    if len(objects) > 1 and not is_asked:
        message = f"Of the objects in {request.file}, {quote(name)} was read as the data."
        request.notes.append(Note("object", message))
    return table


def _is_list(node: Node) -> bool:
    return node.kind is Kind.LIST and not r_tables.is_frame(node)


def _is_table(node: Node) -> bool:
    is_data = r_tables.is_matrix(node) and not r_tables.is_survival(node)
    return is_data or r_tables.is_frame(node) or bioconductor.is_container(node)


def _table(node: Node, request: Request) -> Table:
    if bioconductor.is_container(node):
        return bioconductor.read_container(node, request)
    if request.settings.assay is not None and not request.expected:
        raise InputError(f"`assay` does not apply to the table in {request.file}. Remove it.")
    if r_tables.is_frame(node):
        return r_tables.frame(node, request)
    if r_tables.is_matrix(node):
        return r_tables.matrix(node, request)
    if "Seurat" in r.classes(node):
        raise InputError(
            f"{request.file} holds a Seurat object, which cannot be read. Convert it with "
            "as.SingleCellExperiment() and save it again."
        )
    raise InputError(
        f"{request.file}: the R object is not a data frame, a numeric matrix, a list of these, an "
        "ExpressionSet or a SummarizedExperiment. Convert it with as.data.frame(), and save that."
    )


def _evident(objects: Objects, request: Request) -> str:
    """The only table, or the only one besides those that hold the outcome."""
    tables = [name for name, node in objects.items() if _is_table(node)]
    tables = tables or [name for name, node in objects.items() if _is_list(node)]
    if not tables:
        raise InputError(f"{request.file} holds no data frame, numeric matrix or ExpressionSet.")
    with_outcome = [name for name in tables if _has_outcome(name, objects[name], request)]
    others = [name for name in tables if name not in with_outcome]
    conventional = [name for name in others if name in ("x", "X", "counts")]
    for candidates in (tables, *([with_outcome] if request.is_sheet else [others, conventional])):
        if len(candidates) == 1:
            return candidates[0]
    raise _several(tables, request)


def _several(tables: list[str], request: Request) -> InputError:
    return InputError(
        f"{request.file} holds several tables: {quoted(tables, shown=12)}. Choose one, such as "
        f"`object: {as_yaml(tables[0])}`. A part of a list is written `list$part`."
    )


def _has_outcome(name: str, node: Node, request: Request) -> bool:
    if r_tables.is_frame(node):
        names = [column for column, _ in r_tables.frame_columns(node)]
    elif r_tables.is_matrix(node):
        inner = r.dimnames(node)[1] or [str(at + 1) for at in range(r.shape(node)[1])]
        names = [name, *inner, *(f"{name}.{each}" for each in inner)]
    else:
        names = [name]
    return not request.outcome_names.isdisjoint(map(fold, names))


def _needs_phenotypes(table: Table, request: Request) -> bool:
    own = NameIndex([*table.names, *table.survival, *(table.row_names or [])])
    has_outcome = any(map(own.matches, request.settings.outcome_columns.values()))
    return not (has_outcome or request.is_sheet or request.settings.samples)


def _add_phenotypes(
    table: Table, data: str, objects: Objects, is_asked: bool, request: Request
) -> None:
    """The data frame that has the outcome, or else all vectors as long as the outcome."""
    tables = [name for name, node in objects.items() if _is_table(node)]
    objects = {name: node for name, node in objects.items() if name != data}
    holders = [name for name, node in objects.items() if _has_outcome(name, node, request)]
    frames = [name for name in holders if r_tables.is_frame(objects[name])]
    if not holders:
        return
    if frames and len(holders) > 1:
        raise InputError(
            f"In {request.file}, {quoted(holders)} could each hold the outcome. Give the file as "
            "`samples` too, and choose one with `samples_object`."
        )
    holder, own = objects[holders[0]], request.for_phenotypes()
    n = r_tables.length(holder)
    if frames:
        sheet = r_tables.frame(holder, own)
    else:
        columns = [
            (name, node)
            for name, node in objects.items()
            if r_tables.length(node) == n
            and (name in holders or math.prod(r.shape(node)[1:]) == 1)
            and not r_tables.is_frame(node)
        ]
        sheet = r_tables.from_columns(columns, n, own)
        sheet.row_names = [tidy(name) for name in r_tables.row_names(holder)] or None
    table.phenotypes = sheet
    if _share_ids(table, sheet):
        return
    fitting = [size == n for size in table.numbers.shape]
    sample_names = table.row_names if fitting[0] else table.names
    is_named = sample_names is not None and sample_names[0] != "V1"
    worded = [sheet.row_names or [], *(Column(sheet, at).strings() for at in sheet.text)]
    if is_named and any(len(set(ids)) == n and not ids[0][:1].isdigit() for ids in worded):
        return  # both have ids, which the join may still match, or else reports
    if frames and is_named and not is_asked:
        raise InputError(
            f"{request.file} holds several tables: {quoted(tables, shown=12)}. The outcome is in "
            f"{quote(frames[0])}, which shares no ids with {quote(data)}. Set `object` to the one "
            "with the predictors; if that is the latter, the two are paired by position."
        )
    if all(fitting) and request.settings.orientation is None:
        raise InputError(f"The matrix in {request.file} is square. Set `orientation`.")
    sheet.pairs_by_position = True
    if request.settings.orientation is None:
        table.variables_in_rows = fitting[1]
    if not fitting[0] and table.row_names is None and not table.text:
        table.row_names = [f"V{at + 1}" for at in range(len(table))]


def _share_ids(table: Table, sheet: Table) -> bool:
    def worded(part: Table) -> set[str]:
        cells = [cell for at in part.text for cell in Column(part, at).strings()]
        return {*cells, *(part.row_names or [])} - {""}

    return len(worded(sheet) & {*worded(table), *table.names}) > len(sheet) / 2
