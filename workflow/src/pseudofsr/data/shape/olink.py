"""Olink's exports of NPX values, wide and long."""

import numpy as np

from pseudofsr.data.messages import note_about
from pseudofsr.data.shape.id_matching import id_candidates
from pseudofsr.data.table import Column, Request, Table

MOST_HEADERS = 6
_BELOW_DATA = ("LOD", "Max LOD", "Plate LOD", "Missing Data freq.", "Normalization")


def refine_olink(table: Table, guide: Table | None, request: Request) -> None:
    """Any other table is left as it is. `guide` is one that lists the samples."""
    is_olink = _read_wide(table, request) or {"SampleID", "OlinkID"}.issubset(table.names)
    if is_olink and guide is not None:
        _drop_controls(table, guide, request)


def _read_wide(table: Table, request: Request) -> bool:
    """The wide export names each assay in several rows, and has its limits below the data."""
    labels = [table.names[0], *table.text.get(0, [])[:MOST_HEADERS]]
    if "OlinkID" not in labels:
        return False

    def row(label: str) -> list[str]:
        if not (at := labels.index(label)):
            return table.names
        return [table.text[c][at - 1] if c in table.text else "" for c in range(len(table.names))]

    codes, first = row("OlinkID"), labels.index("OlinkID")
    if first == 0 and not any(code.startswith("OID") for code in codes):
        return False  # a column of that name, in a long table
    names = row("Assay") if "Assay" in labels else codes
    table.names = [
        "SampleID",
        *(new or old for new, old in zip(names[1:], table.names[1:], strict=True)),
    ]
    is_assay = [code.startswith("OID") for code in codes]
    table.not_variables |= {
        at: "Olink's quality controls" for at in range(1, len(codes)) if not is_assay[at]
    }
    table.variables_in_rows = False
    ids = Column(table, 0).strings()
    end = next((at for at in range(first, len(ids)) if ids[at] in _BELOW_DATA), len(ids))
    lead = f"{table.file} was read as Olink's wide export, without its rows"
    request.notes.extend(note_about("olink", lead, [*ids[:first], *ids[end:]]))
    table.keep_rows(np.arange(first, end))
    return True


def _drop_controls(table: Table, guide: Table, request: Request) -> None:
    """Each plate has control samples, which a sample sheet does not list."""
    listed = {value for ids in id_candidates(guide).values() for value in ids}
    ids = Column(table, table.names.index("SampleID")).strings()
    controls = {value for value in ids if "control" in value.casefold()} - listed
    lead = f"Control samples of {table.file} with no row in {guide.file} were left out"
    request.notes.extend(note_about("dropped_controls", lead, sorted(controls), warning=True))
    if controls:
        table.keep_rows(np.flatnonzero([value not in controls for value in ids]))
