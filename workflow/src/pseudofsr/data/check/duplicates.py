"""Pointing out variables and samples that repeat others, or the outcome. All are still fitted."""

import hashlib
from collections.abc import Iterator

import numpy as np

from pseudofsr.data.messages import note_about
from pseudofsr.data.reading import Reading
from pseudofsr.data.table import chunks_of
from pseudofsr.notes import Note

CLOSEST = 0.995  # the correlation with the outcome above which a variable is hard to believe


def duplicate_variables(reading: Reading) -> Iterator[Note]:
    assert reading.dataset is not None
    X, y, names = reading.dataset.X, reading.dataset.y, reading.dataset.variables

    def digest(values: np.ndarray) -> bytes:
        return hashlib.sha256(values + 0.0).digest()  # adding zero turns -0.0 into 0.0

    outcome = {digest(values) for values in np.atleast_2d(y.T)}
    if y.ndim == 1 and np.isin(y, (0, 1)).all():
        outcome.add(digest(1 - y))
    response = y if y.ndim == 1 else y[:, -2]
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
    """Their absolute values, or NaN where the numbers are too large or small to square."""
    found = np.empty(X.shape[1])
    with np.errstate(all="ignore"):
        for run in chunks_of(X.shape[1], len(X)):
            centred = X[:, run] - X[:, run].mean(axis=0)
            found[run] = (y - y.mean()) @ centred / np.linalg.norm(centred, axis=0)
        return np.abs(found) / np.linalg.norm(y - y.mean())


def duplicate_rows(reading: Reading) -> Iterator[Note]:
    """Rows of a few coarse values coincide by chance, so the others must be varied enough."""
    data = reading.dataset
    if data is None or data.subject is not None or reading.settings.dependent_rows == "keep":
        return
    X, y, samples = data.X, data.y, data.samples
    some = [*np.atleast_2d(y.T), *X.T[:: 1 + X.shape[1] // 20]]
    first_with: dict[int, int] = {}
    earlier = [
        first_with.setdefault(hash(key), row) for row, key in enumerate(zip(*some, strict=True))
    ]
    rows = [row for row, twin in enumerate(earlier) if twin != row and (X[twin] == X[row]).all()]
    if not rows:
        return
    first = list(first_with.values())
    shares = (np.unique(values[first], return_counts=True)[1] / len(first) for values in some)
    chance = np.prod([share @ share for share in shares])
    if chance * len(X) ** 2 < 0.01:
        lead = "Samples are fitted as independent, but some are identical in every fitted column"
        pairs = [f"{samples[row]} = {samples[earlier[row]]}" for row in rows]
        yield from note_about("duplicate_rows", lead, pairs, "Remove any copies.", warning=True)
