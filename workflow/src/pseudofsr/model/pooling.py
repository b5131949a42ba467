"""Find rows that are one observation written several times: split follow-up, and replicates."""

from typing import NamedTuple

import numpy as np

from pseudofsr.data.follow_up import CENSORED, FollowUp, has_starts
from pseudofsr.errors import InputError
from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.rows import Rows
from pseudofsr.model.strata import centred_within, means_within, sums_within, varies_within
from pseudofsr.model.vectors import encode_levels, renumbered
from pseudofsr.notes import Note

_LARGEST_PATIENT = 16  # rows; a larger stratum is a centre or a batch
_FEWEST_PATIENTS = 5  # with replicates; fewer cannot show how alike those are
_MOST_COLUMNS = 2000
_REGULAR = 2 / 3  # a layout looks designed if this share of specimens has equally many rows
_FEWEST_COLUMNS = 5  # that must be alike in an irregular layout, as dates and visit numbers are
_HARMLESS, _HARMFUL = 1.3, 1.5  # factors by which the variance of a column's score grows
_UNFINISHED = 0.1  # rows look like follow-up if this share of subjects never changes outcome


class Pooling(NamedTuple):
    sample: np.ndarray  # for each row, numbered from 0 as they first appear
    kind: str  # "follow_up" or "replicates"


Found = tuple[Pooling | None, tuple[Note, ...]]


def patients(rows: Rows) -> np.ndarray | None:
    """Each row's subject, or else its stratum if the strata are small enough to be patients."""
    if rows.subject is None and rows.stratum is not None:
        return rows.stratum if np.bincount(rows.stratum).max() <= _LARGEST_PATIENT else None
    return rows.subject


def is_one_event_each(outcomes: np.ndarray, subject: np.ndarray) -> bool:
    """Whether no subject has the same event twice.

    `outcomes` is one mask of the rows with an event, or one for each class. Then one class may
    repeat, as it stands for no event.
    """
    repeats = sums_within(1.0 * outcomes, subject).max(axis=1) > 1
    return bool(repeats.sum() < min(len(outcomes), 2))


