"""Predictions of held-out folds and of an outside cohort, and the tables that sum them up."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from pseudofsr.files import StrPath
from pseudofsr.prediction.validation import CROSS_VALIDATION, OUTSIDE, Predictions, Validation
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset


def write_fold(file: StrPath, predictions: Iterable[Predictions]) -> None:
    tables.write_records(file, "predictions", predictions)


def write_outside(
    predictions_file: StrPath, samples_file: StrPath, validation: Validation, samples: Sequence[str]
) -> None:
    tables.write_records(predictions_file, "predictions", validation.predictions)
    time, y = validation.y.T if validation.family == "cox" else (None, validation.y)
    columns = {"sample": samples, "y": y, "time": time, "strata": validation.strata}
    given = {name: values for name, values in columns.items() if values is not None}
    tables.write(samples_file, "samples", given, family=validation.family, notes=validation.notes)


def load_validations(
    data_folder: StrPath, fold_files: Sequence[StrPath], outside_files: Sequence[StrPath]
) -> list[Validation]:
    """Whichever of the two there are files of. `outside_files` are those of `write_outside`."""
    validations = []
    if fold_files:
        data = load_dataset(data_folder, variables=np.empty(0, np.int64))
        folds = [each for file in fold_files for each in _load_predictions(file)]
        validations.append(Validation(CROSS_VALIDATION, data.family, data.y, data.strata, folds))
    if outside_files:
        validations.append(_load_outside(*outside_files))
    return validations


def write_metrics(folder: StrPath, validations: Sequence[Validation]) -> None:
    metrics = [row for each in validations for row in each.metrics]
    crossed = [each for each in validations if each.cohort == CROSS_VALIDATION]
    frequency = [row for each in crossed for row in each.frequency]
    for kind, rows in (("validation", metrics), ("frequency", frequency)):
        tables.write_rows(Path(folder, f"{kind}.parquet"), kind, rows)
        tables.write_csv(Path(folder, f"{kind}.csv"), kind, rows)


def _load_predictions(file: StrPath) -> list[Predictions]:
    return tables.read_records(file, "predictions", Predictions)


def _load_outside(predictions_file: StrPath, samples_file: StrPath) -> Validation:
    samples, about = tables.read(samples_file, "samples")
    family, y = about["family"], np.array(samples["y"])
    if family == "cox":
        y = np.column_stack([samples["time"], y])
    strata = None if None in samples["strata"] else samples["strata"]
    return Validation(
        OUTSIDE, family, y, strata, _load_predictions(predictions_file), about["notes"]
    )
