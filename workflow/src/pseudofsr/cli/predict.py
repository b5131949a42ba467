"""Apply a stored model to a new file."""

import csv
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from pseudofsr.data.messages import DataError
from pseudofsr.errors import InputError
from pseudofsr.model.families import Response
from pseudofsr.prediction.new_table import Predicted, predict_table, read_for
from pseudofsr.report.analysis import Analysis
from pseudofsr.report.answer import answer_at
from pseudofsr.report.treatment import treatment_of
from pseudofsr.store import tables
from pseudofsr.wording import count, printable, quote

_SURVIVAL = re.compile(r"(survival|incidence)_[-+.\de]+")
_BY_ARM = re.compile(
    r"(prediction|low|high|probability|survival|incidence).*_(if_.+|difference)|difference"
)
_AVERAGE_IS_BETTER = "note: --model average usually predicts better than this default model."


def predict_file(
    analysis: Analysis,
    data: Sequence[Path],
    output: Path | None,
    model: str | None,
    target: float,
    screening: str | None,
    times: Sequence[float],
    reading: dict[str, Any],
) -> None:
    """Write one row for each sample of `data`, and say on the terminal what the rows mean."""
    if output is not None:
        _refuse_to_replace_data(output)
    treatment = treatment_of(analysis)
    if treatment and analysis.ranking and screening is None:  # the lasso has no modifiers
        model = model or "average"
    name = model or "lasso"
    fitted = analysis.predictor(name, target, screening)

    def can_predict(other: str) -> bool:
        try:
            read_for(analysis.predictor(other, target), analysis.recipe, data, reading, treatment)
        except InputError:
            return False
        return True

    try:
        predicted = predict_table(fitted, analysis.recipe, data, times, reading, treatment)
    except DataError as refusal:
        is_short = refusal.problems[0].kind == "lacking_columns"
        if is_short and name == "average" and can_predict("groups"):
            hint = "--model groups needs only the findings' columns, which are there."
            raise InputError(f"{refusal} {hint}") from refusal
        raise
    _write(predicted, output)

    new, lines = predicted.new, [_describe(analysis, name, target, screening)]
    lines += [f"note: {note.message}" for note in new.notes if note.items and not note.warning]
    lines += [f"warning: {each}" for each in predicted.warnings]
    if np.isin(fitted.positions, analysis.path.always).all():
        lines.append(_about_an_empty_model(analysis, name, can_predict))
    elif model is None and analysis.ranking and analysis.ranking.has_effects:
        lacks = "" if can_predict("average") else " It needs more columns than this file gives."
        lines.append(_AVERAGE_IS_BETTER + lacks)
    lines.append(
        f"Predicted {count(len(new.samples), 'sample')}. `prediction` is "
        f"{_meaning(analysis.training.response)} ({analysis.data.outcome})."
    )
    if treatment:
        first, second = map(quote, treatment.arms)
        lines.append(f"It is given for each arm, and a difference is {second} less {first}.")
    for line in lines:
        click.echo(printable(line), err=True)


def _write(predicted: Predicted, output: Path | None) -> None:
    columns = {"sample": predicted.new.samples, **predicted.columns}
    rows = zip(*columns.values(), strict=True)
    if output is None:
        tables.write_cells(sys.stdout, list(columns), rows)
    else:
        tables.write_csv_cells(output, list(columns), rows)


def _describe(analysis: Analysis, model: str, target: float, screening: str | None) -> str:
    if model == "average":
        dense = analysis.ranking and analysis.ranking.dense
        ridge = f" and a ridge (weight {dense.weight:.2f})" if dense else ""
        return f"The average of the posterior's draws{ridge}, which needs no target"
    if model == "groups":
        return answer_at(analysis, target).sentence
    if model == "ranking" and analysis.ranking:
        return f"Ranking at {analysis.ranking.describe(target)}"
    estimate = analysis.estimates[screening] if screening else analysis.lasso
    return f"Lasso at {estimate.describe(target)}"


def _about_an_empty_model(
    analysis: Analysis, model: str, can_predict: Callable[[str], bool]
) -> str:
    line = "warning: The model holds no variable, so it cannot tell samples apart."
    if analysis.path.always.size:
        line = "warning: The model holds no variable but those in `always`."
    if model == "average" or (analysis.ranking and not can_predict("average")):
        return line
    first = "" if analysis.ranking else " after a run with `ranking: true`"
    return f"{line} Try --model average{first}: it is never empty, and usually predicts better."


def _meaning(response: Response) -> str:
    if response.positive is not None:
        return f"the probability of {quote(response.positive)}"
    if response.has_classes:
        return "the likeliest class, beside the probability of each"
    if response.has_competing:
        return "the log relative hazard of this cause alone; --times gives the cumulative incidence"
    if response.has_times:
        return "a risk score, the log relative hazard"
    if response.is_linear:
        return "the expected response, beside its 95 % prediction interval"
    return f"the {response.prediction_name}"


def _refuse_to_replace_data(output: Path) -> None:
    """Only earlier predictions may be replaced."""
    if not output.is_file() or not output.stat().st_size:
        return
    with output.open(encoding="utf-8-sig", errors="replace") as file:
        header = next(csv.reader([file.readline(100_000).strip()]))
    rest = header[2:]
    by_class = len(rest) > 2 and all(name.startswith("probability_") for name in rest)
    is_ours = by_class or rest == ["low", "high"] or all(map(_SURVIVAL.fullmatch, rest))
    is_by_arm = header[:1] == ["sample"] and all(map(_BY_ARM.fullmatch, header[1:] or [""]))
    if not is_by_arm and (header[:2] != ["sample", "prediction"] or not is_ours):
        raise InputError(f"{output} holds data, and was left as it is. Choose another --output.")
