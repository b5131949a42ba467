"""Which of the user's rows become the model's samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.design import refuse_column
from pseudofsr.model.rows import Rows
from pseudofsr.model.strata import means_within, varies_within
from pseudofsr.notes import Note


class Samples(NamedTuple):
    X: np.ndarray
    outcome: np.ndarray
    rows: Rows
    sample_of: np.ndarray  # for each of the user's rows; -1 if it is left out
    notes: tuple[Note, ...] = ()


def as_samples(X: np.ndarray, outcome: np.ndarray, rows: Rows) -> Samples:
    """Leave out rows of weight 0. Where no outcome varies within a subject, that is the sample."""
    kept = rows.weights > 0
    if rows.subject is not None or not kept.all():  # later, the row's number would be lost
        broken = (~np.isfinite(X) & kept[:, None]).any(axis=0)
        if broken.any():
            refuse_column(np.where(kept[:, None], X, 0), int(broken.argmax()))
    samples = Samples(X, outcome, rows, np.where(kept, np.cumsum(kept) - 1, -1))
    if not kept.all():
        samples = samples._replace(X=X[kept], outcome=outcome[kept], rows=rows.take(kept))
    rows, subject = samples.rows, samples.rows.subject
    if subject is None:
        return samples
    if np.array_equal(subject, rows.codes):  # each has its own baseline, so rows are independent
        return samples._replace(rows=replace(rows, subject=None, subject_labels=None))
    if varies_within(samples.outcome, subject).any() or varies_within(rows.offsets, subject).any():
        return samples
    return _by_subject(samples, subject)


def _by_subject(samples: Samples, subject: np.ndarray) -> Samples:
    rows, first = samples.rows, np.unique(subject, return_index=True)[1]
    if (split := varies_within(rows.codes, subject)).any():
        raise InputError(
            "The outcome never varies within a subject, so each subject counts as one sample. But "
            f"the subject in row {rows.number[first[split.argmax()]]} (from 0) lies in several "
            "strata. Leave `strata` out, and put the strata's dummy columns in `always`."
        )
    note = Note(
        "subject_means",
        f"The outcome never varies within a subject, so the {rows.n:,} rows were averaged into "
        f"{first.size:,} samples, one for each subject.",
    )
    return Samples(
        means_within(samples.X.T.astype(np.float64, copy=False), subject).T,
        samples.outcome[first],
        replace(rows, weight=means_within(rows.weights, subject).round(12)[subject]).take(first),
        np.where(samples.sample_of < 0, -1, subject[samples.sample_of]),
        (note,),
    )
