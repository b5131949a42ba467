"""Readable labels for variables, such as gene descriptions for probe ids."""

from pathlib import Path

from pseudofsr.data.clean.variables import Variables
from pseudofsr.data.names import NameIndex
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note


def label_variables(variables: Variables, table: Table, notes: list[Note]) -> list[str]:
    """The table's first column names variables and its second labels them. Either may have more."""
    empty = table.empty_columns()
    columns = [Column(table, at) for at in range(len(table.names)) if at not in empty]
    texts = [
        column.strings()
        for column in columns
        if not (column.position in table.unnamed and column.counts_rows())
    ]
    if table.row_names is not None and not table.row_names[0].isdigit():
        texts.insert(0, table.row_names)
    if len(texts) < 2:
        raise InputError(
            f"{table.file} needs two columns to serve as `labels`: variable names, then labels."
        )
    index, descriptions = NameIndex(texts[0]), texts[1]

    def label(variable: str, source: str) -> str:
        if found := index.matches(variable):
            return descriptions[found[0]]
        if (found := index.matches(source)) and descriptions[found[0]]:
            return descriptions[found[0]] + variable.removeprefix(source)
        return ""

    labels = list(map(label, variables.names, variables.sources))
    n_labelled = sum(map(bool, labels))
    message = (
        f"{Path(table.file).name} has labels for {n_labelled:,} of the {len(labels):,} variables."
    )
    notes.append(Note("labels", message, warning=not n_labelled))
    return labels


def own_labels(variables: Variables, table: Table) -> list[str]:
    """The labels that the data file itself gives, such as SPSS's or a column of gene symbols."""
    columns = (each for each in variables.inputs for _ in each.variables)
    return [
        label + name.removeprefix(source)
        if (label := table.labels.get(each.name)) and each.occurrence < 2
        else ""
        for name, source, each in zip(variables.names, variables.sources, columns, strict=True)
    ]
