"""Comparing new samples with the training data, to notice other units or another coding."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pseudofsr.data.prepare.recipe import Input
from pseudofsr.notes import Note
from pseudofsr.wording import count, listing, quote

CHANCE = 0.001  # of a false warning, for samples that are like the training data
MOST_CODES = 6
FAR = 5  # a positive quantity is suspect at this many times below its training minimum


def compare(
    file: str,
    inputs: Sequence[Input],
    used: list[int],
    as_read: np.ndarray,
    transformed: np.ndarray,
) -> list[Note]:
    """Notes on how one block's new values differ from training, for the inputs at `used`."""
    notes = _note_transformed_twice(file, as_read, inputs)
    numeric, unlike = [at for at in used if not inputs[at].levels], {}
    for at in numeric:
        name, new, known = inputs[at].name, as_read[:, at], inputs[at].quantiles
        # A transform within samples removes depth and units, so compare the values after it.
        if inputs[at].is_relative:
            name, new = f"{name}, transformed", transformed[:, at]
            known = inputs[at].scaled_quantiles
        if is_unlike(new, known, inputs[at].n_values, len(numeric)):
            unlike[name] = (new, known)
    return notes + note_unlike(file, unlike)


def is_unlike(new: np.ndarray, quantiles: Sequence[float], n_values: int, n_tried: int = 1) -> bool:
    """Whether new values are unlike a training column with these quantiles and `n_values`."""
    new = new[~np.isnan(new)]
    if not len(new) or not quantiles:  # an older recipe has no quantiles
        return False
    low, first, _, third, high = quantiles
    if n_values == 2 and (low, high) in ((0, 1), (1, 2), (-1, 1)):
        return bool(np.isin(new, (low, high)).mean() < 0.95)
    is_outside = (new < low) | (new > high)
    if n_values <= MOST_CODES and low % 1 == high % 1 == 0 and is_outside.sum() > 2 + len(new) / 10:
        return True
    if is_far(np.median(new), quantiles):  # even a single sample can reveal another unit
        return True
    outside = 2 / (n_values + 1)  # the chance that a new value lies outside the training range
    sides = ((is_outside, 0.5, outside), (new < first, 0.95, 0.3), (new > third, 0.95, 0.3))
    return any(
        rows.mean() > share
        and _log_chance(rows.mean(), usual, len(new)) < math.log(CHANCE / n_tried)
        for rows, share, usual in sides
    )


def is_far(values: Any, quantiles: Sequence[float]) -> Any:
    low, *_, high = quantiles
    width = high - low
    is_outside = (values > high + 2 * width) | (values < low - 2 * width)
    return is_outside | (low > 0) & (values < low / FAR)


def _log_chance(share: float, usual: float, n: int) -> float:
    """Chernoff's bound on the log probability of so large a share of n, at the rate `usual`."""
    if share <= usual:
        return 0.0
    rest = (1 - share) * math.log((1 - share) / (1 - usual)) if share < 1 else 0.0
    return -n * (share * math.log(share / usual) + rest)


def note_unlike(file: str, found: Mapping[str, tuple[np.ndarray, Sequence[float]]]) -> list[Note]:
    """`found` has each column's new values, and its quantiles in the training data."""
    if not found:
        return []
    ranges = [
        f"{quote(name)} runs from {np.nanmin(new):.4g} to {np.nanmax(new):.4g} (median "
        f"{np.nanmedian(new):.4g}) against {old[0]:.4g} to {old[-1]:.4g} (median {old[2]:.4g})"
        for name, (new, old) in found.items()
    ]
    message = (
        f"{file} is unlike the training data in {count(len(found), 'column')}: "
        f"{listing(ranges, 2)}. Check for other units, another coding, a transform that was "
        "already applied, or a batch effect. Any of these spoils predictions."
    )
    return [Note("unlike_training", message, found, warning=True)]


def _note_transformed_twice(file: str, values: np.ndarray, inputs: Sequence[Input]) -> list[Note]:
    logged = (at for at, each in enumerate(inputs) if "".join(each.transforms).startswith("log"))
    known = [at for at in logged if inputs[at].variables and inputs[at].quantiles]
    if not known or np.isnan(values[:, known]).all():
        return []
    before, highest = max(inputs[at].quantiles[-1] for at in known), np.nanmax(values[:, known])
    is_small = before > 64 and highest < min(before / 8, math.log2(before) + 12)
    if not is_small or not np.any(values[:, known] % 1 > 0):
        return []
    message = (
        f"The values of {file} reach {highest:.4g}, and the training file's reached {before:.4g}. "
        "They look like logarithms already, and `transform` takes theirs again. Give them "
        "untransformed."
    )
    return [Note("transformed_twice", message, warning=True)]
