"""Columns whose names show that they are no measurements, such as a read counter's totals."""

from collections.abc import Iterator

from pseudofsr.data import vocabulary
from pseudofsr.data.reading import Reading, leave_out
from pseudofsr.data.table import Column
from pseudofsr.notes import Note


def non_variables(reading: Reading) -> Iterator[Note]:
    for block in reading.files.blocks:
        by_kind: dict[str, list[Column]] = {}
        has_old_summaries = "no_feature" in block.table.names  # early HTSeq wrote no underscores
        for column in reading.unsettled(block):
            name, kind = column.name, block.table.not_variables.get(column.position)
            is_old_summary = has_old_summaries and name == "ambiguous"
            if vocabulary.COUNTER_SUMMARY.fullmatch(name) or is_old_summary:
                kind = "a read counter's summaries"
            elif vocabulary.DECOY.fullmatch(name):
                kind = "decoys or contaminants"
            if kind:
                by_kind.setdefault(kind, []).append(column)
        for kind, columns in by_kind.items():
            lead, advice = (
                f"These are {kind}, and were not fitted",
                "To fit one, list it in `keep`.",
            )
            yield from leave_out("dropped_non_variable", lead, columns, advice)
