"""A netCDF file's arrays, by the CF conventions. The file is open only while one is read."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ..files import hdf5
from ..geometry.variables import Layers, Times, Variable

_MOST_VALUES = 200_000_000  # of one array at one time
_DEFAULT_FILLS = {"i2": -32767, "i4": -2147483647}  # and any real number above 1e30
_COMPONENTS = re.compile(r"two|three|components?|vector|n?dim(ension)?s?|xyz?|space", re.I)


class Array(NamedTuple):
    sizes: dict[str, int]  # of its dimensions, in order
    attrs: dict[str, Any]
    kind: str  # NumPy's, such as "f4"

    def text(self, attribute: str) -> str:
        return str(self.attrs.get(attribute, "")).strip()


def _classic_header(path: Path) -> tuple[dict[str, Array], dict[str, Any], set[str]]:
    from scipy.io import netcdf_file

    def described(variable: Any) -> Array:
        attrs = {k: v for k, v in vars(variable).items() if k not in ("data", "_attributes")}
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        return Array(sizes, hdf5.plain(attrs), variable.data.dtype.str[1:])

    with netcdf_file(path) as file:
        arrays = {name: described(file.variables[name]) for name in file.variables}
        attrs = {k: v for k, v in vars(file).items() if isinstance(v, bytes | np.generic)}
        unlimited = {name for name, size in file.dimensions.items() if size is None}
    return arrays, hdf5.plain(attrs), unlimited


def _hdf5_header(path: Path) -> tuple[dict[str, Array], dict[str, Any], set[str]]:
    import h5netcdf

    with hdf5.opened(path) as file, h5netcdf.File(path, "r", phony_dims="sort") as described:
        arrays = {}
        for name, variable in described.variables.items():
            data = file[_stored_name(file, name)]
            sizes = dict(zip(variable.dimensions, data.shape, strict=True))
            attrs = {key: data.attrs[key] for key in variable.attrs}
            arrays[name] = Array(sizes, hdf5.plain(attrs), data.dtype.str[1:])
        unlimited = {name for name, each in described.dimensions.items() if each.isunlimited()}
        return arrays, hdf5.plain(file.attrs), unlimited


def _stored_name(file: Any, name: str) -> str:
    """netCDF renames an array that has the name of a dimension and is not its coordinate."""
    return other if (other := f"_nc4_non_coord_{name}") in file else name


def _decoded(stored: np.ndarray, array: Array) -> np.ndarray:
    attrs, values = array.attrs, stored.astype(float)
    if array.text("_Unsigned") == "true":
        values %= 2.0 ** (8 * stored.itemsize)
    marks = [attrs.get("_FillValue", _DEFAULT_FILLS.get(array.kind)), attrs.get("missing_value")]
    is_missing = ~(abs(values) < 1e30)
    for mark in (np.asarray(each, float) for each in marks if each is not None):
        is_missing |= np.isin(stored, mark.astype(stored.dtype) if array.kind[0] == "f" else mark)
    bounds = attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)
    low, high = np.asarray(attrs.get("valid_range", bounds), float)
    values[is_missing | (values < low) | (values > high)] = np.nan
    return np.asarray(values * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0))


class NetCDF:
    def __init__(self, path: Path, head: bytes) -> None:
        if head.startswith(b"CDF\x05"):
            raise InputError("it is in netCDF's CDF-5 form. Convert it: nccopy -k nc4 FILE out.nc")
        self._path, self._is_classic = path.resolve(), head.startswith(b"CDF")
        header = _classic_header if self._is_classic else _hdf5_header
        arrays, self.attrs, self._unlimited = header(self._path)
        self.arrays = {name: each for name, each in arrays.items() if each.kind[0] in "fiu"}
        self.descriptions = [each.attrs for each in arrays.values()]

    def has(self, *names: str) -> bool:
        return all(name in self.arrays for name in names)

    def dimensions(self, name: str) -> tuple[str, ...]:
        return tuple(self.arrays[name].sizes)

    def _stored(self, name: str, index: tuple[Any, ...]) -> np.ndarray:
        if self._is_classic:
            from scipy.io import netcdf_file

            with netcdf_file(self._path) as file:
                return np.array(file.variables[name].data[index])
        with hdf5.opened(self._path) as file:
            return np.asarray(file[_stored_name(file, name)][index])

    def values(self, name: str, frame: int = 0, first: tuple[str, ...] = ()) -> np.ndarray:
        """At one time, with NaN for what is missing, and with the dimensions `first` in front."""
        array = self.arrays[name]
        kept = [each for each in array.sizes if each != self.time_dimension]
        if np.prod([array.sizes[each] for each in kept], dtype=float) > _MOST_VALUES:
            raise InputError(f"'{name}' has over {_MOST_VALUES:,} values at one time. Coarsen it.")
        index = tuple(slice(None) if each in kept else frame for each in array.sizes)
        values = _decoded(self._stored(name, index), array)
        return np.moveaxis(values, [kept.index(each) for each in first], range(len(first)))

    def _is_time(self, name: str) -> bool:
        array = self.arrays[name]
        is_said = array.text("axis").upper() == "T" or array.text("standard_name") == "time"
        is_named = re.fullmatch(r"t|times?|\w*_time|restime", name, re.I)
        is_series = len(array.sizes) == 1 and set(array.sizes) <= {name, *self._time_like}
        return bool(is_series and (is_said or is_named or " since " in array.text("units")))

    @cached_property
    def _time_like(self) -> list[str]:
        """The dimensions that are named like time, or can grow."""
        names = dict.fromkeys(name for array in self.arrays.values() for name in array.sizes)
        named = [name for name in names if re.search(r"time|^t$", name, re.I)]
        return named + [name for name in names if name in self._unlimited]

    @cached_property
    def _clock(self) -> str | None:
        """The array of the times. Of several, the one that most others go by."""

        def users(name: str) -> tuple[int, bool]:
            (dimension,) = self.dimensions(name)
            count = sum(dimension in each.sizes for each in self.arrays.values())
            return count, name in (dimension, "time")

        return max(filter(self._is_time, self.arrays), key=users, default=None)

    @cached_property
    def time_dimension(self) -> str | None:
        return self.dimensions(self._clock)[0] if self._clock else next(iter(self._time_like), None)

    def _series(self, name: str) -> np.ndarray:
        return _decoded(self._stored(name, (slice(None),)), self.arrays[name])

    @property
    def times(self) -> Times:
        if self.has("Itime", "Itime2"):  # FVCOM's own `time` is only good to five minutes
            return Times(tuple(86400 * self._series("Itime") + self._series("Itime2") / 1e3), "s")
        if self._clock:
            unit = self.arrays[self._clock].text("units").partition(" since ")[0]
            return Times(tuple(self._series(self._clock)), unit)
        sizes = (each.sizes.get(self.time_dimension or "", 1) for each in self.arrays.values())
        return Times((np.nan,) * max(sizes))

    def _shaped(self, name: str, order: tuple[str, ...], shape: Any, frame: int) -> np.ndarray:
        return self.values(name, frame, order).reshape(shape)

    def variables(
        self, places: tuple[str, ...], layers_of: Callable[[str], Layers], *, is_on_cells: bool
    ) -> dict[str, Variable]:
        """The arrays that have the dimensions `places`, and at most time, layers and components."""
        found = {}
        for name, array in self.arrays.items():
            rest = {k: n for k, n in array.sizes.items() if k not in (*places, self.time_dimension)}
            parts = [k for k, n in rest.items() if n in (2, 3) and _COMPONENTS.fullmatch(k)][:1]
            levels = [k for k, n in rest.items() if n > 1 and k not in parts]
            if not set(places) <= set(array.sizes) or len(levels) > 1 or 0 in array.sizes.values():
                continue
            shape = -1, rest[levels[0]] if levels else 1, rest[parts[0]] if parts else 1
            found[name] = Variable(
                partial(self._shaped, name, (*places, *levels, *parts), shape),
                is_on_cells,
                components=shape[2],
                changes=self.time_dimension in array.sizes,
                unit=array.text("units"),
                standard_name=array.text("standard_name"),
                layers=layers_of(levels[0]) if levels else None,
            )
        return found

    @property
    def coordinate_system(self) -> str:
        for attrs in self.descriptions:
            code = re.search(r"[1-9]\d{3,}", str(attrs.get("epsg") or attrs.get("EPSG_code")))
            if system := (code and f"EPSG:{code[0]}") or attrs.get("crs_wkt"):
                return str(system)
        return ""
