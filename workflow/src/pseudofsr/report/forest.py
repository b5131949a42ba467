"""The axis on which a page draws effects and their intervals."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from pseudofsr.report.findings import Finding

_MOST_TICKS = 5
_MARGIN = 0.06
_LETTERS = 18  # that fit along the axis on a page


@dataclass(frozen=True)
class Axis:
    low: float  # on the linear scale
    high: float
    ticks: dict[float, str]

    def percent(self, value: float) -> str:
        return f"{100 * (value - self.low) / (self.high - self.low):.1f}%"


def axis_for(findings: Iterable[Finding], as_ratios: bool) -> Axis:
    """The axis for these findings, with room for the arrow of each unbounded effect."""
    effects = [effect for finding in findings for effect in finding.effects]
    values = [value for each in effects if not each.is_unbounded for value in each.values]
    reach = max(map(abs, values), default=0) or math.log(10)
    arrows = [reach * each.direction for each in effects if each.is_unbounded]
    return effect_axis(values + arrows, as_ratios)


def effect_axis(values: Iterable[float], as_ratios: bool) -> Axis:
    """An axis that holds the values and the point of no effect. Ratios lie on a log scale."""
    points = [0.0, *values]
    margin = _MARGIN * (max(points) - min(points)) or 1.0
    low, high = min(points) - margin, max(points) + margin
    ticks = _ratio_ticks(low, high) if as_ratios else _even_ticks(low, high)
    return Axis(low, high, _legible(ticks, (high - low) / _LETTERS))


def _legible(ticks: dict[float, str], letter: float) -> dict[float, str]:
    """The ticks, or every second one if their texts would touch. That of no effect stays."""
    crowded = any(
        right - left < letter * (0.5 + len(ticks[left] + ticks[right]) / 2)
        for left, right in pairwise(ticks)
    )
    start = list(ticks).index(min(ticks, key=abs)) % 2
    fewer = dict(list(ticks.items())[start::2])
    return fewer if crowded and len(fewer) > 1 else ticks


def _even_ticks(low: float, high: float) -> dict[float, str]:
    return {tick: f"{tick:zg}" for tick in _multiples(low, high)}


def _ratio_ticks(low: float, high: float) -> dict[float, str]:
    if high - low < math.log(4):
        return {math.log(tick): f"{tick:g}" for tick in _multiples(math.exp(low), math.exp(high))}
    # Any range that is the base's square or wider holds two of its powers.
    base = 2 if high - low < math.log(32) else 5 if high - low < math.log(100) else 10
    powers = _multiples(low / math.log(base), high / math.log(base), least_step=1)
    return {
        power * math.log(base): f"{base**power:.4g}"
        if abs(power) <= 3 or base == 2
        else f"1e{power:.0f}"
        for power in powers
    }


def _multiples(low: float, high: float, least_step: float = 0) -> list[float]:
    """Round numbers from `low` to `high`."""
    rough = max((high - low) / _MOST_TICKS, least_step)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(times * decade for times in (1, 2, 5, 10) if times * decade >= rough)
    return [times * step for times in range(math.ceil(low / step), math.floor(high / step) + 1)]
