"""SomaScan's ADAT files: rows that describe the reagents, above a row for each well."""

import itertools
from collections.abc import Iterator

import numpy as np

from pseudofsr.data.messages import note_about
from pseudofsr.data.names import tidy
from pseudofsr.data.read import grid
from pseudofsr.data.read.text import opened_text, split_rows
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note


def read(request: Request) -> Table:
    with opened_text(request) as (lines, _):
        above = list(itertools.takewhile(lambda line: "^TABLE_BEGIN" not in line[:20], lines))
        rows = split_rows(lines, "\t", request.file, n_above=len(above) + 1)
        header, reagents = _head(rows, request.file)
        # What follows _ is the reagent's version, which differs between runs.
        names = [code.partition("_")[0] for code in reagents["SeqId"]]
        table = grid.build_table([*header, *names], rows, request)
    if not len(table):
        return table
    # Drop empty sample fields, such as Age, which would clash with a sample sheet's columns.
    empty = table.empty_columns()
    fields = [at for at in range(len(header)) if at not in empty]
    table = table.with_columns([*fields, *range(len(header), len(table.names))])
    table.variables_in_rows = False
    table.descriptions = dict(zip(names, reagents.get("Target", ()), strict=False))
    table.not_variables = dict.fromkeys(range(len(fields)), "descriptions of the samples")
    for at in _other_reagents(reagents):
        table.not_variables[len(fields) + at] = "controls, or reagents for no human protein"
    _choose_samples(table, request)
    if not (request.settings.transform or request.expected or request.is_sheet):
        message = f"{request.file} holds fluorescence, which is skewed. Consider `transform: log2`."
        request.notes.append(Note("adat", message))
    return table


def _head(rows: Iterator[grid.Row], file: str) -> tuple[list[str], dict[str, list[str]]]:
    """The names of the sample columns, and each header row's values for the reagents."""
    reagents: dict[str, list[str]] = {}
    start = 0
    for _, cells in rows:
        cells = list(map(tidy, cells))
        if not any(cells):
            continue
        if not cells[0]:
            start = start or 1 + next(at for at, cell in enumerate(cells) if cell)
            reagents["".join(cells[:start])] = cells[start:]
        elif codes := list(itertools.takewhile(bool, reagents.get("SeqId", ()))):
            fields = {
                name: (row + [""] * len(codes))[: len(codes)] for name, row in reagents.items()
            }
            return (cells + [""] * start)[:start], fields
        else:
            break
    raise InputError(
        f"{file} starts as an ADAT file, but has no ^TABLE_BEGIN with a row of SeqId and a table "
        "below it. It may be cut short. Copy it again."
    )


def _other_reagents(reagents: dict[str, list[str]]) -> list[int]:
    """The positions of the controls and non-human reagents, which SomaLogic leaves out."""
    organisms = reagents.get("Organism", [])
    is_human = organisms.count("Human") > len(organisms) / 2
    found = {at for at, name in enumerate(organisms) if is_human and name not in ("Human", "")}
    kinds, targets = reagents.get("Type", ()), reagents.get("TargetFullName", ())
    found |= {at for at, k in enumerate(kinds) if k and not k.casefold().endswith("protein")}
    found |= {at for at, name in enumerate(targets) if name.startswith("Internal Use Only")}
    return sorted(found)


def _choose_samples(table: Table, request: Request) -> None:
    def field(name: str) -> list[str]:
        return next(map(Column.strings, table.find(name)), [""] * len(table))

    ids, kinds = field("SampleId"), field("SampleType")
    if any(ids):
        table.row_names, table.id_columns = ids, set(table.index.matches("SampleId"))
    wells = [each or f"row {row}" for each, row in zip(ids, table.row_numbers, strict=True)]
    is_sample = [kind.casefold() in ("sample", "") for kind in kinds]
    if not any(is_sample):  # the user has put study groups in SampleType
        is_sample = [kind not in ("Buffer", "Calibrator", "QC") for kind in kinds]
    checks = list(zip(wells, is_sample, field("RowCheck"), strict=True))
    controls = list(dict.fromkeys(well for well, kept, _ in checks if not kept))
    lead = f"In {table.file}, wells whose SampleType is not Sample were left out"
    request.notes.extend(note_about("dropped_controls", lead, controls, warning=True))
    flagged = [well for well, kept, check in checks if kept and check not in ("PASS", "")]
    lead = f"In {table.file}, these samples did not pass RowCheck, but were read"
    advice = "To leave them out, remove their rows."
    request.notes.extend(note_about("flagged_samples", lead, flagged, advice, warning=True))
    table.keep_rows(np.flatnonzero(is_sample))
