"""Finding one's way in the tree of R objects that `rdata` parses.

Its converter would also convert every other object in the file, and stops at those it does not
know, such as the promises inside an ExpressionSet.
"""

import warnings
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data


def _expand_sequence(state: RObject) -> tuple[Any, np.ndarray]:
    """rdata 1.1 loses the last two values of a falling sequence such as 10:1."""
    info, _ = DEFAULT_ALTREP_MAP[b"compact_intseq"](state)
    length, start, step = map(int, state.value)
    return info, start + step * np.arange(length)


EXPANDERS = {**DEFAULT_ALTREP_MAP, b"compact_intseq": _expand_sequence}


def parse(content: bytes) -> RObject:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's extension
        return parse_data(content, altrep_constructor_dict=EXPANDERS).object


def resolve(node: RObject) -> RObject:
    return node.referenced_object or node


def pairs(node: Any) -> dict[str, RObject]:
    """The entries of a pairlist: R's form for attributes, workspaces and environments."""
    found = {}
    while node is not None and node.info.type is RObjectType.LIST:
        found[text(resolve(node.tag).value)] = resolve(node.value[0])
        node = node.value[1]
    return found


def attributes(node: RObject) -> dict[str, RObject]:
    return pairs(node.attributes)


def classes(node: RObject) -> list[str]:
    slots = attributes(node)
    return strings(slots["class"]) if "class" in slots else []


def entries(node: RObject) -> dict[str, RObject]:
    """The named parts of a list or an environment."""
    if node.info.type is RObjectType.ENV:
        buckets = [node.value.frame, *(node.value.hash_table.value or [])]
        return {name: value for bucket in buckets for name, value in pairs(bucket).items()}
    names = strings(attributes(node)["names"]) if "names" in attributes(node) else []
    parts = [resolve(part) for part in node.value]
    return {(names and names[at]) or str(at + 1): part for at, part in enumerate(parts)}


def shape(node: RObject) -> tuple[int, ...]:
    """The dimensions of an array or a sparse matrix; none for anything else."""
    slots = attributes(node)
    sizes = slots.get("Dim" if "dgCMatrix" in classes(node) else "dim")
    return () if sizes is None else tuple(map(int, sizes.value))


def dimnames(node: RObject) -> tuple[list[str], list[str]]:
    slots = attributes(node)
    names = slots.get("dimnames") or slots.get("Dimnames")
    rows, columns = (strings(resolve(part)) for part in names.value) if names else ([], [])
    return rows, columns


def numbers(node: RObject) -> np.ndarray:
    values = np.ma.filled(node.value.astype(np.float64), np.nan)
    values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, which makes numpy warn
    return values


def strings(node: RObject) -> list[str]:
    if node.info.type is RObjectType.STR:
        return [text(item) for item in node.value]
    if node.info.type in (RObjectType.NILVALUE, RObjectType.SYM):  # the latter is NULL in a slot
        return []
    return ["" if value is None else str(value).upper() for value in node.value.tolist()]


def text(node: RObject) -> str:
    content = node.value or b""
    if not node.info.gp & CharFlags.LATIN1:
        try:
            return content.decode()
        except UnicodeDecodeError:
            pass  # unmarked text from a Windows session
    return content.decode("cp1252", errors="replace")
