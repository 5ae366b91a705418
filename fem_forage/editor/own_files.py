"""The only files that the editor reads: those that the scenario names, and those dropped on it."""

import filecmp
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError
from ..folders import replacing


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def plain_name(name: str) -> str:
    """One that is a file in the same folder, on any system."""
    is_device = re.match(r"(con|prn|aux|nul|com\d|lpt\d)\.", name, re.IGNORECASE)
    if is_device or len(name) > 120 or not re.fullmatch(r'\w[^\\/:*?"<>|\x00-\x1f]*\.\w+', name):
        raise InputError(f"{name!r:.130} cannot be a file's name here. Use letters and digits.")
    return name


def numbered(name: str) -> Iterator[str]:
    """a.svg, a-2.svg and so on."""
    stem, dot, suffix = name.partition(".")
    return (f"{stem}{f'-{number}' * (number > 1)}{dot}{suffix}" for number in count(1))


def _with_companions(name: str) -> list[str]:
    from ..domain.files.choosing import reader_for

    suffixes = reader_for(Path(name)).companions
    return [name, *(Path(name).with_suffix(suffix).name for suffix in suffixes)]


class OwnFiles:
    """Dropped files wait in a folder of their own until a scenario that names them is saved."""

    def __init__(self, folder: Path, waiting_room: Path) -> None:
        self._folder, self._waiting_room = folder, waiting_room
        self.folders: dict[str, Path] = {}  # that each name is relative to
        waiting_room.mkdir()

    def allow(self, table: dict[str, Any]) -> None:
        """Only for a table that the user wrote, never for one from the page."""
        self.folders |= dict.fromkeys(_texts(table), self._folder)

    def changed_at(self) -> int:
        """When any of them was last saved, as by a drawing program."""
        times = [0]
        for name in filter(lambda name: Path(name).suffix, self.folders):
            with suppress(OSError, ValueError):  # most texts name no file
                times.append((self.folders[name] / name).stat().st_mtime_ns // 1_000_000)
        return max(times)

    def _require_room(self, received: Path) -> None:
        held = sum(path.stat().st_size for path in [received, *self._waiting_room.iterdir()])
        if held > limits.DROPPED_BYTES:
            raise InputError(
                f"The dropped files would take over {limits.DROPPED_BYTES / 1e6:,.0f} MB, the "
                "limit. Save, and start the editor again."
            )

    def take(self, name: str, received: Path) -> str:
        """Gives the name that the scenario should use, which no other file has."""
        self._require_room(received)
        for free in numbered(plain_name(name)):
            homes = self._waiting_room, self._folder
            for home in homes:
                if (home / free).is_file() and filecmp.cmp(home / free, received, shallow=False):
                    self.folders[free] = home
                    return free
            if not any((home / each).exists() for home in homes for each in _with_companions(free)):
                break
        received.replace(self._waiting_room / free)
        self.folders[free] = self._waiting_room
        return free

    def take_companion(self, name: str, received: Path, main: str) -> str:
        """Such as the .prj of a .shp."""
        self._require_room(received)
        if main not in self.folders:
            raise InputError(f"{name} belongs with {main}, which has not been dropped.")
        own = Path(main).with_suffix(Path(plain_name(name)).suffix.lower()).name
        if own in _with_companions(main)[1:] and self.folders[main] == self._waiting_room:
            received.replace(self._waiting_room / own)
        return own

    def settle(self, table: dict[str, Any]) -> None:
        """Put the dropped files that a table names beside the scenario."""
        for name in _texts(table):
            if self.folders.get(name) != self._waiting_room:
                continue
            waiting = map(self._waiting_room.joinpath, _with_companions(name))
            for source in filter(Path.exists, waiting):
                target = self._folder / source.name
                if target.exists() and not filecmp.cmp(source, target, shallow=False):
                    raise InputError(f"{target.name} has appeared meanwhile. Drop the file again.")
                with replacing(target) as partial:
                    shutil.copy2(source, partial)
            self.folders[name] = self._folder
            for each in _with_companions(name):
                (self._waiting_room / each).unlink(missing_ok=True)
