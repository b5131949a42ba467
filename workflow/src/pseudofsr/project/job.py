"""What every job does around its work: keep a log, and fail in a sentence.

Most jobs spend longer starting and stopping Python than working, so this module also trims both.
Only the workflow's scripts import it, and they do so first.
"""

import atexit
import ctypes
import gc
import logging
import os
import sys
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from threadpoolctl import threadpool_info

from pseudofsr.errors import PseudoFSRError
from pseudofsr.files import WRITING_MEND, remove_scratch_files
from pseudofsr.project.processes import do_without_pandas, end_at_interrupt
from pseudofsr.wording import ERROR_PREFIX, printable

log = logging.getLogger("pseudofsr")
gc.disable()  # until `job` starts: imports make no garbage, but set off many collections


@contextmanager
def job(snakemake: Any, uses_pandas: bool = False) -> Iterator[None]:
    """Run a job's body, and end the process."""
    end_at_interrupt()
    if not uses_pandas:
        sys.modules.pop("pandas", None)  # a forked job must work as it would by itself
        do_without_pandas()
    for output in snakemake.output:
        remove_scratch_files(output)
    log_file = snakemake.log[0]
    try:
        handler = logging.FileHandler(log_file, "w", encoding="utf-8")
    except OSError as error:
        _fail(f"Could not write {log_file}: {error.strerror}. {WRITING_MEND}")
    logging.raiseExceptions = False  # on a full disk, each entry would print a traceback
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    for logger in (log, logging.getLogger("py.warnings")):
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    logging.captureWarnings(True)
    gc.freeze()  # the libraries' objects live to the end, so the collector need not visit them
    gc.enable()
    _keep_freed_memory()
    started = time.monotonic()
    blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    log.info("started%s", f", with {max(blas)} BLAS thread(s)" if blas else "")
    try:
        yield
    except PseudoFSRError as error:
        _fail(str(error))
    except MemoryError:
        _fail("A job ran out of memory. Run fewer jobs at once, or ask the cluster for more.")
    except Exception as error:
        log.error("%s", traceback.format_exc())
        _fail(f"A job met an unexpected {type(error).__name__}: {error}. See {log_file}.")
    spent = time.monotonic() - started, time.process_time(), _peak_memory()
    log.info("finished in %.1f s, with %.2f s of processor time%s", *spent)
    sys.stdout.flush()
    sys.stderr.flush()
    atexit._run_exitfuncs()
    os._exit(0)  # every output is closed and synced, so there is nothing to take apart


def folder_of(files: Iterable[str]) -> Path:
    """The one folder that holds a group of a rule's files, which the store opens together."""
    (folder,) = {Path(file).parent for file in files}
    return folder


def _fail(message: str) -> NoReturn:
    line = ERROR_PREFIX + printable(" ".join(message.splitlines()))
    log.error("%s", line)
    print(line, file=sys.stderr)
    sys.exit(1)


def _keep_freed_memory() -> None:
    """Stop glibc from returning freed memory to the system.

    Every fit frees what the next one allocates, and fetching it again takes a sixth of a job.
    """
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    if mallopt:
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 64 << 20)
        mallopt(mmap_threshold, 16 << 20)


def _peak_memory() -> str:
    try:
        with open("/proc/self/status") as status:
            peak = next(line for line in status if line.startswith("VmHWM"))
    except (OSError, StopIteration):
        return ""
    return f", peak memory {int(peak.split()[1]) * 1024 / 1e6:.0f} MB"
