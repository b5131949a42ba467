"""Progress messages for long loops, sent to the `pseudofsr` logger."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_SECONDS_BETWEEN_MESSAGES = 10
T = TypeVar("T")


def logged(items: Iterable[T], total: int, unit: str) -> Iterator[T]:
    """Pass the items through, saying now and then how many are done."""
    started = reported = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        now = time.monotonic()
        if now - reported >= _SECONDS_BETWEEN_MESSAGES:
            reported = now
            logging.getLogger("pseudofsr").info(
                "%d of %d %s done after %.0f s", done, total, unit, now - started
            )
