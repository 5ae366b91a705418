"""The two ways a function is compiled: inlined into its caller, or as a cached entry point."""

import contextlib
import logging
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import overload

from .cache import KernelCache


class _InlinedLibrary(JITCodeLibrary):
    """Helpers get no machine code of their own, which Numba would optimise again in each caller."""

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        """Numba still writes down where each function's environment is, so that gets its place."""
        variables = self._final_module.global_variables
        places = [str(each) for each in variables if "NumbaEnv" in each.name]
        self._codegen._add_module(binding.parse_assembly("\n".join(places)))
        self._finalized = True


class HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _InlinedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


# Kernels allocate nothing. Without reference counts, threads share no written memory.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
_HELPER_OPTIONS["pipeline_class"] = HelperCompiler
_kernels: set[Callable[..., Any]] = set()
_log = logging.getLogger("fem_forage")


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper that only other compiled code calls."""
    return numba.njit(**_HELPER_OPTIONS)(function)


def either(suits_first: Callable[[Any], bool], first: Any, second: Any) -> Any:
    """A helper that is one of two, by the Numba type of its first argument."""

    # It names all three, so that they are in the fingerprint of a kernel that calls it.
    def chosen(deciding: Any, *arguments: Any) -> Any:
        raise TypeError(f"{first} or {second}, by {suits_first}, exists in compiled code only")

    @overload(chosen, jit_options=_HELPER_OPTIONS, strict=False)
    def choose(deciding: Any, *arguments: Any) -> Any:
        return (first if suits_first(deciding) else second).py_func

    return chosen


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point that releases the GIL and is cached on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder for the cache can be written
        dispatcher._cache = KernelCache(function)
    _kernels.add(function)
    return dispatcher


class _Announcer(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].py_func in _kernels:
            self.announced = True
            _log.info("Compiling for this processor (first use only, up to a minute)...")

    def on_end(self, compilation: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())
