"""The settings of one dataset, checked and brought into one form."""

import codecs
import difflib
import io
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeGuard

from pseudofsr.data.names import Name, NameIndex, fold
from pseudofsr.errors import InputError

CHOICES = {
    "family": ("gaussian", "binomial", "multinomial", "poisson", "cox"),
    "missing": ("error", "impute", "drop", "median"),
    "transform": (
        "none",
        "log2",
        "log2_plus_1",
        "log_cpm",
        "normal_scores",
        "variable_normal_scores",
    ),
    "orientation": ("samples_in_rows", "variables_in_rows", "long"),
    "decimal": (".", ","),
    "dependent_rows": ("error", "keep"),
    "uneven_loss": ("error", "keep"),
    "detection_limit": ("error", "half", "limit"),
    "extra_headers": ("error", "skip"),
}
LISTS = (
    *("exclude", "keep", "categorical", "covariates", "exclude_classes"),
    *("na_values", "not_missing", "transform"),
)
BY_COLUMN = ("na_values", "transform", "reference")  # these may map columns to values
FILLING = ("impute", "median")
SWITCHES = ("value_labels", "exact_ids")
# With `samples_` before it, each of these is a setting for the sample sheet.
LAYOUT = ("orientation", "sheet", "object", "delimiter", "header_row")
SHARED = ("id", "encoding", "decimal", "na_values")  # by default, as for the data file
FILES = ("samples", "labels")
# The columns that say something of each row, and are not fitted.
DESIGN = ("strata", "subject", "weights", "offset", "exposure", "frequency", "trials")
# What a block may set for its own file. Its lists of columns and values add to the dataset's.
BLOCK_KEYS = (
    *LAYOUT,
    *SHARED,
    *("exclude", "missing", "not_missing", "detection_limit", "value_labels", "min_present"),
    *("transform", "variable_names", "values", "assay", "extra_headers"),
)
MARK_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
    "point": ".",
}
Source = Any  # the path of a file, or a DataFrame


def is_frame(source: object) -> bool:
    """Without importing pandas, which most jobs do without."""
    return hasattr(source, "iloc") and hasattr(source, "columns")


def is_source(value: object) -> TypeGuard[Source]:
    return isinstance(value, str | os.PathLike) or is_frame(value)


@dataclass(frozen=True)
class ForColumn:
    """The part of a setting that is for one column, or for all that fit a pattern with *."""

    column: str
    values: tuple[Name, ...]


@dataclass(frozen=True)
class BlockSettings:
    name: str
    path: Source | None  # a recipe keeps none
    overrides: tuple[tuple[str, Any], ...] = ()  # the keys that the block sets, with their values


@dataclass(frozen=True)
class Settings:
    family: str | None = None
    response: Name | None = None
    time: Name | None = None
    event: Name | None = None
    start: Name | None = None
    horizon: float | None = None
    positive: Name | None = None
    event_value: Name | tuple[Name, ...] | None = None
    competing: tuple[Name, ...] | None = None  # empty if the user says that there are none
    exclude_classes: tuple[Name, ...] = ()
    id: Name | None = None
    strata: Name | None = None
    subject: Name | None = None
    subject_pattern: str | None = None
    weights: Name | None = None
    offset: Name | None = None
    exposure: Name | None = None
    frequency: Name | None = None
    trials: Name | None = None
    exclude: tuple[Name, ...] = ()
    keep: tuple[Name, ...] = ()
    categorical: tuple[Name, ...] = ()
    reference: tuple[ForColumn, ...] = ()
    covariates: tuple[Name, ...] = ()
    treatment: Name | None = None
    dependent_rows: str = "error"
    missing: str = "error"
    uneven_loss: str = "error"
    detection_limit: str = "error"
    na_values: tuple[Name | ForColumn, ...] = ()
    not_missing: tuple[Name, ...] = ()
    value_labels: bool = True
    min_present: float = 0.0
    transform: tuple[str | ForColumn, ...] = ()
    orientation: str | None = None
    variable_names: Name | None = None
    values: Name | None = None
    assay: Name | None = None
    exact_ids: bool = False
    blocks: tuple[BlockSettings, ...] = ()
    samples: tuple[Source, ...] = ()
    labels: Source | None = None
    sheet: Name | None = None
    object: Name | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    extra_headers: str = "error"
    samples_id: Name | None = None
    samples_orientation: str | None = None
    samples_sheet: Name | None = None
    samples_object: Name | None = None
    samples_encoding: str | None = None
    samples_delimiter: str | None = None
    samples_decimal: str | None = None
    samples_header_row: int | None = None
    samples_na_values: tuple[Name | ForColumn, ...] | None = None

    def for_sheet(self) -> "Settings":
        """The settings by which the sample sheet is read."""
        changes = {key: getattr(self, f"samples_{key}") for key in (*LAYOUT, *SHARED)}
        changes = {
            key: value for key, value in changes.items() if value is not None or key in LAYOUT
        }
        return replace(self, **changes, variable_names=None, assay=None, exclude=(), keep=())

    def for_block(self, name: str) -> "Settings":
        """The settings by which a block's file is read. Any other name gives the dataset's."""
        overrides = next((dict(block.overrides) for block in self.blocks if block.name == name), {})
        if not overrides:
            return self
        for key in overrides.keys() & {"exclude", "na_values", "not_missing"}:
            overrides[key] = getattr(self, key) + overrides[key]
        return replace(self, **overrides)

    def general(self, key: str) -> tuple[Any, ...]:
        """The values that a key of BY_COLUMN gives for all columns, and not for named ones."""
        return tuple(each for each in getattr(self, key) if not isinstance(each, ForColumn))

    def by_column(self, key: str) -> list[ForColumn]:
        return [each for each in getattr(self, key) if isinstance(each, ForColumn)]

    def na_values_of(self, column: str) -> list[Name]:
        index = NameIndex([column])
        entries = (each for each in self.by_column("na_values") if index.fitting(each.column))
        return [*self.general("na_values"), *(value for each in entries for value in each.values)]

    @property
    def outcome_columns(self) -> dict[str, Name]:
        return self.named("response", "start", "time", "event")

    def named(self, *keys: str) -> dict[str, Name]:
        return {key: name for key in keys if (name := getattr(self, key)) is not None}


