"""Which of the user's rows become the model's samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.design import refuse_column
from pseudofsr.model.families.binomial import SMALL_STRATUM
from pseudofsr.model.pooling import Pooling, patients
from pseudofsr.model.rows import Rows
from pseudofsr.model.strata import means_within, varies_within
from pseudofsr.notes import Note
from pseudofsr.wording import quote

# Rows with a frequency become about 2,000 samples, or four for each row if that is more.
_WRITTEN_OUT, _WRITTEN_FOR_EACH = 2000, 4


class Samples(NamedTuple):
    X: np.ndarray
    outcome: np.ndarray
    rows: Rows
    sample_of: np.ndarray  # for each of the user's rows; -1 if it is left out
    notes: tuple[Note, ...] = ()


def as_samples(X: np.ndarray, outcome: np.ndarray, rows: Rows) -> Samples:
    """Leave out rows of weight 0, and average each subject's if the outcome never varies there."""
    kept = rows.weights > 0
    if patients(rows) is not None or not kept.all():
        broken = (~np.isfinite(X) & kept[:, None]).any(axis=0)
        if broken.any():  # later, the row's number would be lost
            refuse_column(np.where(kept[:, None], X, 0), int(broken.argmax()))
    samples = Samples(X, outcome, rows, np.where(kept, np.cumsum(kept) - 1, -1))
    if not kept.all():
        samples = samples._replace(X=X[kept], outcome=outcome[kept], rows=rows.take(kept))
    subject = samples.rows.subject
    if subject is not None and _has_one_outcome(samples, subject):
        return _by_subject(samples, subject)
    return samples


def pooled(samples: Samples, pooling: Pooling | None) -> Samples:
    """One sample for each observation, with subjects only where their samples are dependent."""
    if samples.rows.frequency is not None:
        return _written_out(samples)
    if pooling is not None:
        merge = _joined if pooling.kind == "follow_up" else _averaged
        samples = merge(samples, pooling.sample)
    rows = samples.rows
    if rows.subject is not None and np.array_equal(rows.subject, rows.codes):
        # Each has its own baseline, so rows are independent.
        return samples._replace(rows=replace(rows, subject=None, subject_names=None))
    return samples


def _written_out(samples: Samples) -> Samples:
    """A sample for each person, or in a large table for each of some equal parts of a row.

    The samples then lie much as the people do, and pseudo-variables can vary within a row.
    """
    rows, people = samples.rows, samples.rows.people.astype(np.int64)
    share = min(max(_WRITTEN_OUT, _WRITTEN_FOR_EACH * rows.n) / people.sum(), 1)
    fewest = 2 if rows.stratum is None else SMALL_STRATUM  # matched sets must be whole
    parts = np.minimum(np.maximum(np.rint(share * people).astype(np.int64), fewest), people)
    row, first = np.repeat(np.arange(rows.n), parts), np.cumsum(parts) - parts
    each, more = np.divmod(people[row], parts[row])
    written = rows.take(row).of_people(each + (np.arange(row.size) - first[row] < more))
    sample_of = np.where(samples.sample_of < 0, -1, first[samples.sample_of])
    return Samples(samples.X[row], samples.outcome[row], written, sample_of, samples.notes)


def _has_one_outcome(samples: Samples, subject: np.ndarray) -> bool:
    rows = samples.rows
    varies = varies_within(samples.outcome, subject) | varies_within(rows.offsets, subject)
    return not varies.any() and rows.trials is None and not np.array_equal(subject, rows.codes)


def _by_subject(samples: Samples, subject: np.ndarray) -> Samples:
    rows, first = samples.rows, np.unique(subject, return_index=True)[1]
    if (split := varies_within(rows.codes, subject)).any():
        name = quote((rows.subject_names or ())[int(split.argmax())])
        raise InputError(
            "The outcome never varies within a subject, so each subject counts as one sample. But "
            f"the subject {name} lies in several strata. Leave `strata` out. If subjects differ in "
            "their mix of strata, put the strata's dummy columns in `always`."
        )
    note = Note(
        "subject_means",
        f"The outcome never varies within a subject, so the {rows.n:,} rows were averaged into "
        f"{first.size:,} samples, one for each subject.",
    )
    return _averaged(samples, subject)._replace(notes=(note,))


def _joined(samples: Samples, sample: np.ndarray) -> Samples:
    """Join periods of follow-up in which nothing changes."""
    joined = _first_rows(samples, sample)
    for at, extreme in enumerate((np.minimum, np.maximum, np.maximum)):  # start, stop, event
        extreme.at(joined.outcome[:, at], sample, samples.outcome[:, at])
    return joined


def _averaged(samples: Samples, sample: np.ndarray) -> Samples:
    means = means_within(samples.X.T.astype(np.float64, copy=False), sample).T
    return _first_rows(samples, sample)._replace(X=means)


def _first_rows(samples: Samples, sample: np.ndarray) -> Samples:
    """Each sample's first row, with the mean weight of all its rows."""
    rows, first = samples.rows, np.unique(sample, return_index=True)[1]
    return Samples(
        samples.X[first],
        samples.outcome[first],
        replace(rows, weight=means_within(rows.weights, sample).round(12)[sample]).take(first),
        np.where(samples.sample_of < 0, -1, sample[samples.sample_of]),
        samples.notes,
    )
