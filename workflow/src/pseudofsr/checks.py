"""Checks of single settings, with messages that name them."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

import numpy as np

from pseudofsr.errors import FSRWarning, InputError

# A Pipeline calls FSRSelector through scikit-learn and joblib, so their lines are not the user's.
_LIBRARIES = ("pseudofsr", "sklearn", "joblib")
_is_family_settled = ContextVar("is_family_settled", default=False)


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


def warn_if_two_values(y: Any, family: str) -> None:
    """As "gaussian" is the default, it may be an oversight. y must have passed its own checks."""
    if family != "gaussian" or _is_family_settled.get():
        return
    values = np.unique(np.asarray(y).astype(np.float64))
    if values.size == 2:
        warnings.warn(
            f"y has only two values, {values[0]:.10g} and {values[1]:.10g}, and is fitted as a "
            'number, as the family is "gaussian". Pass family="binomial" to fit two classes.',
            FSRWarning,
            stacklevel=_users_stack_level(),
        )


@contextmanager
def family_settled() -> Iterator[None]:
    """Silence `warn_if_two_values` in the calls that one analysis makes, such as a fold's.

    A warnings filter would do so for other threads too.
    """
    token = _is_family_settled.set(True)
    try:
        yield
    finally:
        _is_family_settled.reset(token)


def _users_stack_level() -> int:
    """The `stacklevel` with which the caller's warning names the user's own line."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    return level
