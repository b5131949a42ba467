"""The files of SPSS, Stata and SAS, with their value labels and declared missing codes."""

import datetime
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyreadstat

from pseudofsr.data import limits
from pseudofsr.data.names import fold, tidy
from pseudofsr.data.read.cells import as_numbers
from pseudofsr.data.read.opening import plain_file
from pseudofsr.data.read.typed import TableFiller
from pseudofsr.data.table import Request, Table

# Display formats, under which the values are seconds. A clock shows a time of day, or a duration.
CLOCK = re.compile(r"(D?TIME|HHMM)[\d.]*")
SPSS_DATE = re.compile(r"([AEJS]?DATE|(?P<with_time>DATETIME|YMDHMS))[\d.]*")
SPSS_ORIGIN = np.datetime64("1582-10-14")
DAY = 86_400


def read_spss(request: Request) -> Table:
    # pyreadstat would turn the missing codes of dates into dates too, and fail on an open range.
    return _read(pyreadstat.read_sav, request, user_missing=True, disable_datetime_conversion=True)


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
        shown = {name: about.original_variable_types.get(name) or "" for name in columns}
        clocks = [name for name in columns if CLOCK.fullmatch(shown[name])]
        is_spss = read is pyreadstat.read_sav
        if clocks and not is_spss:  # pyreadstat made them times of day, which drops whole days
            columns |= read(file, usecols=clocks, disable_datetime_conversion=True, **options)[0]
    filler = TableFiller(request, list(columns), len(next(iter(columns.values()), [])))
    for at, (name, values) in enumerate(columns.items()):
        ranges = [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, [])]
        is_text = about.readstat_variable_types[name] == "string"
        if is_text:
            gaps = {low for low, _ in ranges} if request.settings.value_labels else set()
            filler.put_text(at, ["" if value in gaps else value for value in values])
            ranges = []
        elif name in clocks or (is_spss and SPSS_DATE.fullmatch(shown[name])):
            filler.put_numbers(at, np.array(values, dtype=np.float64))
            filler.apply_labels(at, {}, _opened(ranges))
            _convert_seconds(filler, at, shown[name], _is_quantity(name, request))
            continue
        elif any(isinstance(value, datetime.date | datetime.time) for value in values):
            filler.put_text(at, ["" if value is None else str(value) for value in values])
        else:
            filler.put_numbers(at, np.array(values, dtype=np.float64))
        labels = about.variable_value_labels.get(name, {})
        # Stata's missing values .a to .z have labels too.
        numbered = {float(code): label for code, label in labels.items() if as_numbers([code])}
        worded = {tidy(code): label for code, label in labels.items() if not as_numbers([code])}
        filler.apply_labels(at, numbered, _opened(ranges), worded if is_text else None)
    table = filler.finish()
    titles = about.column_names_to_labels
    table.descriptions = {tidy(name): tidy(title) for name, title in titles.items() if title}
    return table


def _opened(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Make open ends infinite. Early versions of pyreadstat give NaN for SPSS's LO and HI."""
    return [
        (-np.inf if np.isnan(low) else low, np.inf if np.isnan(high) else high)
        for low, high in ranges
        if not (np.isnan(low) and np.isnan(high))
    ]


def _is_quantity(name: str, request: Request) -> bool:
    """Whether the settings, or the training data, take the column for numbers."""
    settings = request.settings
    named = {fold(str(each)) for each in (*request.expected, *settings.named("exposure").values())}
    coded = {fold(str(each)) for each in settings.categorical}
    return fold(name) in (request.outcome_names | named) - coded


def _convert_seconds(filler: TableFiller, column: int, shown: str, is_quantity: bool) -> None:
    """Turn a column of seconds into days if it holds durations, and else into dates or times."""
    seconds = filler.numbers(column)
    spans, date = (seconds * 1e6).round().astype("timedelta64[us]"), SPSS_DATE.fullmatch(shown)
    if not date and (is_quantity or shown[0] == "D" or np.any((seconds < 0) | (seconds >= DAY))):
        filler.put_days(column, spans)
        return
    part = slice(11, 19) if not date else slice(19 if date["with_time"] else 10)
    texts = np.datetime_as_string(SPSS_ORIGIN + spans).tolist()
    filler.put_text(column, ["" if t == "NaT" else t[part].replace("T", " ") for t in texts])
