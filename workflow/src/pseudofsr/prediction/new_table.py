"""Predict the samples of a file or a DataFrame that holds the user's own columns."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pseudofsr.data.new_samples import NewSamples, Paths, read_new_samples
from pseudofsr.data.prepare.recipe import Recipe
from pseudofsr.data.settings import is_frame
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.prediction.margins import prediction_margins
from pseudofsr.prediction.new_rows import Treatment
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.wide import WideModel


@dataclass(frozen=True)
class Predicted:
    new: NewSamples
    columns: dict[str, list[Any]]
    warnings: list[str]

    def to_frame(self) -> pd.DataFrame:
        """On the index of the DataFrame that was read. A row that was left out is empty."""
        source: Any = self.new.source
        if not is_frame(source) or self.new.row_numbers is None:
            return pd.DataFrame(self.columns, pd.Index(self.new.samples, name="sample"))
        by_position = pd.DataFrame(self.columns, self.new.row_numbers - 1)
        return by_position.reindex(range(len(source))).set_axis(source.index)


def predict_table(
    model: Predictor,
    recipe: Recipe,
    data: Paths,
    times: Sequence[float],
    reading: Mapping[str, Any],
    treatment: Treatment | None,
) -> Predicted:
    """Read and predict `data`. With a `treatment`, each sample is predicted under both arms."""
    new = read_for(model, recipe, data, reading, treatment)
    X = pd.DataFrame(new.X, columns=new.variables)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FSRWarning)
        warnings.filterwarnings("ignore", "The new X is unlike")  # the reader has compared them
        if treatment is None:
            columns = _predictions(model, X, new, times)
        else:
            columns = _under_both_arms(model, X, new, times, treatment)
    cautions = [note.message for note in new.notes if note.warning]
    return Predicted(new, columns, [*cautions, *dict.fromkeys(str(w.message) for w in caught)])


def read_for(
    model: Predictor,
    recipe: Recipe,
    data: Paths,
    reading: Mapping[str, Any],
    treatment: Treatment | None,
) -> NewSamples:
    """Read the variables that the model needs. A wide model may do without a few light ones."""
    given = [treatment.variable] if treatment else []
    names = [name for name in model.names if name not in given]
    try:
        return read_new_samples(recipe, data, names, **reading)
    except InputError as refusal:
        if not isinstance(model, WideModel):
            raise
        new = read_new_samples(recipe, data, [], optional=names, **reading)
        try:
            model.check_variables([*new.variables, *given])
        except InputError:
            raise refusal from None
        return new


def _under_both_arms(
    model: Predictor, X: pd.DataFrame, new: NewSamples, times: Sequence[float], treatment: Treatment
) -> dict[str, list[Any]]:
    by_arm = {
        arm: _predictions(
            model,
            pd.concat([X, pd.Series(value, X.index, name=treatment.variable)], axis=1),
            new,
            times,
        )
        for arm, value in treatment.arms.items()
    }
    (first, second), columns = by_arm.values(), dict[str, list[Any]]()
    for name in first:
        columns |= {f"{name}_if_{arm}": predicted[name] for arm, predicted in by_arm.items()}
        if name not in ("low", "high") and not isinstance(first[name][0], str):
            differences = [b - a for a, b in zip(first[name], second[name], strict=True)]
            columns[f"{name}_difference".removeprefix("prediction_")] = differences
    return columns


def _predictions(
    model: Predictor, X: pd.DataFrame, new: NewSamples, times: Sequence[float]
) -> dict[str, list[Any]]:
    values = model.predict(X, new.strata, offset=new.offset)
    if values.ndim == 1:
        columns = {"prediction": values.tolist()}
    else:
        classes = model.training.response.classes or []
        columns = {"prediction": [classes[at] for at in values.argmax(axis=1)]}
        for name, chances in zip(classes, values.T, strict=True):
            columns[f"probability_{name}"] = chances.tolist()
    if model.training.response.is_linear:
        stratum = model.strata_of(new.strata, len(X))
        margins = prediction_margins(model, model.columns_of(X), stratum)
        columns |= {"low": (values - margins).tolist(), "high": (values + margins).tolist()}
    if times:
        by_time = model.predict(X, new.strata, times, new.offset)
        name = "incidence" if model.training.response.has_competing else "survival"
        for time, chances in zip(times, by_time.T, strict=True):
            columns[f"{name}_{time:.15g}"] = chances.tolist()
    return columns
