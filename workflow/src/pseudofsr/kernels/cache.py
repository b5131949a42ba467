"""Where the kernels' machine code is kept, so that each processor compiles it once."""

import atexit
import hashlib
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
from numba.core import caching

from pseudofsr.wording import COMPILING


@cache
def cache_folder(package: Path) -> Path:
    """Where the machine code goes for the kernels in the folder `package`."""
    name = f"kernels-{_fingerprint(package)}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    print(
        "pseudofsr has nowhere to keep its compiled code, so every process compiles again. "
        "Set NUMBA_CACHE_DIR to a folder you can write to.",
        file=sys.stderr,
    )
    private = tempfile.mkdtemp(prefix="pseudofsr-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


def _fingerprint(package: Path) -> str:
    """Of all that decides the machine code. A cluster's nodes may differ in their processors."""
    versions = f"{numba.__version__} {llvmlite.__version__} {sys.version}"
    processor = f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"
    digest = hashlib.sha256(f"{versions} {processor}".encode())
    for folder in (Path(__file__).parent, package):
        for source in sorted(folder.glob("*.py")):
            digest.update(source.name.encode() + source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    """The user's own folder comes before the package's, since it outlives an installation."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "pseudofsr")
    yield Path(__file__).parent / "__pycache__"


def keep_in(folder: Path, name: str, dispatcher: Any) -> None:
    """Cache a numba function. Where numba's private parts differ, its own ways stand."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = previous
    stored: Any = getattr(dispatcher, "_cache", None)
    if hasattr(stored, "_cache_file") and hasattr(caching, "IndexDataCacheFile"):
        # numba's own key holds the source's path, and in some versions its date.
        stored._cache_file = caching.IndexDataCacheFile(str(folder), name, folder.name)
    if hasattr(stored, "_load_overload"):
        # Before it reads its cache, numba would import all that it needs to compile.
        stored.load_overload = stored._load_overload


def stored_signatures(dispatcher: Any) -> list[Any]:
    try:
        return [signature for signature, *_ in dispatcher._cache._cache_file._load_index()]
    except AttributeError:
        return []


@contextmanager
def taking_turns(folder: Path, name: str) -> Iterator[None]:
    """Around the loading or compiling of one kernel: of several processes, only one compiles."""
    complete = folder / f"{name}.complete"
    if complete.exists():
        yield
        return
    from filelock import FileLock

    _explain_the_wait()
    with FileLock(folder / f"{name}.lock"):
        yield
        complete.touch()


@cache
def _explain_the_wait() -> None:
    print(COMPILING, file=sys.stderr, flush=True)
    logging.getLogger("pseudofsr").info("%s", COMPILING)
