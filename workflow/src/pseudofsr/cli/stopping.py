"""One run at a time in a folder, and a run that ends at once when it is told to."""

import shutil
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pseudofsr.errors import PseudoFSRError

_OUR_LOCK = Path(".snakemake", "pseudofsr.lock")  # held by a living process, so never left behind
_SNAKEMAKES_LOCKS = Path(".snakemake", "locks")
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_PATIENCE = 2  # seconds for Snakemake to tidy up


class StoppedError(PseudoFSRError):
    def __init__(self, signal_number: int) -> None:
        super().__init__("Stopped. The same command goes on from the jobs that had finished.")
        self.signal_number = signal_number


@contextmanager
def sole_use(folder: Path, unlock: bool) -> Iterator[None]:
    """Refuse a folder that is in use, before anything in it is changed."""
    (folder / _OUR_LOCK).parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _OUR_LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise PseudoFSRError(
            f"Another run is using {folder}, and nothing was changed. "
            "Wait for it, or choose another --out."
        ) from None
    except (NotImplementedError, OSError):
        pass  # a file system without locks still has Snakemake's
    try:
        if unlock:
            shutil.rmtree(folder / _SNAKEMAKES_LOCKS, ignore_errors=True)
        if any((folder / _SNAKEMAKES_LOCKS).glob("*.lock")):
            raise PseudoFSRError(locked_message(folder))
        yield
    finally:
        lock.release()


def locked_message(folder: Path) -> str:
    return (
        f"Another run is using {folder}, or one was killed. If none is running, "
        "run this command again with --unlock."
    )


@contextmanager
def stoppable(snakemake: subprocess.Popen[str], folder: Path) -> Iterator[None]:
    """A signal ends Snakemake and its jobs, and then the `with` raises `StoppedError`.

    Its body must keep reading Snakemake's output, or Snakemake would hang on a full pipe.
    """
    received: list[int] = []
    ending = threading.Thread(target=_end, args=(snakemake, folder))

    def on_signal(number: int, _: Any) -> None:
        received.append(number)
        if len(received) == 1:
            ending.start()

    # A signal that the caller ignores, as nohup does, stays ignored.
    heeded = [each for each in _SIGNALS if signal.getsignal(each) is not signal.SIG_IGN]
    before = {each: signal.signal(each, on_signal) for each in heeded}
    try:
        yield
        snakemake.wait()
    finally:
        if received:
            ending.join()
        elif snakemake.poll() is None:  # the body failed, as when our output is closed
            _end(snakemake, folder)
        for each, handler in before.items():
            signal.signal(each, handler)
    if received:
        raise StoppedError(received[0])


def _end(snakemake: subprocess.Popen[str], folder: Path) -> None:
    """On SIGTERM, Snakemake starts no more jobs but waits for those that run, so we end them."""
    import psutil

    def kill_jobs() -> None:
        with suppress(psutil.NoSuchProcess):
            for job in psutil.Process(snakemake.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    job.kill()

    snakemake.terminate()
    for _ in range(10):
        kill_jobs()
        with suppress(subprocess.TimeoutExpired):
            snakemake.wait(_PATIENCE / 10)
            break
    kill_jobs()
    snakemake.kill()
    snakemake.wait()
    # A killed Snakemake leaves its locks. They are no other run's, as `sole_use` found none.
    if snakemake.returncode < 0:
        shutil.rmtree(folder / _SNAKEMAKES_LOCKS, ignore_errors=True)
