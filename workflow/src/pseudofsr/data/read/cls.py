"""CLS files, which give the classes of a GCT file's samples by position, without ids."""

from pseudofsr.data.read.text import opened_text
from pseudofsr.data.read.typed import text_table
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import quoted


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
        columns = [("class", _classes(labels, rest[0].lstrip("#").split(), file))]
    table = text_table(request, columns)
    table.pairs_by_position = True
    return table


def _classes(labels: list[str], names: list[str], file: str) -> list[str]:
    """GenePattern reads 0 as the first name. GSEA gives that name to whichever label is first."""
    used = list(dict.fromkeys(labels))
    if set(used) <= set(names):
        return labels
    is_numbered = all(label.isdecimal() for label in used)
    if not is_numbered:
        return labels  # they say what they mean
    if len(used) != len(names) or used != sorted(used, key=int):
        raise InputError(
            f"{file} names the classes {quoted(names)}, and its labels come in the order "
            f"{quoted(used)}. Programs differ on which is which. Write the names in place of "
            "the numbers."
        )
    return [names[used.index(label)] for label in labels]
