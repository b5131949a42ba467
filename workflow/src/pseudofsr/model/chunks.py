"""Go through X a few variables at a time, so that no step copies all of it."""

from collections.abc import Iterator

_CACHED_VALUES = 1 << 15


def in_chunks(p: int, n: int, values: int = _CACHED_VALUES) -> Iterator[slice]:
    """Runs of the p variables that hold about this many values each."""
    width = max(values // n, 8)
    return (slice(start, min(start + width, p)) for start in range(0, p, width))
