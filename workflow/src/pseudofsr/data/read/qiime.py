"""QIIME's metadata: a table with comments, and with rows below the header that declare types."""

import itertools
import re
from collections.abc import Iterable, Iterator

from pseudofsr.data.messages import note_about
from pseudofsr.data.table import Request

Row = tuple[int, list[str]]
ID_HEADER = re.compile(r"(?i:((sample|feature)[ -]?)?id)|#(Sample|OTU) ?ID|sample_name")
FIRST_VERSION = "#SampleID"  # QIIME 1 has this header, and declares nothing


def header_position(head: list[Row]) -> int | None:
    """The header's position if the file is surely QIIME's, where it may look like a comment."""
    starts = [cells[0].strip() for _, cells in head]
    for at, (start, below) in enumerate(itertools.pairwise(starts)):
        if start == FIRST_VERSION or (ID_HEADER.fullmatch(start) and below.startswith("#q2:")):
            return at
        if not start.startswith("#"):
            break
    return None


def sample_rows(
    names: list[str], rows: Iterable[Row], categorical: list[int], request: Request
) -> Iterator[Row]:
    """Yield the samples' rows, and add the columns declared categorical to `categorical`."""
    is_sure, comments = names[0] == FIRST_VERSION, []
    with_terms: set[int] = set()
    for number, cells in rows:
        start = cells[0].strip() if cells else ""
        if start.startswith("#q2:"):
            is_sure, said = True, [cell.strip().casefold() for cell in cells[: len(names)]]
            categorical += [at for at, word in enumerate(said) if word == "categorical"]
            with_terms |= {at for at, word in enumerate(said) if word == "insdc:missing"}
        elif is_sure and start.startswith("#"):
            comments.append(f"row {number}: {start}")
        elif is_sure:  # QIIME lets a row omit empty cells at its end
            cells = [
                "" if at in with_terms and cell.strip() == "not applicable" else cell
                for at, cell in enumerate(cells)
            ]
            yield number, cells + [""] * (len(names) - len(cells))
        elif re.match(r"#[^\W\d]", start) and len(cells) == 1 < len(names):
            comments.append(f"row {number}: {start}")
        else:  # in other tables, #7 may be an id
            yield number, cells
    lead = f"In {request.file}, rows that start with # were skipped as comments"
    request.notes.extend(note_about("skipped_remarks", lead, comments, warning=True))
