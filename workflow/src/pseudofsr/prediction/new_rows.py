"""Find a model's columns, strata and offset in new data, or say what is wrong with them."""

import difflib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pseudofsr.data.check import drift
from pseudofsr.data.prepare.recipe import summarise
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.model.vectors import finite_vector, in_days
from pseudofsr.wording import count, quote, quoted


@dataclass(frozen=True)
class Treatment:
    variable: str
    arms: Mapping[str, float]  # each arm's value by its name, the reference first


def find_columns(
    X: Any, positions: np.ndarray, names: Sequence[str] | None, n_variables: int
) -> np.ndarray:
    """The columns at `positions`: by name if the training data and X have names, else by place."""
    if hasattr(X, "columns") and names is not None:
        places = _places_by_name([str(name) for name in X.columns], names, positions)
    else:
        X, places = X if hasattr(X, "shape") else np.asarray(X, dtype=object), positions.tolist()
        if len(X.shape) != 2 or X.shape[1] != n_variables:
            raise InputError(
                f"The new X must be a table with the {count(n_variables, 'column')} of the "
                f"training data, in their order, not of shape {X.shape}."
                + (" A DataFrame needs only the model's columns." if names is not None else "")
            )
    if hasattr(X, "toarray"):
        table = X.tocsc()[:, places].toarray()
    else:
        table = np.asarray(X.iloc[:, places]) if hasattr(X, "iloc") else np.asarray(X)[:, places]
    columns = np.empty(table.shape)
    for at, position in enumerate(positions):
        name = f"column {position}" if names is None else f"column {quote(names[position])}"
        columns[:, at] = _finite(table[:, at], name)
    return columns


def warn_if_unlike(new: np.ndarray, known: np.ndarray, names: Sequence[str]) -> None:
    """Warn of columns that seem to have another unit or coding, which would give wrong results."""
    # The training columns were standardised and back, which leaves a 0 or a 1 slightly off.
    unit = 10.0 ** (9 - np.ceil(np.log10(np.abs(known).max(axis=0) + 1e-200)))
    new, known = (np.rint(each * unit) / unit for each in (new, known))
    unlike = {
        name: (values, quantiles)
        for name, values, quantiles, n_values in zip(names, new.T, *summarise(known), strict=True)
        if drift.is_unlike(values, quantiles, n_values, len(names))
    }
    for note in drift.note_unlike("The new X", unlike):
        warnings.warn(note.message, FSRWarning, stacklevel=3)


def find_strata(strata: Any, known: Sequence[str], n: int) -> np.ndarray:
    """Each row's place among the `known` strata, or -1."""
    levels = _as_text(strata)
    if levels.shape != (n,):
        raise InputError(f"`strata` must hold one label for each of the {count(n, 'new row')}.")
    # Centre 3 is centre 3.0 too, as one missing value turns a column of integers into floats.
    places = {level.removesuffix(".0"): at for at, level in enumerate(known)}
    places |= {level: at for at, level in enumerate(known)}
    found = [places.get(each, places.get(each.removesuffix(".0"), -1)) for each in levels.tolist()]
    return np.array(found, np.int64)


def known_strata(strata: Any, known: Sequence[str], n: int) -> np.ndarray:
    """As `find_strata`, but refuse a stratum that the training data lack."""
    if strata is None:
        raise InputError(
            f"The model has a baseline for each stratum ({quoted(known)}), so it needs "
            "`strata`: one label for each new row."
        )
    stratum = find_strata(strata, known, n)
    if (stratum < 0).any():
        unseen = np.unique(_as_text(strata)[stratum < 0]).tolist()
        raise InputError(
            f"The training data had no stratum {quoted(unseen)}, so the model has no baseline "
            f"for it. They had {quoted(known)}."
        )
    return stratum


def checked_offset(offset: Any, is_needed: bool, n: int) -> np.ndarray:
    if offset is None and is_needed:
        raise InputError(
            "The model was fitted with an offset, so it needs `offset`: one value for each new "
            "row, such as the logarithm of its exposure. Pass 0 to predict without one."
        )
    if offset is None:
        return np.zeros(n)
    if not is_needed:
        raise InputError("The model was fitted without an offset. Leave `offset` out.")
    values = finite_vector(np.full(n, offset) if np.ndim(offset) == 0 else offset, "`offset`")
    if values.size != n:
        raise InputError(f"`offset` must hold one value for each of the {count(n, 'new row')}.")
    return values


def checked_times(times: Any) -> np.ndarray:
    try:
        checked = np.atleast_1d(in_days(times, "`times`").astype(np.float64))
    except (TypeError, ValueError):
        checked = np.empty(0)
    if checked.ndim != 1 or not checked.size or not (np.isfinite(checked) & (checked >= 0)).all():
        raise InputError(f"`times` must be a list of numbers from 0 up, not {times!r}.")
    return checked


def _as_text(levels: Any) -> np.ndarray:
    levels = np.atleast_1d(np.asarray(levels, dtype=object))
    text = np.array([str(level) for level in levels.ravel()]).reshape(levels.shape)
    return text[:, 0] if text.shape[1:] == (1,) else text


def _places_by_name(given: list[str], names: Sequence[str], positions: np.ndarray) -> list[int]:
    if given == list(names):
        return positions.tolist()
    wanted, present = [names[position] for position in positions], set(given)
    if missing := [name for name in wanted if name not in present]:
        close = difflib.get_close_matches(missing[0], sorted(present - set(names)), n=1, cutoff=0.8)
        raise InputError(
            f"The new X lacks {count(len(missing), 'column')} of the model: {quoted(missing)}."
            + (f" Should {quote(close[0])} be named {quote(missing[0])}?" if close else "")
        )
    if twice := [name for name in wanted if given.count(name) > 1 or names.count(name) > 1]:
        raise InputError(
            f"More than one column is named {quoted(twice)}, so the model's cannot be told from "
            "the others. Give every column a name of its own."
        )
    return [given.index(name) for name in wanted]


def _finite(values: np.ndarray, name: str) -> np.ndarray:
    try:
        numbers = values.astype(float, casting="safe" if values.dtype.kind in "cmM" else "unsafe")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"In the new X, {name} must hold only numbers ({error}). Code and fill it as in the "
            "training data."
        ) from error
    if not np.isfinite(numbers).all():
        row = np.flatnonzero(~np.isfinite(numbers))[0]
        raise InputError(
            f"In the new X, {name} holds {numbers[row]} in row {row} (from 0). Drop that row, or "
            "fill it in with a value from the training data, such as their median."
        )
    return numbers