def find_pooling(X: np.ndarray, outcome: np.ndarray, rows: Rows, has_classes: bool) -> Found:
    if rows.frequency is not None or rows.trials is not None:  # such rows are pooled already
        return None, ()
    if has_starts(outcome):
        return _unsplit(X, outcome, rows), ()
    if (patient := patients(rows)) is None:
        return None, ()
    if has_classes:
        classes = encode_levels(outcome, rows.n, "y")[0]
        outcome = 1.0 * (classes[:, None] == np.arange(classes.max() + 1))
    # Some of the columns are enough to tell how alike the rows are.
    X, outcome = X[:, :: 1 + X.shape[1] // _MOST_COLUMNS], outcome.reshape(rows.n, -1)
    pooling, notes = _replicates(X, outcome, rows, patient)
    if varies_within(rows.codes, patient).any():
        first = np.unique(pooling.sample, return_index=True)[1] if pooling else np.arange(rows.n)
        across = _across_strata(X[first], outcome[first], rows.take(first), patient[first])
        notes = notes or across
    return pooling, notes


def _across_strata(
    X: np.ndarray, outcome: np.ndarray, rows: Rows, patient: np.ndarray
) -> tuple[Note, ...]:
    """Refuse replicates that lie in different strata, since their average would lie in none.

    A regular layout is not enough for that, as the visits of a crossover trial have one too.
    """
    within = centred_within(X.T.astype(np.float64), rows.codes).T
    is_constant = (X[np.unique(patient, return_index=True)[1][patient]] == X).all(axis=0)
    within[:, is_constant] = 0
    unstratified = Rows(rows.number, offset=rows.offset)
    pooling, notes = _replicates(within, outcome, unstratified, patient, trust_layout=False)
    if pooling is not None:
        raise InputError(
            "Rows that share a subject and an outcome are as alike as technical replicates, but "
            "lie in different strata. Counting each as a sample would make noise look like signal. "
            "To have them averaged, leave `strata` out, or choose strata that hold them together, "
            "such as the period in place of the visit."
        )
    return notes


def _unsplit(X: np.ndarray, outcome: np.ndarray, rows: Rows) -> Pooling | None:
    """Join a subject's (start, stop] rows that adjoin and have the same values."""
    if rows.subject is None:
        return None
    spells = FollowUp.of(outcome)
    assert spells.start is not None
    order = np.lexsort((spells.start, rows.subject))
    before, after = order[:-1], order[1:]
    goes_on = (spells.start[after] == spells.time[before]) & (spells.status[before] == CENSORED)
    for values in (rows.subject, rows.codes, rows.weights, rows.offsets):
        goes_on &= values[after] == values[before]
    for which in in_chunks(X.shape[1], rows.n):
        if not (left := np.flatnonzero(goes_on)).size:
            break
        goes_on[left] = (X[after[left], which] == X[before[left], which]).all(axis=1)
    if not goes_on.any():
        return None
    sample = np.empty(rows.n, np.int64)
    sample[order] = np.append(0, np.cumsum(~goes_on))
    return Pooling(renumbered(sample)[0], "follow_up")


def _replicates(
    X: np.ndarray, outcome: np.ndarray, rows: Rows, patient: np.ndarray, trust_layout: bool = True
) -> Found:
    """Call the rows that share a patient and an outcome a specimen, and ask whether they are one.

    In a regular layout, such as three rows for every tumour and three for every normal sample,
    they are unless the data rule it out. In any other, averaging would lose how often each outcome
    occurred, so most columns must show it clearly.
    """
    keys = np.column_stack([patient, rows.codes, rows.offsets, outcome])
    specimen = renumbered(np.unique(keys, axis=0, return_inverse=True)[1].ravel())[0]
    sizes, owner = np.bincount(specimen), patient[np.unique(specimen, return_index=True)[1]]
    is_compared = np.bincount(owner) > 1  # by patient
    compared, kept = sizes[is_compared[owner]], is_compared[patient]
    is_follow_up = (
        is_one_event_each(outcome.T != 0, patient) and np.mean(~is_compared) >= _UNFINISHED
    )
    if compared.max(initial=1) == 1 or is_follow_up:
        return None, ()
    columns = X[kept].T.astype(np.float64)
    varying = _within_patients(columns, rows.codes[kept], renumbered(patient[kept])[0])
    if not len(varying):
        return None, ()
    likeness = _likeness(varying, outcome[kept], patient[kept], specimen[kept])
    usual = 2 + np.bincount(compared)[2:].argmax()
    regularity = min(np.mean(compared == usual), np.mean(sizes == usual))
    is_regular = trust_layout and regularity >= _REGULAR
    is_shown = np.log(likeness.ratio) > 3 * likeness.error
    # A ratio of 1 + the specimens' mean size means a correlation of one half within them.
    alike = np.count_nonzero(likeness.by_column > 1 + compared.mean())
    if is_shown and (is_regular or alike >= max(len(columns) / 2, _FEWEST_COLUMNS)):
        return _as_replicates(specimen, "are as alike as technical replicates")
    is_ruled_out = np.log(likeness.ratio / _HARMLESS) < -2 * likeness.error
    if is_regular and rows.subject is not None and not is_ruled_out:
        return _as_replicates(specimen, "may be technical replicates, as far as these data show")
    if is_shown and likeness.ratio > _HARMFUL:
        message = (
            "Rows that share a patient and an outcome are more alike than that patient's other "
            "rows, as neighbouring visits are. The model does not allow for that. For variables "
            "that change within patients, chance associations are about "
            f"{np.sqrt(likeness.ratio):.1f} times as large as it expects, so the labels may be too "
            "low. If such rows are technical replicates, average them first. If they are different "
            "people, such as matched controls, this does not apply."
        )
        return None, (Note("alike_rows", message, warning=True),)
    return None, ()


def _as_replicates(specimen: np.ndarray, reason: str) -> Found:
    message = (
        f"Rows that share a patient and an outcome {reason}. Counting each as a sample would make "
        f"noise look like signal, so the {specimen.size:,} rows were averaged into "
        f"{specimen.max() + 1:,} samples. Effects are those of these averages."
    )
    return Pooling(specimen, "replicates"), (Note("replicates", message, warning=True),)


def _within_patients(columns: np.ndarray, stratum: np.ndarray, patient: np.ndarray) -> np.ndarray:
    """The columns that vary within patients, standardised there, with outliers drawn in."""
    is_constant = (columns == columns[:, np.unique(patient, return_index=True)[1][patient]]).all(1)
    columns = columns[~is_constant]
    within = centred_within(centred_within(columns, stratum), patient)
    deviation = within.std(axis=1, keepdims=True)
    varies = deviation[:, 0] > 1e-9 * columns.std(axis=1)
    return centred_within(np.clip(within[varies] / deviation[varies], -3, 3), patient)


class _Likeness(NamedTuple):
    """The mean square between a patient's specimens over that within them.

    This F ratio is 1 if the rows are alike only through the patient.
    """

    ratio: float  # of all columns together
    error: float  # the standard error of its logarithm
    by_column: np.ndarray


def _likeness(
    columns: np.ndarray, outcome: np.ndarray, patient: np.ndarray, specimen: np.ndarray
) -> _Likeness:
    """Each column's association with the outcome, common to all patients, is removed first."""
    patient, specimen = renumbered(patient)[0], renumbered(specimen)[0]
    means = means_within(columns, specimen)[:, specimen]
    contrasts = centred_within(outcome.T, patient)
    slopes, _, rank, _ = np.linalg.lstsq(contrasts.T, means.T, rcond=1e-9)
    specimens = np.bincount(patient[np.unique(specimen, return_index=True)[1]])
    freedom = np.array([specimens - 1.0, np.bincount(patient) - specimens])
    freedom[0] *= 1 - rank / freedom[0].sum()
    telling = np.count_nonzero(freedom[1])
    if telling < _FEWEST_PATIENTS or freedom[0].sum() < 1:
        return _Likeness(1.0, np.inf, np.ones(len(columns)))
    # Between and within, by column and patient. The floor is for replicates that are exact copies.
    squares = sums_within(np.square([means - slopes.T @ contrasts, columns - means]), patient)
    squares += 1e-12 * freedom[:, None]
    between, within = squares.sum(axis=2) / freedom.sum(axis=1, keepdims=True)
    shares = squares.sum(axis=1) / squares.sum(axis=(1, 2))[:, None]
    influence = shares - freedom / freedom.sum(axis=1, keepdims=True)
    # Widened as Student's t is, since few patients may give this standard error.
    error = np.linalg.norm(influence[0] - influence[1]) * np.sqrt(telling / (telling - 3))
    return _Likeness(float(between.sum() / within.sum()), float(error), between / within)
