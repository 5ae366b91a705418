"""Choosing the reader for a file, and remembering what it gave."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from ... import limits, text
from ...discovery import declared_in
from ...errors import InputError
from ...scenario.tables.shapes import File
from ..geometry.cells import Cells
from .reader import Drawing, Opened, Reader, companion
from .unread import unread_content, unread_suffix


@contextmanager
def blamed_on(file: File) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from error.__cause__


def reader_for(path: Path) -> Reader:
    """Kinds of readers are imported in turn, until one knows the file's suffix."""
    names = []
    for kind in ("maps", "drawings", "meshes"):
        for reader in declared_in(f"fem_forage.domain.{kind}", "READER", Reader):
            if path.name.lower().endswith(reader.suffixes):
                return reader
            names.append(reader.name)
    unknown = f"'{path.suffix}' is not a known kind of geometry file. Use {', '.join(names)}."
    raise InputError(unread_suffix(path) or unknown)


@lru_cache(maxsize=8)
def _read(
    reader: Reader, path: Path, file: File, trust_script: bool, digest: str
) -> Drawing | Cells:
    data = path.read_bytes()
    try:
        if not data.strip():
            raise InputError("it is empty. Save or export it again.")
        if told := unread_content(data):
            raise InputError(told)
        if file.where and not reader.has_attributes:
            raise InputError("where: only the features of a map have attributes. Remove the key.")
        return reader.read(Opened(path, data, file, trust_script))
    except InputError as error:
        guessed = reader.is_plain_text and text.decode(data)[1]
        raise InputError(f"{error}{text.GUESSED * guessed}") from None
    except RecursionError:
        raise InputError("it nests without end. Export it again.") from None
    except (RuntimeError, MemoryError, ImportError):
        raise
    except Exception as error:  # on damaged input, parsers raise every other kind
        raise InputError(
            f"it is damaged, or not a {path.suffix} file "
            f"({type(error).__name__}: {error!s:.200}). Export it again."
        ) from error


def _located(folder: Path, name: str) -> Path:
    """Names are relative to the scenario, and may be written with Windows' backslashes."""
    path = folder / Path(name).expanduser()
    return path if path.exists() else folder / Path(name.replace("\\", "/")).expanduser()


def read_file(file: File, folder: Path, trust_script: bool) -> tuple[Drawing | Cells, str]:
    """What a file holds, and its digest."""
    path = _located(folder, file.path)
    with blamed_on(file):
        reader = reader_for(path)
    text.require_readable(path, limits.GEOMETRY_BYTES)
    beside = filter(None, (companion(path, suffix) for suffix in reader.companions))
    digest = "+".join(map(text.file_digest, [path, *beside]))
    with blamed_on(file):
        return _read(reader, path, file, trust_script, digest), digest
