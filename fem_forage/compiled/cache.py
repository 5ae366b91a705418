"""Compiled kernels on disk, never stale and safe to share between processes.

Numba's own cache watches only a kernel's file, and not the helpers, types and constants that go
into it. It also numbers a kernel's signatures in an index without a lock, so two processes can
give one number to different code. Here each entry is one file, named by all that it depends on:
this folder, the kernel's `Fingerprint`, and its arguments' types. No other edit recompiles it.
"""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy
from numba import types
from numba.core import caching, serialize

from ..fingerprint import Fingerprint


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(p).digest() for p in parts)).hexdigest()[:16]


# The operators and intrinsics here reach a kernel through Numba, where no fingerprint sees them.
_THIS_FOLDER = _digest(*map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))


def _field_names(kind: Any) -> list[Any]:
    """Of the named tuples in a type, which its own name leaves out."""
    members = kind.types if isinstance(kind, types.BaseTuple) else ()
    return [getattr(kind, "fields", None), *map(_field_names, members)] if members else []


class _Entries:
    """In place of Numba's index and data files."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder, self._function = Path(folder), function
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    @cached_property
    def _source(self) -> str:
        return _digest(f"{_THIS_FOLDER}{Fingerprint(self._function).digest}".encode())

    def _path(self, key: Any) -> Path:
        """The key holds the signature, the processor and the kernel's bytecode."""
        tools = numba.__version__, llvmlite.__version__, numpy.__version__
        entry = _digest(repr((key, [*map(_field_names, key[0])], tools)).encode())
        return self._folder / f"{self._name}.{self._source}.{entry}.nbc"

    def load(self, key: Any) -> Any:
        try:
            check, _, content = self._path(key).read_bytes().partition(b"\n")
            return pickle.loads(content) if check == _digest(content).encode() else None
        except (OSError, ImportError):  # a helper may have moved from a module that is gone
            return None

    def save(self, key: Any, data: Any) -> None:
        content, partial = serialize.dumps(data), self._folder / f"{uuid.uuid4().hex}.partial"
        with contextlib.suppress(OSError):  # a full disk, say, costs only the next compilation
            try:
                partial.write_bytes(_digest(content).encode() + b"\n" + content)
                partial.replace(self._path(key))
            finally:
                partial.unlink(missing_ok=True)
            self._remove(lambda path: self._source not in path.name)

    def flush(self) -> None:
        self._remove(lambda path: True)

    def _remove(self, is_unwanted: Callable[[Path], bool]) -> None:
        for path in filter(is_unwanted, self._folder.glob(f"{self._name}.*.nbc")):
            path.unlink(missing_ok=True)


class KernelCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Entries(self._cache_path, function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first imports all that it could compile, which a kernel has no use for."""
        return self._load_overload(sig, target_context)
