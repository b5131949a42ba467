"""How the pages and the terminal write numbers."""

import math
from collections.abc import Sequence

import numpy as np

from pseudofsr.wording import joined


def finite_or_none(value: float) -> float | None:
    """A number for a table or for JSON, which lacks NaN and infinity."""
    return float(value) if math.isfinite(value) else None


def chance(probability: float) -> str:
    """A probability, never as 0 or 1, since draws cannot show certainty."""
    if probability > 0.99:
        return ">0.99"
    return "<0.01" if probability < 0.01 else f"{probability:.2f}"


def small(error: float, decimals: int = 2) -> str:
    """An error, with "under 0.01" in place of one that would round to 0."""
    finest = 10.0**-decimals
    return f"under {finest:g}" if error < finest / 2 else f"{error:.{decimals}f}"


def plain(value: float, spread: float) -> str:
    """A variable's value, to three digits, or as many as show a tenth of its `spread`."""
    digits = max(3, 2 + math.floor(math.log10(abs(value) / spread))) if value else 1
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:z.{digits}g}"


def name_targets(targets: Sequence[float]) -> str:
    return joined([f"{target:g}" for target in targets])


def effect_figures(values: Sequence[float], as_ratios: bool, unit: float = 1.0) -> list[str]:
    """An effect and its interval, from the linear scale, divided by `unit`.

    All get the same decimals, enough for two or three digits of the largest. Ratios get at least
    two digits of their distance from 1.
    """
    linear = np.array(values) / unit
    largest = np.abs(linear).max() or 1.0
    power = math.floor(math.log10(largest))
    if as_ratios:
        with np.errstate(over="ignore"):
            return [_ratio(each, min(max(2, 1 - power), 12)) for each in np.exp(linear)]
    if not -4 <= power < 7:
        return [f"{each:z.3g}" for each in linear]
    decimals = max(0, 2 - power) if power >= 0 else 1 - power
    return [f"{each:z,.{decimals}f}" for each in linear]


def _ratio(ratio: float, decimals: int) -> str:
    if 0.1 <= ratio < 10:
        return f"{ratio:.{decimals}f}"
    if 10 <= ratio < 100:
        return f"{ratio:.1f}"
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else f"{ratio:#.2g}"
