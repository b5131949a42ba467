"""How the kernels are compiled, and where the machine code is kept."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.runtime import rtsys


def _fingerprint(package: Path) -> str:
    # numba notices an edit only in an entry point's own file, and a cluster's nodes may differ in
    # CPU, so each combination of sources, versions and CPU gets a folder of its own.
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    digest.update(llvm.get_host_cpu_features().flatten().encode())
    for source in sorted({*Path(__file__).parent.glob("*.py"), *package.glob("*.py")}):
        digest.update(f"{source} {source.stat().st_mtime}".encode() + source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield Path(__file__).parent / "__pycache__"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "pseudofsr")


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


_COMMON: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = {**_COMMON, "no_cpython_wrapper": True}


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached on disk with everything that it calls."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).parent))
    try:
        compiled = numba.njit(cache=True, nogil=True, **_COMMON)(function)
        _load_quickly(compiled)
        return compiled
    finally:
        numba.config.CACHE_DIR = previous


def compile_once(package: Path, first_call: Callable[[], object]) -> None:
    """Compile once per installation: processes that start together wait for the first."""
    folder = cache_folder(package)
    if (folder / "complete").exists():
        return
    from filelock import FileLock

    with FileLock(folder / "lock"):
        first_call()
        (folder / "complete").touch()


def _load_quickly(dispatcher: Any) -> None:
    """Before reading its cache, numba imports all it would need to compile, for a third of a job's
    time. Cached code needs only the allocator. If numba's insides differ, its own way stands."""
    stored = getattr(dispatcher, "_cache", None)
    if stored is None or not hasattr(stored, "_load_overload"):
        return

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return stored._load_overload(signature, context)

    stored.load_overload = load


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call, and that may allocate."""
    return numba.njit(**_INTERNAL)(function)


def loop(function: Callable[..., Any]) -> Any:
    """An inner loop: it allocates nothing, counts no references, and may reorder its sums."""
    return numba.njit(_nrt=False, fastmath={"reassoc", "contract"}, **_INTERNAL)(function)


def exact_loop(function: Callable[..., Any]) -> Any:
    """An inner loop whose arithmetic must happen in the order in which it is written."""
    return numba.njit(_nrt=False, fastmath={"contract"}, **_INTERNAL)(function)
