"""The config's lists of variables, held against the data that they name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pseudofsr.data.dataset import Dataset
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.store.data import load_dataset
from pseudofsr.store.path import model_of
from pseudofsr.wording import quoted

if TYPE_CHECKING:
    from pseudofsr.model.model import Model


def ranking_model(folder: StrPath, settings: Mapping[str, Any]) -> "Model":
    """The model to sample. It reads nothing of the path, so lasso settings rerun no chains."""
    data = load_dataset(folder)
    always = data.positions(settings["always"], "always")
    return as_sampled(model_of(data, always, settings["ties"]), data, settings)


def as_sampled(model: "Model", data: Dataset, settings: Mapping[str, Any]) -> "Model":
    """The lasso's model, with the findings' curves and treatment, and without `l1_ratio`."""
    model = replace(model, l1_ratio=1.0, curves=settings["curves"])
    return model.with_treatment(data.position_of_treatment(settings.get("treatment")))


def with_positions(screening: Mapping[str, Any], dataset: Dataset) -> dict[str, Any]:
    """A screening's settings, with any fixed list of variables as their positions."""
    if screening["method"] != "fixed":
        return dict(screening)
    variables = screening["variables"]
    numbers = [each for each in variables if isinstance(each, int)]
    for number in numbers:
        if str(number) in dataset.variables:
            raise InputError(
                f"`variables` holds {number}, which could be a position or the variable of that "
                f'name. Give variables by name, in quotes: "{number}".'
            )
    names = [each for each in variables if isinstance(each, str)]
    return {**screening, "variables": sorted({*numbers, *dataset.positions(names, "variables")})}


def transformed_covariates(dataset: Dataset, always: list[int]) -> list[str]:
    """Warn if `transform` changed a forced variable, as when age is ranked among genes."""
    changed = {item for note in dataset.notes if note.kind == "transform" for item in note.items}
    names = [dataset.variables[at] for at in always if dataset.sources[at] in changed]
    if not names:
        return []
    return [
        f"`transform` also changed {quoted(names)} of `always`. "
        "To fit a column as it is, list it in `covariates` too."
    ]
