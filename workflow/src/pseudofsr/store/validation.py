"""Predictions of held-out folds and of an outside cohort, and the tables that sum them up."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pseudofsr.data.dataset import BY_ROW
from pseudofsr.files import StrPath
from pseudofsr.model.rows import Rows
from pseudofsr.prediction.training_data import rows_of
from pseudofsr.prediction.validation import CROSS_VALIDATION, OUTSIDE, Predictions, Validation
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset, read_samples, sample_columns

if TYPE_CHECKING:
    from pseudofsr.data.new_samples import NewSamples


def write_fold(file: StrPath, predictions: Iterable[Predictions]) -> None:
    flat = (replace(each, values=each.values.ravel()) for each in predictions)
    tables.write_records(file, "predictions", flat)


def write_outside(
    predictions_file: StrPath, samples_file: StrPath, validation: Validation, new: "NewSamples"
) -> None:
    write_fold(predictions_file, validation.predictions)
    about = {"family": validation.family, "notes": validation.notes, "classes": validation.classes}
    tables.write(samples_file, "samples", sample_columns(new), **about)


def load_validations(
    data_folder: StrPath, fold_files: Sequence[StrPath], outside_files: Sequence[StrPath]
) -> list[Validation]:
    """The cross-validation and the outside cohort, as far as their files are given."""
    validations = []
    if fold_files:
        data = load_dataset(data_folder, variables=np.empty(0, np.int64))
        folds = [each for file in fold_files for each in _load_predictions(file)]
        validations.append(
            Validation(
                CROSS_VALIDATION, data.family, data.y, rows_of(data), folds, (), data.classes
            )
        )
    if outside_files:
        validations.append(_load_outside(*outside_files))
    return validations


def write_metrics(folder: StrPath, validations: Sequence[Validation]) -> None:
    metrics = [row for each in validations for row in each.metrics]
    crossed = [each for each in validations if each.cohort == CROSS_VALIDATION]
    frequency = [row for each in crossed for row in each.frequency]
    for kind, rows in (("validation", metrics), ("frequency", frequency)):
        tables.write_with_csv(Path(folder, f"{kind}.parquet"), kind, rows)


def _load_predictions(file: StrPath) -> list[Predictions]:
    def shaped(each: Predictions) -> Predictions:
        by_class = each.values.reshape(each.rows.size, -1)
        return replace(each, values=by_class) if by_class.shape[1] > 1 else each

    return list(map(shaped, tables.read_records(file, "predictions", Predictions)))


def _load_outside(predictions_file: StrPath, samples_file: StrPath) -> Validation:
    by_sample, about = read_samples(samples_file)
    y = by_sample["y"]
    rows = Rows.from_arrays(len(y), **{key: by_sample[key] for key in BY_ROW})
    predictions = _load_predictions(predictions_file)
    notes, classes = about["notes"], about.get("classes")
    return Validation(OUTSIDE, about["family"], y, rows, predictions, notes, classes)
