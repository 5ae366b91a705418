"""Reading a file as it was when it was opened, whatever is later written under its name."""

import io
import os
import weakref
from pathlib import Path
from typing import Any, BinaryIO

from .errors import InputError

COPIED_BYTES = 50_000_000  # a smaller file is read at once, and not kept open
_holding: "weakref.WeakSet[FileSnapshot]" = weakref.WeakSet()


def _identity(file: BinaryIO) -> tuple[int, int, int]:
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns


class FileSnapshot(io.RawIOBase):
    """A large file is held open. Once let go, it is opened again only if it is still the same."""

    def __init__(self, path: Path) -> None:
        self.path, self._position = path, 0
        self._file: BinaryIO | None = None
        with path.open("rb") as file:
            self._identity = _identity(file)
            if self._identity[1] <= COPIED_BYTES:
                self._file = io.BytesIO(file.read())
        self._opened()

    def _opened(self) -> BinaryIO:
        if self._file is None and self.path.exists():
            self._file = self.path.open("rb")
            _holding.add(self)
            if _identity(self._file) != self._identity:
                self.let_go()
        if self._file is None:
            raise InputError(
                f"{self.path} was replaced or removed since it was loaded. Load it again."
            )
        return self._file

    def let_go(self) -> None:
        if self._file and self in _holding:
            _holding.discard(self)
            self._file.close()
            self._file = None

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_file": None if self in _holding else self._file}

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._identity[1])[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        file: Any = self._opened()
        file.seek(self._position)
        count: int = file.readinto(buffer)
        self._position += count
        return count


def let_go_of(path: Path) -> None:
    """Close a file wherever this process holds it."""
    for snapshot in list(_holding):
        if snapshot.path.resolve() == path.resolve():
            snapshot.let_go()


def _let_go_of_all() -> None:
    for snapshot in list(_holding):
        snapshot.let_go()


if hasattr(os, "register_at_fork"):  # or two processes would move each other's place in a file
    os.register_at_fork(after_in_child=_let_go_of_all)
