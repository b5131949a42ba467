"""Which of the user's rows become the model's samples."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.design import refuse_column
from pseudofsr.model.pooling import Found, Pooling
from pseudofsr.model.rows import Rows
from pseudofsr.model.strata import means_within, varies_within
from pseudofsr.notes import Note

PoolingFinder = Callable[[np.ndarray, np.ndarray, Rows], Found]


class Samples(NamedTuple):
    X: np.ndarray
    outcome: np.ndarray
    rows: Rows
    sample_of: np.ndarray  # for each of the user's rows; -1 if it is left out
    notes: tuple[Note, ...] = ()
    pooling: Pooling | None = None


def as_samples(
    X: np.ndarray,
    outcome: np.ndarray,
    rows: Rows,
    pooling: Pooling | PoolingFinder | None = None,
) -> Samples:
    """Leave out rows of weight 0, and pool those that make one observation.

    Finding a pooling takes all of X, so a caller that has only some columns must pass it.
    """
    kept = rows.weights > 0
    if rows.subject is not None or rows.stratum is not None or not kept.all():
        broken = (~np.isfinite(X) & kept[:, None]).any(axis=0)
        if broken.any():  # later, the row's number would be lost
            refuse_column(np.where(kept[:, None], X, 0), int(broken.argmax()))
    samples = Samples(X, outcome, rows, np.where(kept, np.cumsum(kept) - 1, -1))
    if not kept.all():
        samples = samples._replace(X=X[kept], outcome=outcome[kept], rows=rows.take(kept))
    subject = samples.rows.subject
    if subject is not None and _has_one_outcome(samples, subject):
        return _by_subject(samples, subject)
    found, notes = pooling(*samples[:3]) if callable(pooling) else (pooling, ())
    samples = (_pooled(samples, found) if found else samples)._replace(notes=notes)
    rows = samples.rows
    if rows.subject is not None and np.array_equal(rows.subject, rows.codes):
        # Each has its own baseline, so rows are independent.
        return samples._replace(rows=replace(rows, subject=None, subject_labels=None))
    return samples


def _has_one_outcome(samples: Samples, subject: np.ndarray) -> bool:
    rows = samples.rows
    varies = varies_within(samples.outcome, subject) | varies_within(rows.offsets, subject)
    return not varies.any() and not np.array_equal(subject, rows.codes)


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
    return _averaged(samples, subject)._replace(notes=(note,))


def _pooled(samples: Samples, pooling: Pooling) -> Samples:
    sample, pooled = pooling.sample, _averaged(samples, pooling.sample)._replace(pooling=pooling)
    if pooling.kind == "follow_up":
        for at, extreme in enumerate((np.minimum, np.maximum, np.maximum)):  # start, stop, event
            extreme.at(pooled.outcome[:, at], sample, samples.outcome[:, at])
        # A mean of equal values could be off by a rounding error.
        return pooled._replace(X=samples.X[np.unique(sample, return_index=True)[1]])
    return pooled


def _averaged(samples: Samples, sample: np.ndarray) -> Samples:
    rows, first = samples.rows, np.unique(sample, return_index=True)[1]
    return Samples(
        means_within(samples.X.T.astype(np.float64, copy=False), sample).T,
        samples.outcome[first],
        replace(rows, weight=means_within(rows.weights, sample).round(12)[sample]).take(first),
        np.where(samples.sample_of < 0, -1, sample[samples.sample_of]),
    )
