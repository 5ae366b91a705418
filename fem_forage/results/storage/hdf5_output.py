"""Writing HDF5 files. The library survives neither a failed write nor Ctrl-C, so it sees none."""

import io
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


class Output(io.FileIO):
    """Once a write has failed, later ones go to memory, so that HDF5 can still close the file."""

    def __init__(self, path: Path, mode: str) -> None:
        super().__init__(path, mode)
        self.error: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, data: Any) -> int:
        start, content = self.tell(), memoryview(data).cast("B")
        try:
            while not self.error and self.tell() < start + len(content):
                super().write(content[self.tell() - start :])
        except OSError as error:
            self.error = error
        if self.error:
            self._unwritten.append((start, bytes(content)))
            self.seek(start + len(content))
        return len(content)

    def readinto(self, buffer: Any) -> int:
        start, target = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(target) or 0
        for place, content in self._unwritten:
            low, high = max(place, start), min(place + len(content), start + len(target))
            if low < high:
                target[low - start : high - start] = content[low - place : high - place]
                count = max(count, high - start)
        return count

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size or 0

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Around calls of HDF5. A failed write, or Ctrl-C, is raised once they are over."""
        handler, pressed = signal.getsignal(signal.SIGINT), []
        can_wait = threading.current_thread() is threading.main_thread() and callable(handler)
        if can_wait:
            signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
        try:
            yield
        finally:
            if can_wait:
                signal.signal(signal.SIGINT, handler)
        if self.error:
            raise OSError(f"{self.name} cannot be written ({self.error.strerror})")
        if pressed and callable(handler):
            handler(*pressed[0])


@contextmanager
def new_hdf5(path: Path, *, may_replace: bool = True) -> Iterator[tuple[h5py.File, Output]]:
    """A file that could not be written whole is removed."""
    output = Output(path, "w+" if may_replace else "x+")
    try:
        with output:
            with output.guarded():
                file = h5py.File(output, "w", track_order=True)
            try:
                yield file, output
            finally:
                with output.guarded():
                    file.close()
    finally:
        if output.error:
            path.unlink()
