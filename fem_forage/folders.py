"""Output that never replaces a user's files unasked, and never leaves half a file."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .snapshot import let_go_of

PathLike = str | os.PathLike[str]
_CURE = "Choose another name, or pass --overwrite (in Python, overwrite=True)."


def _nearest_existing(path: Path) -> Path:
    return next(each for each in (path, *path.absolute().parents) if os.path.lexists(each))


def require_room(folder: Path, needed: float, cure: str) -> None:
    """So that a long run does not fail at its end."""
    if needed > (free := shutil.disk_usage(_nearest_existing(folder)).free):
        raise OSError(f"{folder} needs {needed / 1e6:,.1f} MB and has {free / 1e6:,.1f} MB. {cure}")


def _require_writable(path: Path) -> None:
    existing = _nearest_existing(path)
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, where a folder is needed. Choose another name.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing} cannot be written to. Choose another folder.")


def free_folder(folder: PathLike, overwrite: bool) -> Path:
    """Check that a folder may be filled, without making it yet."""
    path = Path(folder)
    _require_writable(path)
    if not overwrite and path.is_dir() and any(path.iterdir()):
        raise InputError(f"{path} already holds files. {_CURE}")
    return path


def free_file(file: PathLike, overwrite: bool) -> Path:
    path = Path(file)
    _require_writable(path.parent)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists. {_CURE}")
    return path


def _displace(path: Path, action: Callable[[], object]) -> None:
    """Windows refuses to delete or replace a file that is open."""
    try:
        action()
    except PermissionError:
        let_go_of(path)
        try:
            action()
        except PermissionError as error:
            raise PermissionError(
                f"{path} cannot be replaced ({error.strerror}). Close it in any other program."
            ) from None


def remove(path: Path) -> None:
    _displace(path, lambda: path.unlink(missing_ok=True))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name that becomes `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{path.name}")
    try:
        yield partial
        _displace(path, lambda: partial.replace(path))
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")
