"""Choosing the reader for a file, and remembering what it gave."""

from functools import lru_cache
from pathlib import Path

from .. import limits, text
from ..discovery import declared_in
from ..errors import InputError
from ..scenario.shapes import File
from .meshes.cells import Cells
from .reader import Drawing, Opened, Reader


def _reader_for(path: Path) -> Reader:
    """Kinds of readers are imported in turn, until one knows the file's suffix."""
    names = []
    for kind in ("maps", "drawings", "meshes"):
        for reader in declared_in(f"{__package__}.{kind}", "READER", Reader):
            if path.name.lower().endswith(reader.suffixes):
                return reader
            names.append(reader.name)
    raise InputError(
        f"'{path.suffix}' is not a known kind of geometry file. Use {', '.join(names)}."
    )


@lru_cache(maxsize=8)
def _read(path: Path, file: File, trust_script: bool, digest: str) -> Drawing | Cells:
    data, reader = text.read_bytes(path, limits.GEOMETRY_BYTES), None
    try:
        reader = _reader_for(path)
        if (file.layers or file.obstacle_layers) and not reader.has_layers:
            raise InputError("only DXF and SVG files have layers. Remove the key.")
        content = reader.read(Opened(path, data, file, trust_script))
    except InputError as error:
        guessed = bool(reader and reader.is_plain_text) and text.decode(data)[1]
        raise InputError(f"{file.path}: {error}{text.GUESSED * guessed}") from None
    except (RuntimeError, MemoryError, ImportError) as error:
        if not isinstance(error, RecursionError):
            raise
        raise InputError(f"{file.path}: it nests without end. Export it again.") from None
    except Exception as error:  # on damaged input, parsers raise every other kind
        raise InputError(
            f"{file.path}: it is damaged, or not a {path.suffix} file "
            f"({type(error).__name__}: {error!s:.200}). Export it again."
        ) from error
    if isinstance(content, Drawing) and not content.area.area:
        raise InputError(f"{file.path}: it holds no closed outline. Draw or export a polygon.")
    return content


def _located(folder: Path, name: str) -> Path:
    """Names are relative to the scenario, and may be written with Windows' backslashes."""
    path = folder / Path(name).expanduser()
    return path if path.exists() else folder / Path(name.replace("\\", "/")).expanduser()


def read_file(file: File, folder: Path, trust_script: bool) -> tuple[Drawing | Cells, str]:
    """What a file holds, and its digest."""
    path = _located(folder, file.path)
    is_readable = path.is_file() and path.stat().st_size <= limits.GEOMETRY_BYTES
    digest = text.file_digest(path) if is_readable else ""
    return _read(path, file, trust_script, digest), digest
