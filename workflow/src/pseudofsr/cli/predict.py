"""Apply a stored model to a new file."""

import csv
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from pseudofsr.data.messages import DataError
from pseudofsr.data.new_samples import NewSamples, read_new_samples
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.model.families import Response
from pseudofsr.prediction.average import Average
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.store import tables
from pseudofsr.store.contents import load_contents
from pseudofsr.store.data import load_recipe
from pseudofsr.store.results import load_estimate, load_ranking
from pseudofsr.wording import count, printable, quote, quoted

_SURVIVAL = re.compile(r"survival_[-+.\de]+")


@dataclass(frozen=True)
class Selector:
    """A stored result, and which of its models is wanted."""

    result: FSREstimate | Ranking
    model: str

    @property
    def always(self) -> np.ndarray:
        return self.result.always if isinstance(self.result, Ranking) else self.result.path.always

    def predictor(self, target: float) -> Predictor:
        if isinstance(self.result, Ranking):
            return self.result.predictor(self.model, target)
        assert self.result.training is not None
        return self.result.training.refit(self.result.select(target))

    def describe(self, target: float) -> str:
        if isinstance(self.result, FSREstimate):
            return f"Lasso at {self.result.describe(target)}"
        if self.model == "average":
            return "The average of the posterior's draws, which needs no target"
        if self.model == "groups":
            return f"Findings at {self.result.describe_findings(target)}"
        return f"Ranking at {self.result.describe(target)}"


def load_selector(folder: Path, model: str, screening: str | None) -> Selector:
    contents = load_contents(folder)
    if model != "lasso":
        if screening is not None:
            raise InputError("--screening is for the lasso's model. The ranking has none.")
        if not contents.has_ranking:
            raise InputError(f"{folder} has no ranking. Run again with `ranking: true`.")
        return Selector(load_ranking(folder), model)
    if screening not in (None, *contents.screenings):
        raise InputError(
            f"{folder} has no screening {screening!r}. It has {quoted(contents.screenings)}."
        )
    return Selector(load_estimate(folder / (screening or contents.screenings[0])), model)


def predict_file(
    folder: Path,
    selector: Selector,
    data: Sequence[Path],
    target: float,
    times: Sequence[float],
    output: Path | None,
    reading: dict[str, Any],
) -> None:
    """Write one row for each sample of `data`, and say on the terminal what the rows mean."""
    if output is not None:
        _refuse_to_replace_data(output)
    model = selector.predictor(target)

    def can_predict(name: str) -> bool:
        try:
            _read(folder, load_selector(folder, name, None).predictor(target), data, reading)
        except InputError:
            return False
        return True

    try:
        new = _read(folder, model, data, reading)
    except DataError as refusal:
        is_short = refusal.problems[0].kind == "lacking_columns"
        if is_short and selector.model == "average" and can_predict("groups"):
            hint = "--model groups needs only the findings' columns, which are there."
            raise InputError(f"{refusal} {hint}") from refusal
        raise
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FSRWarning)
        warnings.filterwarnings("ignore", "The new X is unlike")  # the reader has compared them
        columns = {"sample": new.samples, **_predictions(model, new, times)}
    rows = zip(*columns.values(), strict=True)
    if output is None:
        tables.write_cells(sys.stdout, list(columns), rows)
    else:
        tables.write_csv_cells(output, list(columns), rows)

    lines = [selector.describe(target)]
    lines += [f"note: {note.message}" for note in new.notes if note.items and not note.warning]
    lines += [f"warning: {note.message}" for note in new.notes if note.warning]
    lines += dict.fromkeys(f"warning: {each.message}" for each in caught)
    if np.isin(model.positions, selector.always).all():
        lines.append(_about_an_empty_model(folder, selector, model, can_predict))
    outcome = tables.details(folder / "samples.parquet", "samples")["outcome"]
    lines.append(
        f"Predicted {count(len(new.samples), 'sample')}. `prediction` is "
        f"{_meaning(model.training.response)} ({outcome})."
    )
    for line in lines:
        click.echo(printable(line), err=True)


def _read(
    folder: Path, model: Predictor, data: Sequence[Path], reading: dict[str, Any]
) -> NewSamples:
    recipe = load_recipe(folder / "recipe.parquet")
    try:
        return read_new_samples(recipe, data, model.names, **reading)
    except InputError as refusal:
        if not isinstance(model, Average):
            raise
        # The average can do without variables that weigh next to nothing.
        new = read_new_samples(recipe, data, [], optional=model.names, **reading)
        try:
            model.check_variables(new.variables)
        except InputError:
            raise refusal from None
        return new


def _predictions(model: Predictor, new: NewSamples, times: Sequence[float]) -> dict[str, list[Any]]:
    X = pd.DataFrame(new.X, columns=new.variables)
    values = model.predict(X, new.strata, offset=new.offset)
    if values.ndim == 1:
        columns = {"prediction": values.tolist()}
    else:
        classes = model.training.response.classes or []
        columns = {"prediction": [classes[at] for at in values.argmax(axis=1)]}
        for name, chances in zip(classes, values.T, strict=True):
            columns[f"probability_{name}"] = chances.tolist()
    if times:
        survival = model.predict(X, new.strata, times, new.offset)
        for time, chances in zip(times, survival.T, strict=True):
            columns[f"survival_{time:.15g}"] = chances.tolist()
    return columns


def _about_an_empty_model(
    folder: Path, selector: Selector, model: Predictor, can_predict: Callable[[str], bool]
) -> str:
    line = "warning: The model holds no variable, so it cannot tell samples apart."
    if model.positions.size:
        line = "warning: The model holds no variable but those in `always`."
    has_ranking = load_contents(folder).has_ranking
    if selector.model == "average" or (has_ranking and not can_predict("average")):
        return line
    first = "" if has_ranking else " after a run with `ranking: true`"
    return f"{line} Try --model average{first}: it weighs every candidate by its probability."


def _meaning(response: Response) -> str:
    if response.positive is not None:
        return f"the probability of {quote(response.positive)}"
    if response.has_classes:
        return "the likeliest class, beside the probability of each"
    if response.has_times:
        return "a risk score, the log relative hazard"
    return "the expected response" if response.is_linear else f"the {response.prediction_name}"


def _refuse_to_replace_data(output: Path) -> None:
    """Only earlier predictions may be replaced."""
    if not output.is_file() or not output.stat().st_size:
        return
    with output.open(encoding="utf-8-sig", errors="replace") as file:
        header = next(csv.reader([file.readline(100_000).strip()]))
    rest = header[2:]
    by_class = len(rest) > 2 and all(name.startswith("probability_") for name in rest)
    is_ours = by_class or all(map(_SURVIVAL.fullmatch, rest))
    if header[:2] != ["sample", "prediction"] or not is_ours:
        raise InputError(f"{output} holds data, and was left as it is. Choose another --output.")
