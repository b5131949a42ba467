"""Olink's wide and long exports, of which only the study samples' proteins are kept."""

import re

import numpy as np

from pseudofsr.data.messages import note_about
from pseudofsr.data.shape.id_matching import id_candidates
from pseudofsr.data.table import Column, Request, Table

MOST_HEADERS = 6
# Olink's versions spell names differently, so these are matched against `_plain(name)`.
_BELOW_DATA = re.compile(
    r"(max|plate)?lod|[lu]loq|missingdatafreq|normalization|assaywarning|lowestquantifiablelevel"
)
_CONTROL_ASSAY = re.compile(
    r"(inc|amp|ext|det)ctrl\d*|(incubation|amplification|extension|detection)control\d*"
)
_CONTROL_WELLS = {"samplecontrol", "platecontrol", "negativecontrol", "calibrator"}


def _plain(name: str) -> str:
    return re.sub(r"[ _.]", "", name).casefold()


def olink_columns(table: Table, *names: str) -> list[Column]:
    wanted = set(map(_plain, names))
    return [Column(table, at) for at, name in enumerate(table.names) if _plain(name) in wanted]


def is_long_export(table: Table) -> bool:
    assays, ids = olink_columns(table, "OlinkID"), olink_columns(table, "SampleID")
    if not assays or not ids:
        return False
    return len(set(assays[0].cells())) > 1 and len(set(ids[0].strings())) < len(table)


def refine_olink(table: Table, guide: Table | None, request: Request) -> None:
    """Drop controls from an Olink export, and leave others alone. `guide` lists the samples."""
    if not _read_wide(table, request):
        if not (olink_columns(table, "OlinkID") and olink_columns(table, "SampleID")):
            return
        _drop_control_assays(table, request)
    _drop_control_wells(table, guide, request)
    ids = olink_columns(table, "SampleID")[0].strings()
    flagged = {
        sample: None
        for column in olink_columns(table, "QC Warning", "SampleQC")
        for sample, verdict in zip(ids, column.strings(), strict=True)
        if verdict.casefold().startswith(("warn", "fail"))
    }
    lead = f"In {table.file}, these samples did not pass Olink's quality control, but were read"
    advice = "To leave them out, remove their rows."
    request.notes.extend(note_about("flagged_samples", lead, list(flagged), advice, warning=True))


def _read_wide(table: Table, request: Request) -> bool:
    """Tidy a wide export, with its several header rows and trailing limits. False for others."""
    titles = [table.names[0], *table.text.get(0, [])[:MOST_HEADERS]]
    if "OlinkID" not in titles:
        return False

    def row(title: str) -> list[str]:
        if not (at := titles.index(title)):
            return table.names
        return [table.text[c][at - 1] if c in table.text else "" for c in range(len(table.names))]

    codes, first = row("OlinkID"), titles.index("OlinkID")
    if first == 0 and not any(code.startswith("OID") for code in codes):
        return False  # a column of that name, in a long table
    first += titles[first + 1 : first + 2] == ["Unit"]  # exports of concentrations have it
    names = row("Assay") if "Assay" in titles else codes
    table.names = [new or old for new, old in zip(names, table.names, strict=True)]
    table.names[0] = "SampleID"
    table.not_variables |= {
        at: "Olink's quality controls"
        for at in range(1, len(codes))
        if not codes[at].startswith("OID") or _CONTROL_ASSAY.fullmatch(_plain(names[at]))
    }
    table.variables_in_rows = False
    ids = Column(table, 0).strings()
    below = (at for at in range(first, len(ids)) if _BELOW_DATA.fullmatch(_plain(ids[at])))
    end = next(below, len(ids))
    lead = f"{table.file} was read as Olink's wide export, without its rows"
    request.notes.extend(note_about("olink", lead, [*ids[:first], *ids[end:]]))
    table.keep_rows(np.arange(first, end))
    return True


def _drop_control_assays(table: Table, request: Request) -> None:
    is_control = np.zeros(len(table), dtype=bool)
    for column in olink_columns(table, "AssayType", "Assay"):
        cells = column.strings()
        controls = {cell for cell in set(cells) if _CONTROL_ASSAY.fullmatch(_plain(cell))}
        is_control |= [cell in controls for cell in cells]
    names = (olink_columns(table, "Assay") or olink_columns(table, "OlinkID"))[0].strings()
    _drop(table, is_control, names, f"Control assays of {table.file} were left out", request)


def _drop_control_wells(table: Table, guide: Table | None, request: Request) -> None:
    """Drop each plate's control wells. Older exports mark them only by their names."""
    ids = olink_columns(table, "SampleID")[0].strings()
    if guide is not None:
        listed = {value for values in id_candidates(guide).values() for value in values}
        pattern = "(?i)control|ctrl|^ipc"
    else:
        outcome = [c for name in request.outcome_names for c in table.find(name)]
        listed = {ids[row] for column in outcome for row in np.flatnonzero(~column.is_missing())}
        pattern = "^(CONTROL_SAMPLE|NEG_CTRL|PLATE_CTRL)"
    controls = {value for value in set(ids) - listed if re.search(pattern, value)}
    is_control = np.array([value in controls for value in ids], dtype=bool)
    for column in olink_columns(table, "SampleType"):
        cells = column.strings()
        kinds = set(cells)
        controls = {kind for kind in kinds if _plain(kind) in _CONTROL_WELLS}
        if "SAMPLE" in kinds:  # beside CASE, CONTROL is a study group and not a control well
            controls.add("CONTROL")
        is_control |= [cell in controls for cell in cells]
    _drop(table, is_control, ids, f"Control samples of {table.file} were left out", request)


def _drop(table: Table, rows: np.ndarray, names: list[str], lead: str, request: Request) -> None:
    found = sorted({names[row] for row in np.flatnonzero(rows)})
    request.notes.extend(note_about("dropped_controls", lead, found, warning=True))
    if found:
        table.keep_rows(np.flatnonzero(~rows))
