"""The scenario that is being edited, with its history. The page only shows it."""

import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import limits, text
from ..errors import InputError
from ..folders import replacing
from ..scenario.loading import parsed, read_toml
from ..scenario.scenario import Origin, Scenario
from .changes import Change, with_changes
from .form import Form, remark
from .own_files import OwnFiles, plain_name
from .rewriting import rewritten

_MOST_REMEMBERED = 50_000_000  # characters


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


@dataclass(frozen=True)
class Snapshot:
    """What a job works on."""

    text: str
    origin: Origin
    scratch: Path

    @property
    def table(self) -> dict[str, Any]:
        return parsed(self.text)

    def scenario(self) -> Scenario:
        return Scenario.from_table(self.table, self.origin)


class Draft:
    def __init__(self, path: Path, starter: str | None, scratch: Path, trust_script: bool) -> None:
        """Without a `starter`, the text is read from `path`."""
        self.file, self.scratch, self._trust_script = ScenarioFile(path), scratch, trust_script
        self.files = OwnFiles(path.absolute().parent, scratch / "dropped")
        self.text = self._opened = self.file.read() if starter is None else starter
        self.files.allow(parsed(self.text))
        self.revision = 0
        self._undone: list[str] = []
        self._earlier: list[str] = []

    @property
    def has_unsaved_work(self) -> bool:
        return self.text != (self._opened if self.file.text is None else self.file.text)

    def snapshot(self) -> Snapshot:
        folder = self.file.path.absolute().parent
        origin = Origin("", folder, self._trust_script, only_files=dict(self.files.folders))
        return Snapshot(self.text, origin, self.scratch)

    def replace(self, text: str) -> None:
        if len(text.encode(errors="replace")) > limits.SCENARIO_BYTES:
            most = limits.SCENARIO_BYTES / 1e6
            raise InputError(f"A scenario may have {most:.0f} MB. Put long outlines in files.")
        text = text.encode(errors="replace").decode().replace("\r\n", "\n")
        parsed(text)
        if text != self.text:
            self._earlier.append(self.text)
            while sum(map(len, self._earlier)) > _MOST_REMEMBERED:
                del self._earlier[0]
            self.text, self._undone, self.revision = text, [], self.revision + 1

    def change(self, changes: list[Change]) -> None:
        self.replace(rewritten(self.text, with_changes(parsed(self.text), changes)))

    def _step(self, source: list[str], target: list[str]) -> None:
        if source:
            target.append(self.text)
            self.text, self.revision = source.pop(), self.revision + 1

    def undo(self) -> None:
        self._step(self._earlier, self._undone)

    def redo(self) -> None:
        self._step(self._undone, self._earlier)

    def reload(self) -> None:
        """Take the change that was made outside. Undo brings the editor's version back."""
        if self.file.has_changed:
            self.replace(self.file.read())
            self.files.allow(parsed(self.text))

    def save(self, name: str | None = None) -> None:
        """Another `name` is of a new file in the same folder."""
        file = self.file
        if name is not None:
            name = plain_name(name if name.lower().endswith(".toml") else f"{name}.toml")
            file = file if name == file.path.name else ScenarioFile(file.path.with_name(name))
        file.require_unchanged()
        self.files.settle(parsed(self.text))
        file.write(self.text)
        self.file = file

    def shown(self) -> dict[str, Any]:
        snapshot, remarks = self.snapshot(), []
        try:
            snapshot.scenario()
        except InputError as error:
            remarks.append(remark("error", error))
        form, has_changed = Form(snapshot.table), self.file.has_changed
        return {
            "revision": self.revision,
            "text": self.text,
            "files_changed_at": self.files.changed_at(),
            "path": str(self.file.path),
            "name": self.file.path.name,
            "is_saved": self.text == self.file.text and self.file.path.exists() and not has_changed,
            "has_changed_outside": has_changed,
            "can_undo": bool(self._earlier),
            "can_redo": bool(self._undone),
            "trusts_scripts": self._trust_script,
            "is_windows": os.name == "nt",
            "units": form.units.model_dump(),
            "groups": list(map(asdict, form.groups)),
            "shapes": list(map(asdict, form.shapes)),
            "remarks": remarks,
        }
