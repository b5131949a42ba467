"""Reading the class, entries, shape and values of a parsed R object."""

import numpy as np

from pseudofsr.data.read.r_stream import Kind, Node


def classes(node: Node) -> list[str]:
    return strings(node.attributes["class"]) if "class" in node.attributes else []


def entries(node: Node) -> dict[str, Node]:
    """The named parts of a list or an environment."""
    if node.kind is Kind.ENVIRONMENT:
        return node.value
    names = strings(node.attributes["names"]) if "names" in node.attributes else []
    return {(names and names[at]) or str(at + 1): part for at, part in enumerate(node.value)}


def shape(node: Node) -> tuple[int, ...]:
    """The dimensions of an array or a sparse matrix; none for anything else."""
    sizes = node.attributes.get("Dim" if "dgCMatrix" in classes(node) else "dim")
    return () if sizes is None else tuple(map(int, sizes.value))


def dimnames(node: Node) -> tuple[list[str], list[str]]:
    names = node.attributes.get("dimnames") or node.attributes.get("Dimnames")
    rows, columns = map(strings, names.value) if names else ([], [])
    return rows, columns


def numbers(node: Node) -> np.ndarray:
    values = np.ma.filled(node.value.astype(np.float64), np.nan)
    values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, which makes numpy warn
    return values


def strings(node: Node) -> list[str]:
    if node.kind is Kind.STRINGS:
        return node.value
    if node.kind in (Kind.NULL, Kind.SYMBOL):  # a slot stores NULL as a symbol
        return []
    return ["" if value is None else str(value).upper() for value in node.value.tolist()]
