"""Reading the `labels` file, which describes variables, such as the genes behind probe ids."""

from pathlib import Path

from pseudofsr.data.dataset import Dataset
from pseudofsr.data.names import NameIndex
from pseudofsr.data.settings import Settings
from pseudofsr.data.shape.load import load_side_table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note


def read_labels(data: Dataset, settings: Settings) -> list[str]:
    """Each variable's description, from a table with names and descriptions as its columns."""
    # The dataset's settings are not used: a row about the outcome would be taken for the header.
    table = load_side_table(settings.labels, Settings(encoding=settings.encoding), [])
    empty = table.empty_columns()
    columns = [column for column in table.columns() if column.position not in empty]
    texts = [c.strings() for c in columns if not (c.position in table.unnamed and c.counts_rows())]
    if table.row_names is not None and not table.row_names[0].isdigit():
        texts.insert(0, table.row_names)
    if len(texts) < 2:
        raise InputError(
            f"{table.file} needs two columns to serve as `labels`: variable names, then labels."
        )
    index, descriptions = NameIndex(texts[0]), texts[1]

    def describe(variable: str, source: str) -> str:
        if found := index.matches(variable):
            return descriptions[found[0]]
        if (found := index.matches(source)) and descriptions[found[0]]:
            return descriptions[found[0]] + variable.removeprefix(source)
        return ""

    labels = list(map(describe, data.variables, data.sources))
    n_labelled = sum(map(bool, labels))
    message = (
        f"{Path(table.file).name} has labels for {n_labelled:,} of the {len(labels):,} variables."
    )
    data.notes.append(Note("labels", message, warning=not n_labelled))
    return labels
