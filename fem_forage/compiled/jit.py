"""The two ways a function is compiled: inlined into its caller, or as a cached entry point."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Kernels allocate nothing. Without reference counts, threads share no written memory.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
HELPER_OPTIONS = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
_PACKAGE = Path(__file__).parent.parent
_log = logging.getLogger("fem_forage")


def _source_digest() -> str:
    digest = hashlib.sha256()
    for stage in ("compiled", "mesh", "school"):
        for path in sorted((_PACKAGE / stage).glob("*.py")):
            source = path.read_bytes()
            if b"@inlined" in source or stage == "compiled":
                digest.update(source)
    return digest.hexdigest()[:10]


_DIGEST = _source_digest()


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper that only other compiled code calls."""
    return numba.njit(**HELPER_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point that releases the GIL and is cached on disk."""
    # Numba watches only the entry point's own file, so the cache name carries the helpers' hash.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(nogil=True, **_OPTIONS)(function)


class _Announcer(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        name = compilation.data["dispatcher"].py_func.__qualname__
        if not self.announced and name.endswith(_DIGEST):
            self.announced = True
            _log.info("Compiling for this processor (first use only, up to half a minute)...")

    def on_end(self, compilation: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())
