"""Compiled kernels on disk, never stale and safe to share between processes.

Numba's own cache watches only a kernel's file, and not the helpers, types and constants that go
into it. It also numbers a kernel's signatures in an index without a lock, so two processes can
give one number to different code. Here each entry is one file, named by all that it depends on.
"""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy
from numba.core import caching, serialize


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(p).digest() for p in parts)).hexdigest()[:16]


SOURCE_DIGEST = _digest(*map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))


class _Entries:
    """In place of Numba's index and data files."""

    def __init__(self, folder: str, name: str) -> None:
        self._folder, self._name = Path(folder), name

    def _path(self, key: Any) -> Path:
        """The key holds the signature, the processor and the kernel's bytecode."""
        tools = numba.__version__, llvmlite.__version__, numpy.__version__
        entry = _digest(repr((key, tools)).encode())
        return self._folder / f"{self._name}.{SOURCE_DIGEST}.{entry}.nbc"

    def load(self, key: Any) -> Any:
        try:
            check, _, content = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return pickle.loads(content) if check == _digest(content).encode() else None

    def save(self, key: Any, data: Any) -> None:
        content, partial = serialize.dumps(data), self._folder / f"{uuid.uuid4().hex}.partial"
        with contextlib.suppress(OSError):  # a full disk, say, costs only the next compilation
            try:
                partial.write_bytes(_digest(content).encode() + b"\n" + content)
                partial.replace(self._path(key))
            finally:
                partial.unlink(missing_ok=True)
            self._remove(lambda path: SOURCE_DIGEST not in path.name)

    def flush(self) -> None:
        self._remove(lambda path: True)

    def _remove(self, is_unwanted: Callable[[Path], bool]) -> None:
        for path in filter(is_unwanted, self._folder.glob(f"{self._name}.*.nbc")):
            path.unlink(missing_ok=True)


class KernelCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Entries(self._cache_path, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first imports all that it could compile, which a kernel has no use for."""
        return self._load_overload(sig, target_context)
