"""The settings of one dataset, checked and brought into one form."""

import codecs
import difflib
import io
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from pseudofsr.data.names import Name, fold
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath

CHOICES = {
    "family": ("gaussian", "binomial", "cox"),
    "missing": ("error", "drop", "median"),
    "transform": ("none", "log2", "log2_plus_1", "normal_scores", "variable_normal_scores"),
    "orientation": ("samples_in_rows", "variables_in_rows"),
    "decimal": (".", ","),
}
LISTS = ("exclude", "categorical", "covariates", "na_values", "transform")
FILES = ("samples", "labels")
MARK_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
    "point": ".",
}


@dataclass(frozen=True)
class Settings:
    family: str | None = None
    response: Name | None = None
    time: Name | None = None
    event: Name | None = None
    positive: Name | None = None
    event_value: Name | None = None
    id: Name | None = None
    exclude: tuple[Name, ...] = ()
    categorical: tuple[Name, ...] = ()
    covariates: tuple[Name, ...] = ()
    missing: str = "error"
    na_values: tuple[Name, ...] = ()
    transform: tuple[str, ...] = ()
    orientation: str = "samples_in_rows"
    samples: StrPath | None = None
    labels: StrPath | None = None
    sheet: Name | None = None
    object: Name | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None

    @property
    def outcome_columns(self) -> dict[str, Name]:
        named = {"response": self.response, "time": self.time, "event": self.event}
        return {setting: name for setting, name in named.items() if name is not None}


def parse_settings(given: Mapping[str, Any]) -> Settings:
    """Check settings from a config file or the command line. None stands for the default."""
    known = [field.name for field in fields(Settings)]
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"Did you mean `{close[0]}`?" if close else f"They are {', '.join(known)}."
            raise InputError(f"`{key}` is not one of a dataset's settings. {hint}")
    settings = Settings(
        **{key: _parse(key, value) for key, value in given.items() if value is not None}
    )
    _check_outcome_columns(settings)
    return settings


def _parse(key: str, value: Any) -> Any:
    if key in LISTS:
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(_parse_one(key, item) for item in (value if is_list else [value]))
    return _parse_one(key, value)


def _parse_one(key: str, value: Any) -> Any:
    if key in FILES:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"`{key}` must be the path of a file, not {value!r}.")
        return value
    if not isinstance(value, Name):
        raise InputError(f"`{key}` takes a word or a number, not {value!r}.")
    if key in ("delimiter", "decimal"):
        value = MARK_NAMES.get(fold(str(value)), str(value))
    if key in CHOICES and value not in CHOICES[key]:
        choices = ", ".join(map(repr, CHOICES[key]))
        raise InputError(f"`{key}` must be one of {choices}, not {value!r}.")
    if key == "delimiter" and (len(value) != 1 or value in '"\r\n'):
        raise InputError(f"`delimiter` must be one character, `tab` or `space`, not {value!r}.")
    if key == "header_row":
        if not str(value).isdecimal() or int(value) < 1:
            raise InputError(f"`header_row` must be a row number, counted from 1, not {value!r}.")
        return int(value)
    if key == "encoding":
        return _text_encoding(str(value))
    return value


def _text_encoding(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding=name)  # also refuses codecs that are not for text
    except (LookupError, ValueError):
        raise InputError(
            f"`encoding` must name a text encoding, such as cp1252 or shift_jis, not {name!r}."
        ) from None
    return codecs.lookup(name).name


def _check_outcome_columns(settings: Settings) -> None:
    named = set(settings.outcome_columns)
    if named not in ({"response"}, {"time", "event"}):
        raise InputError(
            "Name the outcome: set either `response`, or both `time` and `event` for survival data."
        )
    if settings.family == "cox" and "response" in named:
        raise InputError("`family: cox` needs `time` and `event` in place of `response`.")
    if settings.family in ("gaussian", "binomial") and "time" in named:
        raise InputError(
            f"`family: {settings.family}` needs `response`; `time` and `event` are for "
            "`family: cox`."
        )
    if settings.positive is not None and ("time" in named or settings.family == "gaussian"):
        raise InputError(
            "`positive` is for a response with two classes. Remove it; for survival data, "
            "set `event_value`."
        )
    if settings.event_value is not None and "response" in named:
        raise InputError(
            "`event_value` is for survival data. Remove it; for two classes, set `positive`."
        )
