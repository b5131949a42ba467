"""CLS files, which give the classes of a GCT file's samples by position, without ids."""

from pseudofsr.data.names import fold
from pseudofsr.data.read.text import opened_text
from pseudofsr.data.read.typed import text_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted


def read(request: Request) -> Table:
    file = request.file
    if not request.is_sheet:
        raise InputError(f"{file} is a CLS file of classes. Give it as `samples`, beside the data.")
    with opened_text(request) as (lines, _):
        first, *rest = filter(None, map(str.strip, lines))
    if first == "#numeric":
        pairs = zip(rest[::2], rest[1::2], strict=False)
        columns = [(name.lstrip("# "), values.split()) for name, values in pairs]
        if len({len(values) for _, values in columns}) != 1:
            raise InputError(f"{file}: each #name needs a line with a number for every sample.")
    else:
        labels = " ".join(rest[1:]).split()
        if len(labels) != (announced := int(first.split()[0])):
            raise InputError(
                f"{file} announces {announced:,} samples, but has {len(labels):,} labels."
            )
        columns = [("class", _classes(labels, rest[0].lstrip("#").split(), request))]
    table = text_table(request, columns)
    table.pairs_by_position = True
    return table


def _classes(labels: list[str], names: list[str], request: Request) -> list[str]:
    """Each sample's class. GSEA gives the first name to the first label, and GenePattern to 0."""
    used = list(dict.fromkeys(labels))
    is_numbered = all(label.isdecimal() for label in used)
    are_names = set(map(fold, used)) <= set(map(fold, names))
    if not is_numbered and (are_names or len(used) != len(names)):
        return labels  # the labels are class names already
    if used == names[: len(used)]:
        return labels
    if is_numbered:
        is_clear = len(used) == len(names) and used == sorted(used, key=int)
    else:  # N beside "tumor normal" does not mean tumor, even if it comes first
        begun = [[name for name in names if fold(name).startswith(fold(each))] for each in used]
        is_clear = all(name in hits or not hits for name, hits in zip(names, begun, strict=True))
    if not is_clear:
        raise InputError(
            f"{request.file} names the classes {quoted(names)}, and its labels come in the order "
            f"{quoted(used)}. Programs differ on which is which. Write the classes' names, as "
            "words, in place of the labels."
        )
    name_of = dict(zip(used, names, strict=True))
    reading = ", ".join(f"{quote(label)} is {quote(name)}" for label, name in name_of.items())
    message = f"In {request.file}, the labels take the classes' names in order: {reading}."
    request.notes.append(Note("class_names", message, warning=are_names or not is_numbered))
    return [name_of[label] for label in labels]
