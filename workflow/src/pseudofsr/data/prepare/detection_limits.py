"""Values beyond what an assay can measure, such as <0.8. They are low or high, not missing."""

import numpy as np

from pseudofsr.data.cell_kinds import LIMIT_WITH_NUMBER, is_limit
from pseudofsr.data.messages import DataError, note_about, raise_any, refusal
from pseudofsr.data.read.cells import AMBIGUOUS
from pseudofsr.data.table import Column
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted

REPLACEMENTS = {"half": "half of a lower limit, or an upper limit itself", "limit": "that limit"}


def limit_rows(column: Column) -> list[int]:
    text = column.table.text.get(column.position, [])
    return [row for row in column.word_rows().tolist() if is_limit(text[row])]


def has_limits(column: Column) -> bool:
    """Whether cells such as "<50" stand among numbers. Without numbers they are categories."""
    return bool(limit_rows(column)) and not np.isnan(column.numbers).all()


def ambiguous_limits(column: Column) -> list[Note]:
    """A problem if a limit such as >10,000 has a mark that is not the file's decimal mark."""
    for row in limit_rows(column):
        cell, place = column.table.text[column.position][row], column.place(row)
        found = LIMIT_WITH_NUMBER.fullmatch(cell)
        if found and AMBIGUOUS.fullmatch(found[2]) and column.table.decimal not in found[2]:
            message = (
                f"{column.file}: the limit {quote(cell)} in {place} may be a fraction or lie in "
                "the thousands. Remove its thousands separator or, if it is a fraction, write it "
                f"with the decimal mark {quote(column.table.decimal)}."
            )
            return [Note("ambiguous_limit", message, [column.name], True, place)]
    return []


def put_limits(column: Column, policy: str, lowest: float | None = None) -> int:
    """Replace cells such as <0.8 by numbers, and count them. A bare <LOD becomes `lowest`."""
    rows, cells = limit_rows(column), column.strings()

    def below(limit: float) -> float:
        return limit / 2 if policy == "half" and limit > 0 else limit

    if lowest is None:
        lowest = below(float(np.nanmin(column.numbers)))
    numbers = np.full(len(rows), lowest)
    for at, row in enumerate(rows):
        if found := LIMIT_WITH_NUMBER.fullmatch(cells[row]):
            limit = float(found[2].replace(",", "."))
            numbers[at] = below(limit) if found[1] in "<≤" else limit
    column.put(np.array(rows, dtype=np.intp), numbers)
    column.table.levels.pop(column.position, None)  # R stores such a column as a factor
    return len(rows)


def replace_limits(columns: list[Column], policy: str, notes: list[Note]) -> None:
    """Replace detection limits, and only then raise any problem: later checks need numbers."""
    columns = [column for column in columns if has_limits(column)]
    problems = limit_error(columns).problems if columns and policy == "error" else []
    problems += [problem for column in columns for problem in ambiguous_limits(column)]
    replaced = {column.name: put_limits(column, policy) for column in columns}
    raise_any(problems)
    notes += note_limits(replaced, policy)


def note_limits(replaced: dict[str, int], policy: str) -> list[Note]:
    became = REPLACEMENTS.get(policy, REPLACEMENTS["limit"])  # as `put_limits` does under "error"
    lead = f"{count(sum(replaced.values()), 'value')} beyond a detection limit became {became}, in"
    return note_about("detection_limit", lead, [name for name in replaced if replaced[name]])


def limit_error(columns: list[Column]) -> DataError:
    first, row = columns[0], limit_rows(columns[0])[0]
    names = [column.name for column in columns]
    message = (
        f"{first.file} has values beyond a detection limit in {quoted(names)}, such as "
        f"{quote(first.strings()[row])} in {first.place(row)}. They are not missing: filling them "
        "in would hide what they show. Set `detection_limit: half` to put in half of a "
        "lower limit, or `detection_limit: limit` for the limit itself."
    )
    return refusal("beyond_limit", message, {"detection_limit": "half"}, names, first.place(row))
