"""The keywords of `fit`, checked as a dataset's keys in the config are."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pseudofsr.data.ingest import as_list, in_block_order
from pseudofsr.data.names import file_stem
from pseudofsr.data.settings import DESIGN, is_frame, is_source
from pseudofsr.errors import InputError
from pseudofsr.project.config import COHORT_KEYS, DatasetPlan, analysis_defaults, completed
from pseudofsr.project.schema import checked, schema_file

_OF_PAGES = ("title", "description")
_COLUMN_KEYS = ("response", "time", "event", "start", "treatment", *DESIGN)


def plan_from_keywords(data: Any, given: Mapping[str, Any]) -> tuple[DatasetPlan, dict[str, Any]]:
    """The analysis's settings, and the arguments of `read_dataset`."""
    given = {key: value for key, value in given.items() if value is not None}
    defaults = analysis_defaults()
    of_reading = schema_file("data")["properties"].keys() - {"path", "blocks"}
    _check_keys(given, [*of_reading, *defaults, *_OF_PAGES])
    reading = {key: _plain(given[key]) for key in given.keys() & of_reading} | _source(data)

    analysis = {key: _plain(given[key]) for key in given.keys() & defaults.keys() - {*COHORT_KEYS}}
    if not isinstance(analysis.get("targets", []), list):
        analysis["targets"] = [analysis["targets"]]
    settings = defaults | checked(analysis, schema_file("analysis"), "settings")
    settings["validation"] = in_block_order(given.get("validation", []), reading.get("blocks", ()))
    settings["validation_samples"] = as_list(given.get("validation_samples", []))
    settings["treatment"] = reading.get("treatment")
    name = str(given.get("response", given.get("event", "data")))
    if isinstance(data, str | os.PathLike):
        name = file_stem(Path(data))
    else:
        settings["title"] = f"Analysis of {name}"
    settings |= {key: str(given[key]) for key in _OF_PAGES if key in given}
    return DatasetPlan(name, completed(settings, "fit")), reading


def _check_keys(given: Mapping[str, Any], known: list[str]) -> None:
    for key in (key for key in given if key not in known):
        close = difflib.get_close_matches(key, known, n=1)
        hint = (
            f"Did you mean `{close[0]}`?" if close else "It takes a dataset's keys in the config."
        )
        if "response" not in given and not {"time", "event"} <= given.keys():
            hint += " The outcome is named by `response`, or by `time` and `event`."
        raise InputError(f"`fit` has no setting `{key}`. {hint}")
    for key in (key for key in _COLUMN_KEYS if getattr(given.get(key), "ndim", 0)):
        raise InputError(
            f"`{key}` takes the name of a column, and not its values. Put them in the table, as "
            f'in fit(table.assign({key}=values), {key}="{key}").'
        )


def _source(data: Any) -> dict[str, Any]:
    if isinstance(data, Mapping):
        if all(is_source(each) or isinstance(each, Mapping) for each in data.values()):
            return {"blocks": data}
    elif is_source(data) or (isinstance(data, list | tuple) and all(map(is_source, data))):
        return {"path": data}
    raise InputError(
        "`fit` takes a pandas DataFrame that holds the outcome too, a file's path, or a dict of "
        f"them as blocks. It cannot read this {type(data).__name__}, so make a DataFrame of it."
    )


def _plain(value: Any) -> Any:
    """The value with numpy's and pandas' numbers and lists turned into Python's."""
    if is_frame(value):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | range):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value
