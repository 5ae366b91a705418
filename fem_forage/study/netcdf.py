"""What every stored result shares: its version, provenance and geometry. See docs/results.md."""

import io
import json
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..domain.layout import Layout
from ..errors import InputError
from ..snapshot import Snapshot
from ..version import __version__

FORMAT_VERSION = 1
AXES = ("x", "y", "z")
_PACKAGES = ("numpy", "scipy", "numba", "scikit-fem", "gmsh", "pygmsh", "meshio", "shapely")


@cache
def package_versions() -> dict[str, str]:
    return {"fem_forage": __version__, **{name: metadata.version(name) for name in _PACKAGES}}


def provenance(layout: Layout, seed: int) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "title": layout.scenario.title,
        "scenario": layout.scenario.to_toml(),
        "seed": seed,
        "versions": json.dumps(package_versions()),
        "file_digests": json.dumps(layout.file_digests),
        "projection": layout.projection,
        "notes": "\n".join(layout.notes),
    }


def require_readable(version: Any, name: object) -> None:
    if version is None:
        raise InputError(f"{name} is not a fem_forage result. Give the folder of a run or a sweep.")
    if int(version) > FORMAT_VERSION:
        raise InputError(f"{name} has format {version}, from a later release. Upgrade fem_forage.")


def add_coordinate(group: Any, name: str, values: Any) -> None:
    is_text = isinstance(values[0], str)
    data = np.array(values, object if is_text else None)
    group.dimensions[name] = len(data)
    group.create_variable(name, (name,), h5py.string_dtype() if is_text else data.dtype)[:] = data


def add_geometry(file: Any, number: int, arrays: dict[str, np.ndarray]) -> None:
    group = file.create_group(f"geometry_{number}")
    for name, array in arrays.items():
        dimensions = tuple(f"{name}_axis_{axis}" for axis in range(array.ndim))
        group.dimensions.update(zip(dimensions, array.shape, strict=True))
        packing = {"compression": "gzip", "compression_opts": 1} if array.size > 1000 else {}
        group.create_variable(name, dimensions, data=array, **packing)


def oldest_release(record: Mapping[str, Any]) -> str:
    """Of those that computed a result's trials, from its provenance."""
    versions = record.get("earlier_versions", "") + record["versions"]
    return str(json.JSONDecoder().raw_decode(versions)[0]["fem_forage"])


class Source:
    """A stored result, from a file or from the bytes of one. Later changes to the file miss it."""

    def __init__(self, content: Path | bytes) -> None:
        self.path = content if isinstance(content, Path) else None
        self._file: Any = Snapshot(content) if isinstance(content, Path) else io.BytesIO(content)

    def open(self, group: str | None = None) -> Any:
        import xarray

        self._file.seek(0)
        return xarray.open_dataset(
            self._file, engine="h5netcdf", group=group, decode_times=False, decode_timedelta=False
        )

    def let_go(self) -> None:
        if isinstance(self._file, Snapshot):
            self._file.let_go()

    def geometry(self, number: int) -> dict[str, np.ndarray]:
        with self.open(f"geometry_{number}") as group:
            return {str(name): variable.values for name, variable in group.items()}
