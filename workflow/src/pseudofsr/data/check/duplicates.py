"""Warnings of variables and samples that repeat or blend others, or repeat the outcome."""

import hashlib
from collections.abc import Iterator

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.data.follow_up import magnitudes
from pseudofsr.data.messages import note_about
from pseudofsr.data.reading import Reading
from pseudofsr.data.table import chunks_of
from pseudofsr.notes import Note
from pseudofsr.wording import percent, quote

CLOSEST = 0.995  # the correlation with the outcome above which a variable is hard to believe
MOST_PROBED, NEIGHBOURS, MOST_COLUMNS, FEWEST_COLUMNS = 50, 20, 200, 6
STRAIGHT = -0.95  # a row is in line with two others if the cosine of their angle is below this


def duplicate_variables(reading: Reading, data: Dataset) -> Iterator[Note]:
    X, y, names = data.X, data.y, data.variables

    def digest(values: np.ndarray) -> bytes:
        return hashlib.sha256(values + 0.0).digest()  # adding zero turns -0.0 into 0.0

    outcome = {digest(values) for values in np.atleast_2d(y.T)}
    if y.ndim == 1 and np.isin(y, (0, 1)).all():
        outcome.add(digest(1 - y))
    response = magnitudes(y)
    is_close = _correlations(X, response) > CLOSEST
    is_close &= len(np.unique(response)) >= 10
    first_with: dict[bytes, str] = {}
    twins, leaks = [], []
    for name, values, nearly in zip(names, X.T, is_close, strict=True):
        key = digest(values)
        if first_with.setdefault(key, name) != name:
            twins.append(f"{name} = {first_with[key]}")
        if key in outcome or nearly:
            leaks.append(name)
    advice = "The lasso cannot tell them apart; leave one of each pair out with `exclude`."
    yield from note_about("duplicate_columns", "Identical variables", twins, advice, warning=True)
    advice = "Unless that is real, leave them out with `exclude`."
    lead = "Variables that repeat the outcome, or very nearly"
    yield from note_about("copies_outcome", lead, leaks, advice, warning=True)


def _correlations(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each column's absolute correlation with y, or NaN if its squares overflow or vanish."""
    found = np.empty(X.shape[1])
    for run in chunks_of(X.shape[1], len(X)):
        centred = X[:, run] - X[:, run].mean(axis=0)
        found[run] = (y - y.mean()) @ centred / np.linalg.norm(centred, axis=0)
    return np.abs(found) / np.linalg.norm(y - y.mean())


def duplicate_rows(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Warn of identical rows, unless the values are so coarse that rows coincide by chance."""
    if data.subject is not None or reading.settings.dependent_rows == "keep":
        return
    X, y, samples = data.X, data.y, data.samples
    some = [*np.atleast_2d(y.T), *X.T[:: 1 + X.shape[1] // 20]]
    keys = np.ascontiguousarray(np.column_stack(some)) + 0.0
    row_bytes = keys.view(f"V{keys[0].nbytes}").ravel()
    _, first, alike = np.unique(row_bytes, return_index=True, return_inverse=True)
    earlier = first[alike].tolist()
    rows = [row for row, twin in enumerate(earlier) if twin != row and (X[twin] == X[row]).all()]
    if not rows:
        return
    shares = (np.unique(values[first], return_counts=True)[1] / len(first) for values in some)
    chance = np.prod([share @ share for share in shares])
    if chance * len(X) ** 2 < 0.01:
        lead = "Samples are fitted as independent, but some are identical in every fitted column"
        pairs = [f"{samples[row]} = {samples[earlier[row]]}" for row in rows]
        yield from note_about("duplicate_rows", lead, pairs, "Remove any copies.", warning=True)


def blended_rows(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Warn of a class whose rows lie on lines between other rows, as those from SMOTE do."""
    # Real rows line up too if the columns have few dimensions, but then they do in every class.
    if data.classes is None:
        return
    X = data.X[:, :: 1 + data.X.shape[1] // MOST_COLUMNS]
    # Rows of a few coarse values line up by chance.
    some = X[:: 1 + len(X) // 1000]
    X = X[:, [np.unique(each, return_counts=True)[1].max() < len(some) / 7 for each in some.T]]
    if X.shape[1] < FEWEST_COLUMNS:
        return
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    shares = [_share_in_line(X[data.y == code]) for code in range(len(data.classes))]
    for name, share in zip(data.classes, shares, strict=True):
        if share > 0.15 + 5 * min(shares):
            message = (
                f"About {percent(share)} of the samples of {quote(name)} lie on a straight line "
                "between two others, as if SMOTE had made them. Such rows turn noise into "
                "findings. Give the real samples alone: the classes need not be balanced."
            )
            yield Note("blended_rows", message, (name,), warning=True)


def _share_in_line(X: np.ndarray) -> float:
    probes, lengths, n_found = X[:: 1 + len(X) // MOST_PROBED], np.sum(X**2, axis=1), 0
    for row, products in zip(probes, probes @ X.T, strict=True):
        distances = lengths - 2 * products
        near = X[np.argpartition(distances, min(NEIGHBOURS, len(X) - 1))[: NEIGHBOURS + 1]] - row
        near = near[near.any(axis=1)]
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        n_found += (near @ near.T).min(initial=0) < STRAIGHT
    return n_found / len(probes)
