"""Results as netCDF files. See docs/results.md."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..snapshot import Snapshot
from .containers import Container, Dimensions, Place

if TYPE_CHECKING:
    import xarray


@contextmanager
def _whole_despite_ctrl_c() -> Iterator[None]:
    """Ctrl-C inside h5py can be swallowed or leave a broken file, so it waits for the write."""
    handler, pressed = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler(*pressed[0])


class NetcdfGroup(Container):
    def __init__(self, group: h5netcdf.Group, flush: Callable[[], None]) -> None:
        self._group, self._flush, self.attrs = group, flush, group.attrs

    def group(self, name: str) -> "NetcdfGroup":
        return NetcdfGroup(self._group.create_group(name), self._flush)

    def _create(
        self, name: str, sizes: Mapping[str, int | None], kind: DTypeLike, **options: Any
    ) -> Any:
        self._group.dimensions.update(
            {k: n for k, n in sizes.items() if k not in self._group.dimensions}
        )
        return self._group.create_variable(name, tuple(sizes), kind, **options)

    def add(
        self, name: str, dimensions: Dimensions, values: ArrayLike, *, packed: bool = False
    ) -> None:
        array = np.asarray(values)
        sizes = dict(zip(dimensions, array.shape, strict=True))
        if array.dtype.kind in "UO":
            self._create(name, sizes, h5py.string_dtype())[:] = array.astype(object)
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
        self._create(
            name, sizes, kind, chunks=chunks, fillvalue=np.nan if kind.kind == "f" else None
        )

    def put(self, name: str, place: Place, values: np.ndarray) -> None:
        self._group[name][place] = values

    def set_unit(self, name: str, unit: str) -> None:
        self._group[name].attrs["units"] = unit

    @_whole_despite_ctrl_c()
    def append(self, frames: dict[str, tuple[Dimensions, np.ndarray]]) -> None:
        group = self._group
        for name, (dimensions, values) in frames.items():
            if name not in group.variables:
                sizes = dict(zip(dimensions, (None, *values.shape[1:]), strict=True))
                chunks = (int(np.clip(100_000 // values[0].nbytes, 1, 512)), *values.shape[1:])
                self._create(name, sizes, values.dtype, chunks=chunks)
        done = group.dimensions["time"].size
        group.resize_dimension("time", done + len(frames["time"][1]))
        for name, (_, values) in frames.items():
            group[name][done:] = values
        self._flush()


@contextmanager
def new_netcdf(path: Path, mode: str = "w") -> Iterator[NetcdfGroup]:
    # h5netcdf's own flush reaches no disk.
    with h5py.File(path, mode, track_order=True) as hdf5, h5netcdf.File(hdf5, "w") as file:
        yield NetcdfGroup(file, hdf5.flush)


class StoredFile:
    """A netCDF result as it was when this was made. Later changes to the file miss it."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._file: Any = Snapshot(self.path)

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
