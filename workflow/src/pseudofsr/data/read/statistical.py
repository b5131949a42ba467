"""The files of SPSS, Stata and SAS, with their value labels and declared missing codes."""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np
import pyreadstat

from pseudofsr.data import limits
from pseudofsr.data.names import tidy
from pseudofsr.data.read.cells import as_numbers
from pseudofsr.data.read.opening import plain_file
from pseudofsr.data.read.typed import TableFiller
from pseudofsr.data.table import Request, Table


def read_spss(request: Request) -> Table:
    return _read(pyreadstat.read_sav, request, user_missing=True)


def read_stata(request: Request) -> Table:
    return _read(pyreadstat.read_dta, request)


def read_sas(request: Request) -> Table:
    return _read(pyreadstat.read_sas7bdat, request)


def read_sas_transport(request: Request) -> Table:
    return _read(pyreadstat.read_xport, request)


def _read(read: Callable[..., Any], request: Request, **options: Any) -> Table:
    options |= {"encoding": request.settings.encoding, "output_format": "dict"}
    with plain_file(request.file) as file:
        _, about = read(file, metadataonly=True, **options)
        limits.check_shape(request.file, about.number_rows or 0, about.number_columns)
        columns, about = read(file, **options)
    filler = TableFiller(request, list(columns), len(next(iter(columns.values()), [])))
    for at, (name, values) in enumerate(columns.items()):
        ranges = [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, [])]
        is_text = about.readstat_variable_types[name] == "string"
        if is_text:
            gaps = {low for low, _ in ranges} if request.settings.value_labels else set()
            filler.put_text(at, ["" if value in gaps else value for value in values])
            ranges = []
        elif any(isinstance(value, datetime.date | datetime.time) for value in values):
            filler.put_text(at, ["" if value is None else str(value) for value in values])
        else:
            filler.put_numbers(at, np.array(values, dtype=np.float64))
        labels = about.variable_value_labels.get(name, {})
        # Stata's missing values .a to .z have labels too.
        numbered = {float(code): label for code, label in labels.items() if as_numbers([code])}
        worded = {tidy(code): label for code, label in labels.items() if not as_numbers([code])}
        filler.apply_labels(at, numbered, ranges, worded if is_text else None)
    table = filler.finish()
    labels = about.column_names_to_labels
    table.labels = {tidy(name): tidy(label) for name, label in labels.items() if label}
    return table
