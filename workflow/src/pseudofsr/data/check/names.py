"""Columns whose names show that they are not measurements, or were mangled by a spreadsheet."""

from collections.abc import Iterator

from pseudofsr.data import vocabulary
from pseudofsr.data.cell_kinds import DATE
from pseudofsr.data.messages import note_about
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
            elif _is_form_status(column):
                kind = "REDCap's records of whether a form was completed"
            if kind:
                by_kind.setdefault(kind, []).append(column)
        for kind, columns in by_kind.items():
            lead = f"These are {kind}, and were not fitted"
            advice = "To fit one, list it in `keep`."
            yield from leave_out("dropped_non_variable", lead, columns, advice)


def _is_form_status(column: Column) -> bool:
    """Whether this is the column that ends a REDCap form, with 2 for complete and 0 for not."""
    if not vocabulary.FORM_STATUS.fullmatch(column.name):
        return False
    cells = {cell.casefold() for cell in column.cells()}
    if cells.isdisjoint({"2", "complete"}) or cells - {"0", "1", "2", *vocabulary.FORM_STATES}:
        return False
    return any(map(vocabulary.REDCAP_COLUMN.fullmatch, column.table.names))


def names_as_dates(reading: Reading) -> Iterator[Note]:
    """Warn of genes such as SEPT2 and MARCH1 that a spreadsheet made 2-Sep and 1-Mar."""
    for block in reading.files.blocks:
        names = block.table.names
        dated = [name for name in names if "-" in name or "/" in name or name[:1].isdigit()]
        dated = [name for name in dated if DATE.fullmatch(name)]
        if len(dated) < len(names) / 4:  # otherwise there is a column for each day
            lead = f"A spreadsheet seems to have turned some names in {block.table.file} into dates"
            advice = (
                "They are fitted under these names, but 1-Mar may be MARCH1 or MARC1. Take the "
                "names from a file that was never opened in one."
            )
            yield from note_about("names_as_dates", lead, list(dict.fromkeys(dated)), advice, True)
