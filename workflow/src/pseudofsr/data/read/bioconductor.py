"""Bioconductor's containers: an ExpressionSet, or a SummarizedExperiment and its descendants."""

from pseudofsr.data.names import tidy
from pseudofsr.data.read import r_objects as r
from pseudofsr.data.read import r_tables
from pseudofsr.data.read.r_stream import Node
from pseudofsr.data.read.typed import choose_assay
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import quote


def is_container(node: Node) -> bool:
    slots = node.attributes.keys()
    return {"assayData", "phenoData"} <= slots or {"assays", "colData"} <= slots


def read_container(node: Node, request: Request) -> Table:
    slots = node.attributes
    if "assayData" in slots:
        assays = r.entries(slots["assayData"])
        assays = dict(sorted(assays.items(), key=lambda entry: entry[0] != "exprs"))
        samples, features = _slot(node, "phenoData", "data"), _slot(node, "featureData", "data")
        names = None
    else:
        assays = _assays(slots["assays"])
        samples = slots["colData"]
        features = _slot(node, "rowRanges", "elementMetadata") or slots.get("elementMetadata")
        names = (
            _slot(node, "rowRanges", "ranges", "NAMES")
            or _slot(node, "rowRanges", "partitioning", "NAMES")
            or slots.get("NAMES")
        )
    assert samples is not None
    table = r_tables.matrix(_choose(assays, request), request)
    table.variables_in_rows = True
    table.phenotypes = r_tables.frame(samples, request.for_phenotypes())
    # The names in a SummarizedExperiment's colData override the column names of its matrices.
    if "colData" in slots:
        table.names = table.phenotypes.row_names or table.names
    table.phenotypes.row_names = table.phenotypes.row_names or list(table.names)
    given = [tidy(name) for name in r.strings(names)] if names else []
    table.row_names = given or table.row_names or [f"V{at + 1}" for at in range(len(table))]
    if features and r_tables.is_frame(features) and r_tables.length(features) == len(table):
        table.features = r_tables.frame(features, Request(request.file, request.settings, [], True))
    return table


def _slot(node: Node, *path: str) -> Node | None:
    for name in path:
        if name not in (slots := node.attributes):
            return None
        node = slots[name]
    return node


def _assays(node: Node) -> dict[str, Node]:
    """The matrices by name. Before Bioconductor 3.10, their list was in an environment."""
    slots = node.attributes
    fields = r.entries(slots[".xData"]) if ".xData" in slots else slots
    return r.entries((fields.get(".->data") or fields["data"]).attributes["listData"])


def _choose(assays: dict[str, Node], request: Request) -> Node:
    name = choose_assay(list(assays), request)
    if not r_tables.is_matrix(assays[name]):
        raise InputError(
            f"{request.file}: the assay {quote(name)} is not a matrix in memory. Convert it with "
            "as.matrix() and save the object again."
        )
    return assays[name]
