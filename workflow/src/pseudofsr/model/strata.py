"""Groups of samples, such as centres or batches, that each have a baseline of their own."""

from typing import Any

import numpy as np

from pseudofsr.errors import InputError

_BLOCK_VALUES = 1 << 18  # sum a cache-sized block of variables at a time


def encode_strata(labels: Any, n: int) -> tuple[np.ndarray, list[str]]:
    """Number the strata as they first appear, so that their names change no result."""
    given = np.asarray(labels, dtype=object)
    if given.ndim == 2 and given.shape[1] == 1:
        given = given[:, 0]
    if given.shape != (n,):
        found = repr(labels) if given.ndim == 0 else f"shape {given.shape}"
        raise InputError(f"`strata` must hold one label for each of the {n} samples, not {found}.")
    numbers: dict[Any, int] = {}
    codes = np.empty(n, np.int64)
    for row, label in enumerate(given):
        if _is_missing(label):
            raise InputError(
                f"`strata` has no label in row {row} (from 0). Drop that sample, or give it one."
            )
        codes[row] = numbers.setdefault(label, len(numbers))
    names = [str(label) for label in numbers]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"`strata` holds {twice} both as text and as a number. Use one of them.")
    if len(names) == n:
        raise InputError(
            "Every sample is a stratum of its own, so none can be compared with another. "
            "`strata` takes groups such as centres or batches."
        )
    return codes, names


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas' NA is neither equal nor unequal
        return True


def sums_within(values: np.ndarray, codes: np.ndarray, count: int | None = None) -> np.ndarray:
    """Sum the last axis within each of `count` strata, of which some may have no sample."""
    sizes = np.bincount(codes, minlength=count or 0)
    if sizes.size == 1:
        return values.sum(axis=-1, keepdims=True)
    order, present = np.argsort(codes, kind="stable"), np.flatnonzero(sizes)
    starts, rows = (np.cumsum(sizes) - sizes)[present], np.atleast_2d(values)
    sums, height = np.zeros((len(rows), sizes.size)), max(_BLOCK_VALUES // codes.size, 1)
    for first in range(0, len(rows), height):
        block = slice(first, first + height)
        sums[block, present] = np.add.reduceat(rows[block].take(order, axis=1), starts, axis=1)
    return sums.reshape(*values.shape[:-1], sizes.size)


def means_within(values: np.ndarray, codes: np.ndarray, count: int | None = None) -> np.ndarray:
    """As `sums_within`. The mean of no samples is 0."""
    sizes = np.bincount(codes, minlength=count or 0)
    return sums_within(values, codes, count) / np.maximum(sizes, 1)


def centred_within(values: np.ndarray, codes: np.ndarray | None) -> np.ndarray:
    """Subtract each stratum's mean along the last axis, or the overall mean if there are none."""
    if codes is None:
        return values - values.mean(axis=-1, keepdims=True)
    return values - means_within(values, codes)[..., codes]


def without(
    sums: np.ndarray, sizes: np.ndarray, gone: np.ndarray, codes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The strata's sums and sizes, less some samples' values and codes."""
    return sums - sums_within(gone, codes, sizes.size), sizes - np.bincount(codes, None, sizes.size)


def members(codes: np.ndarray) -> list[np.ndarray]:
    """The positions of each stratum's samples."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
