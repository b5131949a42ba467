"""Progress messages for long loops, sent to the `pseudofsr` logger."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_SECONDS_BETWEEN_MESSAGES = 10
T = TypeVar("T")


class Progress:
    """Logs only now and then, however often it is told."""

    def __init__(self) -> None:
        self._started = self._reported = time.monotonic()

    def tell(self, done: str) -> None:
        now = time.monotonic()
        if now - self._reported >= _SECONDS_BETWEEN_MESSAGES:
            self._reported = now
            logging.getLogger("pseudofsr").info("%s done after %.0f s", done, now - self._started)


def logged(items: Iterable[T], total: int, unit: str) -> Iterator[T]:
    """Pass the items through, saying now and then how many are done."""
    progress = Progress()
    for done, item in enumerate(items, start=1):
        yield item
        progress.tell(f"{done} of {total} {unit}")
