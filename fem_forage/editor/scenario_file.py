"""The scenario on disk. It is written whole, and never over a change that was made outside."""

import os
import shutil
from pathlib import Path

from .. import limits, text
from ..errors import InputError
from ..folders import replacing
from ..scenario.loading import read_toml


class ConflictError(InputError):
    """The file is not as the editor last saw it."""


class ScenarioFile:
    def __init__(self, path: Path) -> None:
        """It need not exist."""
        self.path = path
        self.text: str | None = None
        self._seen: bytes | None = None

    def _on_disk(self) -> bytes | None:
        if not os.path.lexists(self.path):
            return None
        text.require_readable(self.path, limits.SCENARIO_BYTES)
        return self.path.read_bytes()

    @property
    def has_changed(self) -> bool:
        try:
            return self._on_disk() not in (self._seen, None)
        except InputError:
            return True

    def read(self) -> str:
        seen = self._on_disk()  # first, so that a change in between counts as one
        self.text, _ = read_toml(self.path, str(self.path))
        self._seen = seen
        return self.text

    def require_unchanged(self) -> None:
        if self.has_changed:
            what = "already exists" if self._seen is None else "was changed outside the editor"
            raise ConflictError(f"{self.path.name} {what}, and is left as it is.")

    def write(self, content: str) -> None:
        is_windows = "\r\n" in (self._seen or b"").replace(b"\0", b"").decode("latin-1")
        data = content.replace("\n", "\r\n" if is_windows else "\n").encode()
        target = self.path.resolve()  # a link stays a link
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{self.path.name} is read-only. Save under another name.")
        with replacing(target) as partial:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            self.require_unchanged()
        self.text, self._seen = content, data
