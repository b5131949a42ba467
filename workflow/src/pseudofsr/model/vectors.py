"""Read one value for each sample or column, and name the place of any that cannot be used."""

import warnings
from datetime import date, timedelta
from typing import Any

import numpy as np

from pseudofsr.errors import FSRWarning, InputError


def vector(values: Any, name: str) -> np.ndarray:
    given = np.asarray(values)
    if given.ndim == 2 and given.shape[1] == 1:
        given = given[:, 0]
    if given.ndim != 1 or given.size == 0:
        raise InputError(f"{name} must hold one value per sample, not shape {given.shape}.")
    return given


def finite_vector(values: Any, name: str) -> np.ndarray:
    given = vector(values, name)
    if given.dtype == object:
        given = np.array([np.nan if is_missing(each) else each for each in given], object)
    try:
        numbers = given.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers ({error}).") from error
    refuse_rows(~np.isfinite(numbers), numbers, name, "Drop that sample first.")
    return numbers


def in_days(values: Any, name: str) -> np.ndarray:
    """Durations as numbers of days. As plain numbers they would be in some tiny unit."""
    given = np.asarray(values)
    first = given.flat[0] if given.size else None
    if isinstance(first, date | np.datetime64):
        raise InputError(
            f"{name} holds dates, such as {first}, but must be a length of follow-up. Subtract "
            "each sample's date of entry."
        )
    if not isinstance(first, timedelta | np.timedelta64):
        return given
    warnings.warn(f"{name} holds durations, which are read as days.", FSRWarning, stacklevel=2)
    return given.astype("timedelta64[us]") / np.timedelta64(1, "D")


def refuse_rows(bad: np.ndarray, values: np.ndarray, name: str, mend: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{name} is {values[row]:.10g} in row {row} (from 0). {mend}")


def is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas' NA is neither equal nor unequal
        return True


def encode_levels(
    levels: Any, count: int, name: str, place: str = "row"
) -> tuple[np.ndarray, list[str]]:
    """Number the levels as they first appear, so that their names change no result."""
    given, thing = np.asarray(levels, dtype=object), "sample" if place == "row" else place
    if given.ndim == 2 and given.shape[1] == 1:
        given = given[:, 0]
    if given.shape != (count,):
        found = repr(levels) if given.ndim == 0 else f"shape {given.shape}"
        raise InputError(
            f"`{name}` must hold one label for each of the {count} {thing}s, not {found}."
        )
    numbers: dict[Any, int] = {}
    codes = np.empty(count, np.int64)
    for at, level in enumerate(given):
        if is_missing(level):
            raise InputError(
                f"`{name}` has no label in {place} {at} (from 0). "
                f"Drop that {thing}, or give it one."
            )
        codes[at] = numbers.setdefault(level, len(numbers))
    names = [str(level) for level in numbers]
    if len(set(names)) < len(names):
        twice = next(each for each in names if names.count(each) > 1)
        raise InputError(f"`{name}` holds {twice} both as text and as a number. Use one of them.")
    return codes, names


def renumbered(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes from 0 as they first appear, and the old code behind each new one."""
    old, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[inverse], old[order]
