"""HDF5 files. One that keeps its data in other files is refused, since those could be any."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError


def _require_self_contained(group: Any, seen: set[Any]) -> None:
    import h5py

    seen.add(group.id)
    for name in group:
        link = group.get(name, getlink=True)
        item = group[name] if isinstance(link, h5py.HardLink) else None
        is_elsewhere = isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
        if is_elsewhere or isinstance(link, h5py.ExternalLink):
            raise InputError(f"'{name}' is kept in another file. Save it all in one.")
        if isinstance(item, h5py.Group) and item.id not in seen:
            _require_self_contained(item, seen)


_checked: set[tuple[Path, int, int]] = set()


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    import h5py

    with h5py.File(path, "r") as file:
        if (version := (path, path.stat().st_size, path.stat().st_mtime_ns)) not in _checked:
            _require_self_contained(file, set())
            _checked.add(version)
        yield file


def read(path: Path, name: str, index: Any = ()) -> np.ndarray:
    with opened(path) as file:
        return np.asarray(file[name][index])


def plain(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Attributes with text for bytes, and single values out of their arrays."""
    found = {}
    for key, value in attrs.items():
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.ravel()[0]
        found[key] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return found
