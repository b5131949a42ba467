"""Apply a stored model to a new file."""

import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.project.terminal import printable
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.store import tables
from pseudofsr.store.contents import load_contents
from pseudofsr.store.data import load_recipe
from pseudofsr.store.results import load_estimate, load_ranking
from pseudofsr.wording import count, quoted

_MEANINGS = {
    "gaussian": "the expected response",
    "binomial": "the probability of the class named first in the outcome",
    "cox": "a risk score, the log relative hazard",
}


def find_dataset(folder: Path, name: str | None) -> Path:
    """`folder` is a project's, its results/, or one dataset's."""
    if (folder / "steps.parquet").exists() and name in (None, folder.resolve().name):
        return folder
    results = folder / "results" if (folder / "results").is_dir() else folder
    found = {file.parent.name: file.parent for file in sorted(results.glob("*/steps.parquet"))}
    if not found:
        raise InputError(f"{folder} holds no results. Name the --out folder of `pseudofsr run`.")
    if name is None and len(found) == 1:
        (name,) = found
    if name not in found:
        raise InputError(f"{folder} holds the datasets {quoted(found)}. Choose one with --dataset.")
    return found[name]


def load_selector(folder: Path, model: str, screening: str | None) -> FSREstimate | Ranking:
    contents = load_contents(folder)
    if model == "ranking":
        if screening is not None:
            raise InputError("--screening is for the lasso's model. The ranking has none.")
        if not contents.has_ranking:
            raise InputError(f"{folder} has no ranking. Run again with `ranking: true`.")
        return load_ranking(folder)
    if screening not in (None, *contents.screenings):
        raise InputError(
            f"{folder} has no screening {screening!r}. It has {quoted(contents.screenings)}."
        )
    return load_estimate(folder / (screening or contents.screenings[0]))


def predict_file(
    folder: Path,
    selector: FSREstimate | Ranking,
    data: Path,
    target: float,
    times: Sequence[float],
    output: Path | None,
    reading: dict[str, Any],
) -> None:
    """Write one row for each sample of `data`, and say on the terminal what the rows mean."""
    about = tables.details(folder / "samples.parquet", "samples")
    if output is not None:
        _refuse_to_replace_data(output)
    names = selector.path.name if isinstance(selector, FSREstimate) else selector.name
    variables = list(map(names, selector.select(target)))
    new = read_new_samples(load_recipe(folder / "recipe.parquet"), data, variables, **reading)
    X = pd.DataFrame(new.X, columns=new.variables)
    columns = {"sample": new.samples}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FSRWarning)
        columns["prediction"] = selector.predict(X, target, strata=new.strata).tolist()
        if times:
            survival = selector.predict(X, target, strata=new.strata, times=np.array(times))
            for time, values in zip(times, survival.T, strict=True):
                columns[f"survival_{time:.15g}"] = values.tolist()
    rows = zip(*columns.values(), strict=True)
    if output is None:
        tables.write_cells(sys.stdout, list(columns), rows)
    else:
        tables.write_csv_cells(output, list(columns), rows)

    source = "Lasso" if isinstance(selector, FSREstimate) else "Ranking"
    lines = [f"{source} at {selector.describe(target)}"]
    lines += [f"note: {note.message}" for note in new.notes if note.warning or note.items]
    lines += [f"warning: {each.message}" for each in caught]
    if not variables:
        lines.append("warning: The model holds no variable, so it cannot tell samples apart.")
    lines.append(
        f"Predicted {count(len(new.samples), 'sample')}. `prediction` is "
        f"{_MEANINGS[about['family']]} ({about['outcome']})."
    )
    for line in lines:
        click.echo(printable(line), err=True)


def _refuse_to_replace_data(output: Path) -> None:
    """Only earlier predictions may be replaced."""
    if output.is_file():
        with output.open(encoding="utf-8-sig", errors="replace") as file:
            header = file.readline()
        if header and not re.fullmatch(r"sample,prediction(,survival_[-+.\de]+)*\s*", header):
            raise InputError(
                f"{output} holds data, and was left as it is. Choose another --output."
            )
