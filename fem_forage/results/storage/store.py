"""A sweep's habitats and finished trials, in memory or in trials.sqlite.

There a batch is saved whole or not at all, by one writer.
"""

import json
import sqlite3
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...habitat.habitat import pack, unpack
from ...trial.rows import blank_rows, converted
from ..migration import stored_form, upgraded
from .provenance import FORMAT_VERSION, require_readable
from .sweep_record import SweepRecord

_SLAB_BYTES = 4_000_000
STORE_NAME = "trials.sqlite"
_TABLES = """
    CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, json TEXT);
    CREATE TABLE IF NOT EXISTS habitats (key TEXT PRIMARY KEY, arrays BLOB);
    CREATE TABLE IF NOT EXISTS batches (
        point TEXT, first INTEGER, stop INTEGER, rows BLOB, PRIMARY KEY (point, first));
"""


class Store(ABC):
    """Batches of rows, each under its point's name."""

    @abstractmethod
    def set_record(self, record: SweepRecord) -> None: ...

    @abstractmethod
    def has_habitat(self, key: str) -> bool: ...

    @abstractmethod
    def habitat(self, key: str) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def add_habitat(self, key: str, arrays: dict[str, np.ndarray]) -> None: ...

    @abstractmethod
    def add(self, point: str, trials: range, rows: np.ndarray) -> None: ...

    @abstractmethod
    def _spans(self, point: str) -> list[tuple[int, int]]:
        """Each batch's first trial, and the one after its last."""

    @abstractmethod
    def _batch(self, point: str, first: int) -> np.ndarray: ...

    def missing(self, point: str, wanted: int) -> list[range]:
        """The trials below `wanted` that are not stored."""
        spans = sorted(span for span in self._spans(point) if span[0] < wanted)
        gaps, reached = [], 0
        for first, stop in [*spans, (wanted, wanted)]:
            gaps += [range(reached, first)] * (first > reached)
            reached = stop
        return gaps

    def slabs(
        self, point: str, wanted: int, kind: np.dtype[np.void]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Rows in order, in pieces that do not depend on how they were computed.

        A trial that is not stored has a blank row.
        """
        length = max(1, _SLAB_BYTES // kind.itemsize)
        spans = np.reshape(self._spans(point), (-1, 2))
        for start in range(0, wanted, length):
            stop = min(start + length, wanted)
            slab = blank_rows(stop - start, kind)
            for first in spans[(spans[:, 0] < stop) & (spans[:, 1] > start), 0].tolist():
                part = slice(max(start - first, 0), stop - first)
                rows = converted(self._batch(point, first)[part], kind)
                slab[max(first - start, 0) :][: len(rows)] = rows
            yield start, slab


class MemoryStore(Store):
    def __init__(self) -> None:
        self._habitats: dict[str, dict[str, np.ndarray]] = {}
        self._batches: dict[str, dict[int, np.ndarray]] = defaultdict(dict)

    def set_record(self, record: SweepRecord) -> None:
        """Nothing resumes from memory, so nothing needs noting."""

    def has_habitat(self, key: str) -> bool:
        return key in self._habitats

    def habitat(self, key: str) -> dict[str, np.ndarray]:
        return self._habitats[key]

    def add_habitat(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        self._habitats[key] = arrays

    def add(self, point: str, trials: range, rows: np.ndarray) -> None:
        self._batches[point][trials.start] = rows

    def _spans(self, point: str) -> list[tuple[int, int]]:
        return [(first, first + len(rows)) for first, rows in self._batches[point].items()]

    def _batch(self, point: str, first: int) -> np.ndarray:
        return self._batches[point][first]


class SqliteStore(Store):
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection

    def _one(self, query: str, *values: object) -> Any:
        found = self._sql.execute(query, values).fetchone()
        return found and found[0]

    def _note(self, name: str) -> str | None:
        text: str | None = self._one("SELECT json FROM notes WHERE name = ?", name)
        return text

    def _set_note(self, name: str, text: str) -> None:
        self._sql.execute("REPLACE INTO notes VALUES (?, ?)", (name, text))

    @property
    def record(self) -> SweepRecord | None:
        text = self._note("sweep")
        return SweepRecord.from_json(text) if text else None

    def set_record(self, record: SweepRecord) -> None:
        self._migrate(record.form.dtype)
        self._set_note("sweep", record.to_json())

    @cached_property
    def _kind(self) -> np.dtype[np.void] | None:
        """Of the stored rows."""
        if columns := self._note("columns"):
            listed = json.loads(columns)
            return np.dtype([(name, kind, *map(tuple, shape)) for name, kind, *shape in listed])
        record = self.record
        return stored_form(record.form.samples, record.form.dimension).dtype if record else None

    def _migrate(self, kind: np.dtype[np.void]) -> None:
        """Rows that were stored with other observers get today's columns."""
        if self._kind is not None and self._kind != kind:
            for (number,) in self._sql.execute("SELECT rowid FROM batches").fetchall():
                stored = self._one("SELECT rows FROM batches WHERE rowid = ?", number)
                rows = converted(upgraded(np.frombuffer(stored, self._kind)), kind)
                query = "UPDATE batches SET rows = ? WHERE rowid = ?"
                self._sql.execute(query, (rows.tobytes(), number))
        self._set_note("columns", json.dumps(kind.descr))
        self._kind = kind

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        self._sql.execute("BEGIN")
        with self._sql:
            yield

    def has_habitat(self, key: str) -> bool:
        return bool(self._one("SELECT 1 FROM habitats WHERE key = ?", key))

    def habitat(self, key: str) -> dict[str, np.ndarray]:
        return unpack(self._one("SELECT arrays FROM habitats WHERE key = ?", key))

    def add_habitat(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        self._sql.execute("INSERT INTO habitats VALUES (?, ?)", (key, pack(arrays)))

    @property
    def is_empty(self) -> bool:
        return not self._one("SELECT 1 FROM batches")

    def clear(self) -> None:
        for table in ("batches", "habitats", "notes"):
            self._sql.execute(f"DELETE FROM {table}")

    def add(self, point: str, trials: range, rows: np.ndarray) -> None:
        values = point, trials.start, trials.stop, rows.tobytes()
        self._sql.execute("INSERT INTO batches VALUES (?, ?, ?, ?)", values)

    def _spans(self, point: str) -> list[tuple[int, int]]:
        query = "SELECT first, stop FROM batches WHERE point = ?"
        return self._sql.execute(query, (point,)).fetchall()

    def _batch(self, point: str, first: int) -> np.ndarray:
        query = "SELECT rows FROM batches WHERE point = ? AND first = ?"
        return upgraded(np.frombuffer(self._one(query, point, first), self._kind))


def _explained(error: sqlite3.Error, path: Path) -> Exception:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return InputError(
            f"{path.parent} is being written by another process. Wait, or use another folder."
        )
    if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return InputError(f"{path} is damaged ({error}). Restore it, or sweep into another folder.")
    return OSError(f"{path} cannot be written ({error})")


@contextmanager
def open_store(path: Path, *, read_only: bool = False) -> Iterator[SqliteStore]:
    connection = None
    try:
        connection = sqlite3.connect(path, timeout=0.2, isolation_level=None)
        require_readable(connection.execute("PRAGMA user_version").fetchone()[0], path)
        if not read_only:
            # The lock is held until closing, and the system frees it however the process ends.
            connection.executescript(
                f"PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; {_TABLES}"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
        yield SqliteStore(connection)
    except sqlite3.Error as error:
        raise _explained(error, path) from None
    finally:
        if connection:
            connection.close()