def parse_settings(given: Mapping[str, Any]) -> Settings:
    """Check settings from a config file or the command line. None stands for the default."""
    known = [field.name for field in fields(Settings)]
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"Did you mean `{close[0]}`?" if close else f"They are {', '.join(known)}."
            raise InputError(f"`{key}` is not one of a dataset's settings. {hint}")
    parsed = {key: _parse(key, value) for key, value in given.items() if value is not None}
    settings = Settings(**parsed)
    _check_outcome_columns(settings)
    _check_family(settings)
    return settings


def _parse(key: str, value: Any) -> Any:
    if key == "blocks":
        if not isinstance(value, Mapping) or not value:
            raise InputError("`blocks` must give each block's name with its `path`.")
        return tuple(_parse_block(str(name), block) for name, block in value.items())
    if key.removeprefix("samples_") in BY_COLUMN and isinstance(value, Mapping):
        return tuple(each for item in value.items() for each in _parse_column(key, *item))
    if key == "reference":
        raise InputError("`reference` must map columns to their first levels, as in {stage: I}.")
    if key == "competing":
        return tuple(_parse_one(key, each) for each in competing_values(value))
    if key == "event_value" and isinstance(value, list | tuple):
        return tuple(_parse_one(key, each) for each in value) or None
    if key.removeprefix("samples_") in (*LISTS, "samples"):
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        items = value if is_list and not is_frame(value) else [value]
        return tuple(_parse_one(key, item) for item in items)
    return _parse_one(key, value)


def competing_values(given: Any) -> list[Any]:
    """The values that `competing` names, as a list. The word none gives an empty one."""
    values = list(given) if isinstance(given, list | tuple) else [given]
    # YAML reads `no` as False, which would pass for the code 0.
    if len(values) == 1 and str(values[0]) in ("none", "None", "False"):
        return []
    if any(isinstance(each, bool) for each in values):
        raise InputError("`competing` names the values that mean a competing event, such as 2.")
    return values


def _parse_column(key: str, column: Name, given: Any) -> tuple[Any, ...]:
    is_list = isinstance(given, list | tuple) and key != "reference"
    values = tuple(_parse_one(key, each) for each in (given if is_list else [given]))
    return values if column == "*" and key != "reference" else (ForColumn(str(column), values),)


def _parse_block(name: str, given: Any) -> BlockSettings:
    overrides = dict(given) if isinstance(given, Mapping) else {"path": given}
    overrides = {key: value for key, value in overrides.items() if value is not None}
    path = _parse_one("path", overrides.pop("path")) if "path" in overrides else None
    if unknown := [key for key in overrides if key not in BLOCK_KEYS]:
        raise InputError(
            f"`blocks.{name}` cannot set `{unknown[0]}`. A block takes `path`, "
            f"{', '.join(BLOCK_KEYS)}."
        )
    if not name:
        raise InputError("Each of the `blocks` needs a name.")
    parsed = tuple((key, _parse(key, value)) for key, value in overrides.items())
    return BlockSettings(name, path, parsed)


