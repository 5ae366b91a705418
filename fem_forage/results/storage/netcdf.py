"""Results as netCDF files. See docs/results.md."""

import atexit
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ...snapshot import FileSnapshot
from .containers import Container, Dimensions, Place
from .hdf5_output import Output, new_hdf5

if TYPE_CHECKING:
    import xarray


class NetcdfGroup(Container):
    def __init__(self, group: h5netcdf.Group, file: h5py.File, output: Output) -> None:
        self._group, self._file, self._output, self.attrs = group, file, output, group.attrs

    def group(self, name: str) -> "NetcdfGroup":
        with self._output.guarded():
            return NetcdfGroup(self._group.create_group(name), self._file, self._output)

    def _create(
        self, name: str, sizes: Mapping[str, int | None], kind: DTypeLike, **options: Any
    ) -> None:
        dimensions = self._group.dimensions
        with self._output.guarded():
            dimensions.update({k: n for k, n in sizes.items() if k not in dimensions})
            self._group.create_variable(name, tuple(sizes), kind, **options)

    def add(
        self, name: str, dimensions: Dimensions, values: ArrayLike, *, packed: bool = False
    ) -> None:
        array = np.asarray(values)
        sizes = dict(zip(dimensions, array.shape, strict=True))
        if array.dtype.kind in "UO":
            self._create(name, sizes, h5py.string_dtype())
            self.put(name, (slice(None),), array.astype(object))
        else:
            packing = {"compression": "gzip", "compression_opts": 1} if packed else {}
            self._create(name, sizes, array.dtype, data=array, **packing)

    def reserve(
        self,
        name: str,
        sizes: dict[str, int],
        kind: np.dtype[Any],
        chunks: tuple[int, ...] | None = None,
    ) -> None:
        blank = np.nan if kind.kind == "f" else None
        self._create(name, sizes, kind, chunks=chunks, fillvalue=blank)

    def put(self, name: str, place: Place, values: np.ndarray) -> None:
        with self._output.guarded():
            self._group[name][place] = values

    def set_unit(self, name: str, unit: str) -> None:
        self._group[name].attrs["units"] = unit

    def append(self, frames: dict[str, tuple[Dimensions, np.ndarray]]) -> None:
        group = self._group
        with self._output.guarded():  # as a whole, so that no array has more frames than another
            for name, (dimensions, values) in frames.items():
                if name not in group.variables:
                    sizes = dict(zip(dimensions, (None, *values.shape[1:]), strict=True))
                    rows = int(np.clip(100_000 // values[0].nbytes, 1, 512))
                    self._create(name, sizes, values.dtype, chunks=(rows, *values.shape[1:]))
            done = group.dimensions["time"].size
            group.resize_dimension("time", done + len(frames["time"][1]))
            for name, (_, values) in frames.items():
                group[name][done:] = values
            self._file.flush()  # h5netcdf's own reaches no disk


@contextmanager
def new_netcdf(path: Path, *, may_replace: bool = True) -> Iterator[NetcdfGroup]:
    hdf5 = new_hdf5(path, may_replace=may_replace)
    with hdf5 as (file, output), h5netcdf.File(file, "w") as root:
        yield NetcdfGroup(root, file, output)


class StoredFile:
    """A netCDF result as it was when this was made. Later changes to the file miss it."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._file: Any = FileSnapshot(self.path)

    def open(self, group: str | None = None) -> "xarray.Dataset":
        import xarray

        self._file.seek(0)
        return xarray.open_dataset(
            self._file, engine="h5netcdf", group=group, decode_times=False, decode_timedelta=False
        )

    def geometry(self, number: int) -> dict[str, np.ndarray]:
        with self.open(f"geometry_{number}") as group:
            return {str(name): variable.values for name, variable in group.items()}

    def let_go(self) -> None:
        self._file.let_go()


@atexit.register
def _close_stored_files() -> None:
    """HDF5 would close what is left only after Python has ended, and crash in doing so."""
    for file in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE):
        if file.valid and FileSnapshot.__name__.encode() in file.name:
            h5py.File(file).close()
