"""Progress messages for long loops. They go to the `pseudofsr` logger, and `fit` shows them."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_SECONDS_BETWEEN_MESSAGES = 10
_SECONDS_BEFORE_SHOWING = 2
_SECONDS_BETWEEN_REDRAWS = 0.5
T = TypeVar("T")


class _Display:
    """One line that is redrawn in a terminal or a notebook, and elsewhere a line now and then."""

    def __init__(self) -> None:
        in_notebook = "ipykernel" in sys.modules
        self._stream = sys.stdout if in_notebook else sys.stderr  # a notebook paints errors red
        self._redraws = in_notebook or sys.stderr.isatty()
        self._started, self._stage, self._width = time.monotonic(), "", 0
        self._due = self._started + _SECONDS_BEFORE_SHOWING

    def begin(self, stage: str) -> None:
        self._stage = stage
        self.show("")

    def show(self, done: str) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        pause = _SECONDS_BETWEEN_REDRAWS if self._redraws else _SECONDS_BETWEEN_MESSAGES
        self._due = now + pause
        line = f"pseudofsr, {now - self._started:.0f} s: {self._stage}{done and f' ({done})'}"
        if self._redraws:
            line, self._width = f"\r{line.ljust(self._width)}", len(line)
        print(line, end="" if self._redraws else "\n", file=self._stream, flush=True)

    def end(self) -> None:
        if self._width:
            line = f"pseudofsr took {time.monotonic() - self._started:.0f} s."
            print(f"\r{line.ljust(self._width)}", file=self._stream, flush=True)


_display: ContextVar[_Display | None] = ContextVar("display", default=None)


@contextmanager
def shown_progress(is_wanted: bool) -> Iterator[Callable[[str], None]]:
    """Show the loops' progress. Yields a function that names the next stage."""
    if not is_wanted:
        yield lambda stage: None
        return
    token = _display.set(display := _Display())
    try:
        yield display.begin
    finally:
        _display.reset(token)
        display.end()


class Progress:
    """Logs only now and then, however often it is told."""

    def __init__(self) -> None:
        self._started = self._reported = time.monotonic()

    def tell(self, done: str) -> None:
        if display := _display.get():
            display.show(done)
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
