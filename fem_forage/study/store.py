"""A sweep's finished trials, in SQLite: a batch is saved whole or not at all, by one writer."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .netcdf import FORMAT_VERSION, require_readable

STORE_NAME = "trials.sqlite"
_SLAB_BYTES = 4_000_000
_TABLES = """
    CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, json TEXT);
    CREATE TABLE IF NOT EXISTS habitats (key TEXT PRIMARY KEY, arrays BLOB);
    CREATE TABLE IF NOT EXISTS batches (
        point TEXT, first INTEGER, stop INTEGER, rows BLOB, PRIMARY KEY (point, first));
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection

    def _one(self, query: str, *values: Any) -> Any:
        found = self._sql.execute(query, values).fetchone()
        return found and found[0]

    def note(self, name: str) -> Any:
        return json.loads(self._one("SELECT json FROM notes WHERE name = ?", name) or "null")

    def set_note(self, name: str, value: Any) -> None:
        self._sql.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps(value)))

    def has_habitat(self, key: str) -> bool:
        return bool(self._one("SELECT 1 FROM habitats WHERE key = ?", key))

    def habitat(self, key: str) -> bytes:
        return bytes(self._one("SELECT arrays FROM habitats WHERE key = ?", key))

    def add_habitat(self, key: str, arrays: bytes) -> None:
        self._sql.execute("INSERT INTO habitats VALUES (?, ?)", (key, arrays))

    @property
    def is_empty(self) -> bool:
        return not self._one("SELECT 1 FROM batches")

    def clear(self) -> None:
        self._sql.executescript(
            "BEGIN; DELETE FROM batches; DELETE FROM habitats; DELETE FROM notes; COMMIT;"
        )

    def add(self, point: str, trials: range, rows: np.ndarray) -> None:
        values = point, trials.start, trials.stop, rows.tobytes()
        self._sql.execute("INSERT INTO batches VALUES (?, ?, ?, ?)", values)

    def missing(self, point: str, wanted: int) -> list[range]:
        """The trials below `wanted` that are not stored."""
        query = "SELECT first, stop FROM batches WHERE point = ? AND first < ? ORDER BY first"
        gaps, reached = [], 0
        for first, stop in [*self._sql.execute(query, (point, wanted)), (wanted, wanted)]:
            gaps += [range(reached, first)] * (first > reached)
            reached = stop
        return gaps

    def slabs(
        self, point: str, wanted: int, kind: np.dtype[Any]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Rows in order, in pieces that do not depend on how they were computed.

        A trial that is not stored has outcome -1 and NaN for its measures.
        """
        query = "SELECT first, rows FROM batches WHERE point = ? AND first < ? AND stop > ?"
        length = max(1, _SLAB_BYTES // kind.itemsize)
        for start in range(0, wanted, length):
            slab = np.zeros(min(length, wanted - start), kind)
            for name in kind.names or ():
                slab[name] = {"outcome": -1, "flags": 0}.get(name, np.nan)
            for first, data in self._sql.execute(query, (point, start + len(slab), start)):
                rows = np.frombuffer(data, kind)[max(start - first, 0) : start + len(slab) - first]
                slab[max(first - start, 0) :][: len(rows)] = rows
            yield start, slab


def _explained(error: sqlite3.Error, path: Path | None) -> Exception:
    name = getattr(error, "sqlite_errorname", "")
    if path and name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return InputError(
            f"{path.parent} is being written by another process. Wait, or use another folder."
        )
    if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return InputError(f"{path} is damaged ({error}). Restore it, or sweep into another folder.")
    return OSError(f"{path or 'the temporary store'} cannot be written ({error})")


@contextmanager
def open_store(path: Path | None, *, read_only: bool = False) -> Iterator[Store]:
    """Without a path, a store that SQLite spills to a temporary file and then deletes."""
    connection = None
    try:
        connection = sqlite3.connect(path or "", timeout=0.2, isolation_level=None)
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        require_readable(version, path)
        if not read_only:
            # The lock is held until closing, and the system frees it however the process ends.
            connection.executescript(
                f"PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; {_TABLES}"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
        yield Store(connection)
    except sqlite3.Error as error:
        raise _explained(error, path) from None
    finally:
        if connection:
            connection.close()
