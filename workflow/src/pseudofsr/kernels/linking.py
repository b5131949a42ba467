"""Optimise each inner kernel once, inside the entry point that uses it.

numba optimises every function and emits its machine code, and then does both again in each of its
callers (numba's pull request 9566). Ours are nine levels deep, and Python calls only the top one.
This module uses private parts of numba, and leaves numba to its own way where they differ.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen
from numba.core.compiler_lock import global_compiler_lock

_Library: Any = getattr(codegen, "JITCodeLibrary", object)
_NEEDED_BY_LIBRARY = ("_final_module", "_linking_libraries", "_finalized", "_ensure_finalized")
_NEEDED_BY_CODEGEN = ("_library_class", "_add_module", "_data_layout", "_function_pass_manager")


@contextmanager
def linking_once(context: Any) -> Iterator[None]:
    """Within the block, numba's target `context` makes machine code only where it is asked for."""
    generator = context.codegen()
    with global_compiler_lock:
        if not is_supported(generator):
            yield
            return
        generator._library_class = _LazyLibrary
        try:
            yield
        finally:
            generator._library_class = _Library


def is_supported(generator: Any) -> bool:
    if not all(hasattr(generator, name) for name in _NEEDED_BY_CODEGEN):
        return False
    library = generator.create_library("probe")
    return type(library) is _Library and all(hasattr(library, name) for name in _NEEDED_BY_LIBRARY)


class _LazyLibrary(_Library):
    """One function's code, which stays as it was written until somebody needs its address."""

    _linking_libraries: list[Any]
    _shared_module: Any

    def finalize(self) -> None:
        """Put off until `_complete`."""

    def get_pointer_to_function(self, name: str) -> int:
        """numba asks every function for its Python wrapper, which inner kernels do not have."""
        if not self._finalized:
            if not any(function.name == name for function in self._final_module.functions):
                self._define_environments()
                return 0
            self._complete()
        return super().get_pointer_to_function(name)

    def _get_module_for_linking(self) -> Any:
        # numba keeps its own helpers, such as np.empty, and may link them into a user's function.
        self._complete()
        return super()._get_module_for_linking()

    def _complete(self) -> None:
        if not self._finalized:
            callees: dict[Any, None] = {}
            self._collect_callees(callees)
            # The linker drops a function that nothing calls yet, so callers must come first.
            self._linking_libraries = [_Unoptimised(each) for each in reversed(callees)]
            super().finalize()
            self._shared_module = None  # `_Unoptimised` may have left one without the callees

    def _collect_callees(self, found: dict[Any, None]) -> None:
        """All that this function calls, at any depth, with each after those that it calls."""
        for library in self._linking_libraries:
            if library not in found:
                if not library._finalized:
                    library._collect_callees(found)
                found[library] = None

    def _define_environments(self) -> None:
        """numba next writes to a global variable of the function's, so that must exist."""
        names = (variable.name for variable in self._final_module.global_variables)
        lines = [f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name]
        module = llvm.parse_assembly("\n".join(lines))
        module.triple, module.data_layout = self._final_module.triple, self._codegen._data_layout
        self._codegen._add_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """numba would also build a pipeline for each function that the module only declares."""
        if "llvm_module" in inspect.signature(self._codegen._function_pass_manager).parameters:
            return super()._optimize_functions(module)  # before numba 0.62, one serves them all
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _Unoptimised:
    """A callee for `finalize` to link in as it stands, without those that it calls itself."""

    def __init__(self, library: Any) -> None:
        self.library = library
        self._reload_init: set[Any] = getattr(library, "_reload_init", set())

    def _get_module_for_linking(self) -> Any:
        return _Library._get_module_for_linking(self.library)
