"""Checks of single settings, with messages that name them."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from pseudofsr.errors import InputError


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"`{name}` must be one of {', '.join(choices)}, not {value!r}.")


def check_count(name: str, value: Any, lowest: int, highest: int) -> None:
    if isinstance(value, bool) or not (
        isinstance(value, Integral) and lowest <= int(value) <= highest
    ):
        raise InputError(
            f"`{name}` must be a whole number from {lowest:,} to {highest:,}, not {value!r}."
        )


def check_rate(name: str, value: Any) -> None:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise InputError(f"`{name}` must be a rate from 0 to 1, such as 0.2, not {value!r}.")


def check_same_order(X: Any, y: Any, name: str) -> None:
    """Rows are paired by position, which is surely a slip if their labels say otherwise."""
    if not (hasattr(X, "iloc") and hasattr(y, "iloc")) or X.index.equals(y.index):
        return
    if set(X.index) == set(y.index):
        raise InputError(
            f"X and {name} have the same row labels in a different order. Pass {name}.loc[X.index] "
            f"to pair them by label, or {name}.to_numpy() to pair them by position."
        )


def checked_targets(targets: Iterable[float] | float) -> list[float]:
    targets = list(targets) if isinstance(targets, Iterable) else [targets]
    for target in targets:
        check_rate("targets", target)
    return targets
