"""Helpers exist only to be inlined, so they get no machine code of their own.

Numba would optimise and assemble each with all that it calls, and then again in every caller.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InlinedLibrary(JITCodeLibrary):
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
