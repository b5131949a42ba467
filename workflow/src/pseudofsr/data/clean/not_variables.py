"""Finding what a counter or a search engine lists among the variables, but is none."""

from pseudofsr.data import vocabulary
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column, Table
from pseudofsr.notes import Note


def find_non_variables(table: Table, candidates: list[Column], notes: list[Note]) -> set[Column]:
    has_old_summaries = "no_feature" in table.names  # early HTSeq wrote no underscores
    by_kind: dict[str, list[Column]] = {}
    for column in candidates:
        name, kind = column.name, table.not_variables.get(column.position)
        if vocabulary.COUNTER_SUMMARY.fullmatch(name) or (
            has_old_summaries and name == "ambiguous"
        ):
            kind = "a read counter's summaries"
        elif vocabulary.DECOY.fullmatch(name):
            kind = "decoys or contaminants"
        if kind:
            by_kind.setdefault(kind, []).append(column)
    for kind, columns in by_kind.items():
        lead, advice = f"These are {kind}, and were not fitted", "To fit one, list it in `keep`."
        names = [column.name for column in columns]
        notes += note_about("dropped_non_variable", lead, names, advice, warning=True)
    return {column for columns in by_kind.values() for column in columns}
