"""R data files (.rds, .RData): choosing the data among their objects, and the phenotypes."""

import math

from pseudofsr.data import limits
from pseudofsr.data.messages import as_yaml, refusal
from pseudofsr.data.names import NameIndex, fold, tidy
from pseudofsr.data.read import bioconductor, r_stream, r_tables
from pseudofsr.data.read import r_objects as r
from pseudofsr.data.read.opening import chunks
from pseudofsr.data.read.r_stream import Kind, Node
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted

Objects = dict[str, Node]
Home = tuple[Objects, str]  # the nearest list that holds the outcome, and its path


def read(request: Request) -> Table:
    content = b"".join(chunks(request.file, limits.PARSED_IN_MEMORY))
    is_workspace = content.startswith(b"RD")
    root = r_stream.parse(content, request.file)
    del content
    if not is_workspace and not _is_list(root):
        return _table(root, request)
    everything = objects = r_stream.pairs(root) if is_workspace else r.entries(root)
    asked = request.settings.object
    # `a$b` is the part b of the list a.
    rest, above, home = "" if asked is None else str(asked), "", (objects, "")
    while True:
        home = _home(objects, above, home, request)
        if is_asked := bool(rest):
            part, _, rest = (rest, "", "") if rest in objects else rest.partition("$")
            if len(found := NameIndex(list(objects)).matches(part)) != 1:
                lead = f"has no object {quote(str(asked))}. It holds"
                raise _which(lead, everything, "", (everything, ""), request)
            name = list(objects)[found[0]]
        elif (name := _evident(objects, request)) == "":
            raise _which("holds several tables:", objects, above, home, request)
        if not _is_list(objects[name]):
            break
        objects, above = r.entries(objects[name]), f"{above}{name}$"
    table = _table(objects[name], request)
    if table.phenotypes is None and _needs_phenotypes(table, request):
        _add_phenotypes(table, above + name, home, is_asked, request)
    if len(objects) > 1 and not is_asked:
        message = f"Of the objects in {request.file}, {quote(above + name)} was read as the data."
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
    """The name of the only table, or of the only one without the outcome; else ""."""
    tables = [name for name, node in objects.items() if _is_table(node)]
    tables = tables or [
        name for name, node in objects.items() if _ranks({name: node}, "", ({}, ""), request)
    ]
    with_outcome = [name for name in tables if _has_outcome(name, objects[name], request)]
    others = [name for name in tables if name not in with_outcome]
    conventional = [name for name in others if name in ("x", "X", "counts")]
    for candidates in (tables, *([with_outcome] if request.is_sheet else [others, conventional])):
        if len(candidates) == 1:
            return candidates[0]
    return ""


def _home(objects: Objects, above: str, outer: Home, request: Request) -> Home:
    has_outcome = any(_has_outcome(name, node, request) for name, node in objects.items())
    return (objects, above) if has_outcome else outer


def _ranks(objects: Objects, above: str, home: Home, request: Request) -> dict[str, int]:
    """Each table's path with a rank: 2 if it is as long as the outcome, 1 if it may hold it."""
    home = _home(objects, above, home, request)
    holders = [node for name, node in home[0].items() if _has_outcome(name, node, request)]
    lengths = set() if request.is_sheet else set(map(r_tables.length, holders))
    ranks: dict[str, int] = {}
    for name, node in objects.items():
        if _is_list(node):
            ranks |= _ranks(r.entries(node), f"{above}{name}$", home, request)
        elif not _is_table(node):
            continue
        elif bioconductor.is_container(node) or _has_outcome(name, node, request):
            ranks[above + name] = 1
        else:
            sizes = r.shape(node) or (r_tables.length(node), len(r_tables.frame_columns(node)))
            ranks[above + name] = 0 if lengths.isdisjoint(sizes) else 2
    return ranks


def _which(lead: str, objects: Objects, above: str, home: Home, request: Request) -> InputError:
    """An error that asks the user to choose a table, with full paths that can be pasted."""
    ranks = _ranks(objects, above, home, request)
    if not ranks:
        return InputError(f"{request.file} holds no data frame, numeric matrix or ExpressionSet.")
    asked = f"${fold(str(request.settings.object))}$"
    meant = [path for path in ranks if asked in f"${fold(path)}$"] or list(ranks)
    highest = max(ranks[path] for path in meant)
    best = [path for path in meant if ranks[path] == highest]
    message = (
        f"{request.file} {lead} {quoted(ranks, shown=12)}. Choose one, such as "
        f"`object: {as_yaml(best[0])}`."
    )
    return refusal("which_object", message, {"object": best[0]} if len(best) == 1 else {}, ranks)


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
    index = NameIndex([*table.names, *table.survival, *(table.row_names or [])])
    has_outcome = any(map(index.matches, request.settings.outcome_columns.values()))
    return not (has_outcome or request.is_sheet or request.settings.samples)


def _add_phenotypes(table: Table, data: str, home: Home, is_asked: bool, request: Request) -> None:
    """Attach a sheet: the data frame with the outcome, or all vectors of the outcome's length."""
    objects, above = home
    tables = [above + name for name, node in objects.items() if _is_table(node)]
    tables += [] if data in tables else [data]
    objects = {name: node for name, node in objects.items() if above + name != data}
    holders = [name for name, node in objects.items() if _has_outcome(name, node, request)]
    frames = [name for name in holders if r_tables.is_frame(objects[name])]
    if not holders:
        return
    if frames and len(holders) > 1:
        raise InputError(
            f"In {request.file}, {quoted(above + name for name in holders)} could each hold the "
            "outcome. Give the file as `samples` too, and choose one, such as "
            f"`samples_object: {as_yaml(above + frames[0])}`."
        )
    holder, sheet_request = objects[holders[0]], request.for_phenotypes()
    n = r_tables.length(holder)
    if frames:
        sheet = r_tables.frame(holder, sheet_request)
    else:
        columns = [
            (name, node)
            for name, node in objects.items()
            if r_tables.length(node) == n
            and (name in holders or math.prod(r.shape(node)[1:]) == 1)
            and not r_tables.is_frame(node)
        ]
        sheet = r_tables.from_columns(columns, n, sheet_request)
        sheet.row_names = [tidy(name) for name in r_tables.row_names(holder)] or None
    table.phenotypes = sheet
    if _share_ids(table, sheet):
        return
    fitting = [size == n for size in table.numbers.shape]
    sample_names = table.row_names if fitting[0] else table.names
    is_named = sample_names is not None and sample_names[0] != "V1"
    worded = [sheet.row_names or [], *(Column(sheet, at).strings() for at in sheet.text)]
    if is_named and any(len(set(ids)) == n and not ids[0][:1].isdigit() for ids in worded):
        return  # both have ids, so the join will match them or report that they differ
    if frames and is_named and not is_asked:
        raise InputError(
            f"{request.file} holds several tables: {quoted(tables, shown=12)}. The outcome is in "
            f"{quote(above + frames[0])}, which shares no ids with {quote(data)}. Set "
            "`object` to the one with the predictors; if that is the latter, the two are paired "
            "by position."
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