def _parse_one(key: str, value: Any) -> Any:
    if key in (*FILES, "path"):
        if not is_source(value):
            raise InputError(f"`{key}` must be the path of a file, not {value!r}.")
        return value
    if not isinstance(value, Name):
        raise InputError(f"`{key}` takes a word or a number, not {value!r}.")
    kind = key.removeprefix("samples_")
    if kind in ("delimiter", "decimal"):
        value = MARK_NAMES.get(fold(str(value)), str(value))
    if kind in CHOICES and value not in CHOICES[kind]:
        choices = ", ".join(map(repr, CHOICES[kind]))
        raise InputError(f"`{key}` must be one of {choices}, not {value!r}.")
    if kind in SWITCHES and not isinstance(value, bool):
        raise InputError(f"`{key}` must be true or false, not {value!r}.")
    if kind == "min_present" and (isinstance(value, str | bool) or not 0 <= value <= 1):
        raise InputError(f"`{key}` must be a share of the samples, from 0 to 1, not {value!r}.")
    if kind == "horizon" and (isinstance(value, str | bool) or not 0 < value < math.inf):
        raise InputError(f"`{key}` must be a time above 0, in the unit of `time`, not {value!r}.")
    if kind == "delimiter" and (len(value) != 1 or value in '"\r\n'):
        raise InputError(f"`{key}` must be one character, `tab` or `space`, not {value!r}.")
    if kind == "header_row":
        if not str(value).isdecimal() or int(value) < 1:
            raise InputError(f"`{key}` must be a row number, counted from 1, not {value!r}.")
        return int(value)
    if kind == "encoding":
        return _text_encoding(key, str(value))
    if kind == "subject_pattern":
        try:
            return re.compile(str(value)).pattern
        except re.error as error:
            raise InputError(f"`{key}` is not a regular expression: {error}.") from None
    return value


def _text_encoding(key: str, name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding=name)  # also refuses codecs that are not for text
    except (LookupError, ValueError):
        raise InputError(
            f"`{key}` must name a text encoding, such as cp1252 or shift_jis, not {name!r}."
        ) from None
    return codecs.lookup(name).name


def as_given(settings: Settings) -> dict[str, Any]:
    """The settings that differ from the defaults, without paths, as plain values for JSON."""
    values = {field.name: getattr(settings, field.name) for field in fields(Settings)}
    values = {k: v for k, v in values.items() if k not in FILES and v != getattr(Settings, k)}
    if settings.blocks:
        values["blocks"] = {block.name: _plain(dict(block.overrides)) for block in settings.blocks}
    return _plain(values)


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    def plain(key: str, items: tuple[Any, ...]) -> Any:
        by_column = {
            each.column: list(each.values) for each in items if isinstance(each, ForColumn)
        }
        general = [each for each in items if not isinstance(each, ForColumn)]
        if key == "reference":
            return {column: level for column, (level,) in by_column.items()}
        return by_column | ({"*": general} if general else {}) if by_column else general

    return {k: plain(k, each) if isinstance(each, tuple) else each for k, each in values.items()}


def _check_outcome_columns(settings: Settings) -> None:
    named = set(settings.outcome_columns) - {"start"}
    if named not in ({"response"}, {"time", "event"}):
        raise InputError(
            "Name the outcome: set either `response`, or both `time` and `event` for survival data."
        )
    if settings.family not in (None, "cox") and "time" in named:
        raise InputError(
            f"`family: {settings.family}` needs `response`; `time` and `event` are for "
            "`family: cox`."
        )
    may_have_classes = "time" not in named and settings.family in (None, "binomial")
    if settings.positive is not None and not may_have_classes:
        raise InputError(
            "`positive` is for a response with two classes. Remove it; for survival data, "
            "set `event_value`."
        )
    if settings.event_value is not None and "response" in named:
        raise InputError(
            "`event_value` is for survival data. Remove it; for two classes, set `positive`."
        )
    for key in settings.named("horizon", "competing") if "response" in named else ():
        raise InputError(f"`{key}` is for survival data, with `time` and `event`. Remove it.")
    if settings.exclude_classes and "time" in named:
        raise InputError("`exclude_classes` is for a response with classes. Remove it.")


def _check_family(settings: Settings) -> None:
    if settings.trials is not None:
        for key in settings.named("time", "positive", "exposure", "weights"):
            raise InputError(f"`trials` is for a count of successes, and cannot go with `{key}`.")
        if settings.family not in (None, "binomial"):
            raise InputError(f"`trials` is for `family: binomial`, and not {settings.family}.")
    if settings.frequency is not None:
        for key in settings.named("weights", "subject", "subject_pattern"):
            raise InputError(
                f"A row with a `frequency` stands for many people, and so has no `{key}`. Remove "
                "one of them, or write the table out with a row for each person."
            )
    is_for_counts = settings.family in (None, "poisson") and settings.positive is None
    if settings.exposure is not None and (settings.time is not None or not is_for_counts):
        raise InputError(
            "`exposure` is for counts, with `family: poisson`. For another family, put the term "
            "on the scale of the linear predictor, and name it as `offset`."
        )
