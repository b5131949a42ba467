"""MaxQuant's proteinGroups.txt, which has several quantities for each sample."""

import re

from pseudofsr.data import vocabulary
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

FIRST_COLUMN = re.compile(r"(majority[ ._])?protein[ ._]ids", re.IGNORECASE)


def refine(table: Table, request: Request) -> bool:
    """Keep one quantity's columns as the samples. Return whether the table is MaxQuant's."""
    if not table.names or not FIRST_COLUMN.fullmatch(table.names[0]):
        return False
    offered = [name for name in vocabulary.MAXQUANT_QUANTITIES if _samples(table, name)]
    asked = request.settings.assay
    if not offered and asked is None:
        return False
    quantity = offered[0] if asked is None else str(asked)
    samples = _samples(table, quantity)
    if not samples:
        raise InputError(
            f"{table.file} has no columns of {quote(quantity)}. Set `assay` to the words before "
            f"the samples' names, such as {quoted(offered)}."
        )
    table.variables_in_rows = True
    others = (at for at in range(1, len(table.names)) if at not in samples)
    table.not_variables = dict.fromkeys(others, "annotation")
    for at, name in samples.items():
        table.names[at] = name
    message = f"Of {table.file}, the columns of {quote(quantity)} were read. Set `assay` to choose."
    request.notes.append(Note("assay", message, (quantity,), warning=len(offered) > 1))
    n_zeros = int((table.numbers[:, list(samples)] == 0).sum())
    if n_zeros and "0" not in map(str, request.settings.general("na_values")):
        message = (
            f"MaxQuant writes 0 where it quantified nothing, and {count(n_zeros, 'such value')} "
            "stayed zero. Consider `min_present` and `transform: log2_plus_1`. To treat them as "
            "missing, set `na_values: 0` with `samples_na_values: NA`."
        )
        request.notes.append(Note("zero_intensities", message, warning=True))
    return True


def _samples(table: Table, quantity: str) -> dict[int, str]:
    """The samples' names by column, for one quantity. R writes a full stop for each space."""
    pattern = re.compile("[ .]".join([*map(re.escape, quantity.split()), "(.+)"]), re.IGNORECASE)
    found = {at: pattern.fullmatch(name) for at, name in enumerate(table.names)}
    # "iBAQ peptides" is no sample.
    return {at: match[1] for at, match in found.items() if match and match[1] != "peptides"}
