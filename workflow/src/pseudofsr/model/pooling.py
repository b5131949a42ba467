"""Find rows that are one observation written several times: split follow-up, and replicates."""

from typing import NamedTuple

import numpy as np

from pseudofsr.model.design import in_blocks, reciprocal
from pseudofsr.model.rows import Rows
from pseudofsr.model.strata import centred_within, means_within, sums_within
from pseudofsr.model.vectors import encode_labels, renumbered
from pseudofsr.notes import Note

_LARGEST_PATIENT = 16  # rows; a larger stratum is a centre or a batch
_FEWEST_PATIENTS = 5  # that have replicates, for the data to show anything
_MOST_COLUMNS = 2000
_REGULAR = 2 / 3  # of the specimens have one number of rows, in a layout that was designed
# Factors by which the variance of a column's score grows. Neighbouring visits reach about 2.
_HARMLESS, _HARMFUL, _BEYOND_VISITS = 1.3, 1.5, 2.5
_UNFINISHED = 0.1  # the share of subjects with one outcome only, among courses of follow-up


class Pooling(NamedTuple):
    sample: np.ndarray  # for each row, numbered from 0 as they first appear
    kind: str  # "follow_up" or "replicates"


Found = tuple[Pooling | None, tuple[Note, ...]]


def find_pooling(X: np.ndarray, outcome: np.ndarray, rows: Rows, has_classes: bool) -> Found:
    if outcome.shape[1:] == (3,):
        return _unsplit(X, outcome, rows), ()
    patient = rows.subject if rows.subject is not None else rows.stratum
    if patient is None or (rows.subject is None and np.bincount(patient).max() > _LARGEST_PATIENT):
        return None, ()
    if has_classes:
        classes = encode_labels(outcome, rows.n, "y")[0]
        outcome = 1.0 * (classes[:, None] == np.arange(classes.max() + 1))
    return _replicates(X, outcome.reshape(rows.n, -1), rows, patient)


def _unsplit(X: np.ndarray, outcome: np.ndarray, rows: Rows) -> Pooling | None:
    """Join a subject's (start, stop] rows where one takes up the last, and nothing has changed."""
    if rows.subject is None:
        return None
    start, stop, event = outcome.T
    order = np.lexsort((start, rows.subject))
    before, after = order[:-1], order[1:]
    goes_on = (start[after] == stop[before]) & (event[before] == 0)
    for values in (rows.subject, rows.codes, rows.weights, rows.offsets):
        goes_on &= values[after] == values[before]
    for which in in_blocks(X.shape[1], rows.n):
        if not (left := np.flatnonzero(goes_on)).size:
            break
        goes_on[left] = (X[after[left], which] == X[before[left], which]).all(axis=1)
    if not goes_on.any():
        return None
    sample = np.empty(rows.n, np.int64)
    sample[order] = np.append(0, np.cumsum(~goes_on))
    return Pooling(renumbered(sample)[0], "follow_up")


def _replicates(X: np.ndarray, outcome: np.ndarray, rows: Rows, patient: np.ndarray) -> Found:
    """Call the rows that share a patient and an outcome a specimen, and ask whether they are one.

    They are if the data show it. In a regular layout, such as three rows for every tumour and
    three for every normal sample, they are unless the data rule it out.
    """
    keys = np.column_stack([patient, rows.codes, rows.offsets, outcome])
    specimen = renumbered(np.unique(keys, axis=0, return_inverse=True)[1].ravel())[0]
    sizes, first = np.bincount(specimen), np.unique(specimen, return_index=True)[1]
    owner = patient[first]
    is_compared = np.bincount(owner) > 1  # by patient
    compared = sizes[is_compared[owner]]
    if compared.max(initial=1) == 1 or _are_courses(outcome, patient, is_compared):
        return None, ()
    is_even = np.bincount(compared)[2:].max() >= _REGULAR * compared.size
    is_regular = is_even and rows.subject is not None
    log_inflation, error = 0.0, np.inf
    telling = np.unique(owner[is_compared[owner] & (sizes > 1)]).size
    if telling >= _FEWEST_PATIENTS:
        kept = is_compared[patient]
        columns = X[kept, :: 1 + X.shape[1] // _MOST_COLUMNS].T.astype(np.float64)
        log_inflation, error = _log_inflation(
            centred_within(columns, rows.codes[kept]),
            outcome[kept],
            renumbered(patient[kept])[0],
            renumbered(specimen[kept])[0],
        )
        error *= np.sqrt(telling / (telling - 3))  # it is itself estimated from these few
    inflation, is_shown = np.exp(log_inflation), log_inflation > 3 * error
    # At 1 + the mean size, a specimen's rows correlate at one half within their patient.
    if is_shown and (is_even or inflation > min(_BEYOND_VISITS, 1 + compared.mean())):
        return _as_replicates(specimen, "are as alike as replicates of one specimen")
    if is_regular and log_inflation + 2 * error > np.log(_HARMLESS):
        return _as_replicates(specimen, "may be replicates, which these data cannot rule out")
    if is_shown and inflation > _HARMFUL:
        message = (
            "Rows that share a patient and an outcome are more alike than that patient's other "
            "rows, as neighbouring visits are. The model does not allow for that, so for variables "
            f"that change within patients, chance associations are about {np.sqrt(inflation):.1f} "
            "times as large as it expects, and the labels may be too low. If such rows are "
            "replicates of one specimen, average them first."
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


def _are_courses(outcome: np.ndarray, patient: np.ndarray, is_compared: np.ndarray) -> bool:
    """Whether the rows are periods of follow-up, which end in one event at most."""
    counts = sums_within(1.0 * (outcome.T != 0), patient).max(axis=1)
    return bool(np.sum(counts > 1) < min(len(counts), 2) and np.mean(~is_compared) >= _UNFINISHED)


def _log_inflation(
    columns: np.ndarray, outcome: np.ndarray, patient: np.ndarray, specimen: np.ndarray
) -> tuple[float, float]:
    """The mean square between a patient's specimens over that within them, and its standard error.

    This F ratio, pooled over the columns, is 1 if the rows are alike only through the patient.
    What a column has to do with the outcome in all patients alike is taken out first.
    """
    columns = centred_within(columns, patient)
    deviation = columns.std(axis=1)
    columns *= reciprocal(deviation * (deviation > 1e-9 * deviation.max()))[:, None]
    columns = centred_within(np.clip(columns, -3, 3), patient)  # or outliers would decide
    means = means_within(columns, specimen)[:, specimen]
    contrasts = centred_within(outcome.T, patient)
    slopes, _, rank, _ = np.linalg.lstsq(contrasts.T, means.T, rcond=1e-9)
    specimens = np.bincount(patient[np.unique(specimen, return_index=True)[1]])
    parts = (means - slopes.T @ contrasts, columns - means)
    squares = np.array([np.bincount(patient, np.square(part).sum(axis=0)) for part in parts])
    freedom = np.array([specimens - 1.0, np.bincount(patient) - specimens])
    freedom[0] *= 1 - rank / freedom[0].sum()
    if freedom[0].sum() < 1 or not squares[0].any():
        return 0.0, np.inf
    squares[1] += 1e-12 * squares[0]  # replicates may be exact copies
    shares = squares / squares.sum(axis=1, keepdims=True)
    influence = shares - freedom / freedom.sum(axis=1, keepdims=True)
    between, within = squares.sum(axis=1) / freedom.sum(axis=1)
    return float(np.log(between / within)), float(np.linalg.norm(influence[0] - influence[1]))
