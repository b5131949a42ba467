"""The kinds of compiled function."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from pseudofsr.kernels.cache import cache_folder, keep_in, stored_signatures, taking_turns
from pseudofsr.kernels.linking import linking_once

_COMMON: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = {**_COMMON, "no_cpython_wrapper": True}
_LOOP: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc", "contract"}}
_ENTRY_POINTS: list[Any] = []


def entry_point(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel that Python calls. It is cached on disk with everything that it calls."""
    source = Path(function.__code__.co_filename)
    folder, name = cache_folder(source.parent), f"{source.stem}.{function.__name__}"
    dispatcher = numba.njit(nogil=True, **_COMMON, **options)(function)
    keep_in(folder, name, dispatcher)
    load_or_compile = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        rtsys.initialize(dispatcher.targetctx)  # the allocator, which cached code needs too
        with taking_turns(folder, name), linking_once(dispatcher.targetctx), _few_collections():
            return load_or_compile(signature)

    dispatcher.compile = compile_once
    _ENTRY_POINTS.append(dispatcher)
    return dispatcher


def load_compiled() -> None:
    """Load all that the cache has of the imported entry points, for forked processes to share."""
    for dispatcher in _ENTRY_POINTS:
        if not dispatcher.overloads:
            for signature in stored_signatures(dispatcher):
                dispatcher.compile(signature)


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call. For speed it counts no references, so it must not
    keep a field's array while an `allocating` kernel replaces that."""
    return numba.njit(_nrt=False, **_INTERNAL)(function)


def allocating(function: Callable[..., Any]) -> Any:
    """A `kernel` that may make arrays. Only such kernels may return one, and only to each other."""
    return numba.njit(_nrt=True, **_INTERNAL)(function)


def separate_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that is compiled and cached by itself, and called by its address."""
    return entry_point(function, _nrt=False)


def loop(function: Callable[..., Any]) -> Any:
    """An inner loop: a `kernel` that may reorder its sums."""
    return numba.njit(**_LOOP, **_INTERNAL)(function)


def separate_loop(function: Callable[..., Any]) -> Any:
    """A `loop` that is also a `separate_kernel`."""
    return entry_point(function, **_LOOP)


def exact_loop(function: Callable[..., Any]) -> Any:
    """An inner loop whose arithmetic must happen in the order in which it is written."""
    return numba.njit(_nrt=False, fastmath={"contract"}, **_INTERNAL)(function)


@intrinsic
def never_inline(_: Any) -> Any:
    """A kernel that calls this stays a function of its own in the machine code."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), generate


def address_of(entry: Any, signature: Any) -> int:
    """Load or compile an entry point, and say where `caller` finds it in this process."""
    entry.compile(signature.args)
    compiled = entry.overloads[signature.args]
    assert compiled.signature == signature
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def caller(signature: Any) -> Any:
    """`call(address, arguments)`, by which a kernel calls one that is compiled apart from it.

    So a kernel can serve many callees, of which only those in use are ever compiled.
    """

    @intrinsic
    def call(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            convention, result = context.call_conv, signature.return_type
            kind = convention.get_function_type(result, signature.args)
            function = builder.inttoptr(values[0], kind.as_pointer())
            unpacked = cgutils.unpack_tuple(builder, values[1])
            status, value = convention.call_function(
                builder, function, result, signature.args, unpacked
            )
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return value

        return signature.return_type(types.int64, types.Tuple(signature.args)), generate

    return call


@contextmanager
def _few_collections() -> Iterator[None]:
    """Compiling makes millions of objects that live long, and Python would keep visiting them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
