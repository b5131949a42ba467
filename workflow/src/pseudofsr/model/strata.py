"""Sums and means within groups of samples, such as strata or subjects."""

import math

import numpy as np

_CHUNK_VALUES = 1 << 18  # sum a cache-sized chunk of variables at a time


def sums_within(values: np.ndarray, codes: np.ndarray, count: int | None = None) -> np.ndarray:
    """Sum the last axis within each of `count` strata, of which some may have no sample."""
    sizes = np.bincount(codes, minlength=count or 0)
    if sizes.size == 1:
        return values.sum(axis=-1, keepdims=True)
    order, present = np.argsort(codes, kind="stable"), np.flatnonzero(sizes)
    starts, rows = (
        (np.cumsum(sizes) - sizes)[present],
        values.reshape(math.prod(values.shape[:-1]), codes.size),
    )
    sums, height = np.zeros((len(rows), sizes.size)), max(_CHUNK_VALUES // max(codes.size, 1), 1)
    for first in range(0, len(rows), height):
        chunk = slice(first, first + height)
        sums[chunk, present] = np.add.reduceat(rows[chunk].take(order, axis=1), starts, axis=1)
    return sums.reshape(*values.shape[:-1], sizes.size)


def means_within(
    values: np.ndarray,
    codes: np.ndarray,
    count: int | None = None,
    weights: np.ndarray | None = None,
) -> np.ndarray:
    """As `sums_within`. The mean of no samples is 0."""
    sizes = np.bincount(codes, weights, count or 0)
    weighted = values if weights is None else values * weights
    return sums_within(weighted, codes, count) / np.where(sizes > 0, sizes, 1)


def centred_within(
    values: np.ndarray, codes: np.ndarray | None, weights: np.ndarray | None = None
) -> np.ndarray:
    """Subtract each stratum's mean along the last axis, or the overall mean if there are none."""
    if codes is not None:
        return values - means_within(values, codes, None, weights)[..., codes]
    if weights is None:
        return values - values.mean(axis=-1, keepdims=True)
    return values - (values @ weights)[..., None] / weights.sum()


def varies_within(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """For each group, whether its samples differ at all. `values` has a row for each sample."""
    one = np.zeros(codes.max() + 1, np.int64)
    one[codes] = np.arange(codes.size)
    differs = (values != values[one[codes]]).reshape(codes.size, -1).any(axis=1)
    return np.bincount(codes, differs) > 0


def without(
    sums: np.ndarray, sizes: np.ndarray, gone: np.ndarray, codes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The strata's sums and sizes, once the samples with the values `gone` are removed."""
    return sums - sums_within(gone, codes, sizes.size), sizes - np.bincount(codes, None, sizes.size)


def members(codes: np.ndarray) -> list[np.ndarray]:
    """The positions of each stratum's samples."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
