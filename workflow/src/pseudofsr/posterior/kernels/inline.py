"""numba compiles a function again into every caller, so thin layers are merged beforehand."""

from collections.abc import Callable
from typing import Any

import numba


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel that is pasted into its callers, and never compiled alone."""
    return numba.njit(inline="always", error_model="numpy")(function)
