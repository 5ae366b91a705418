"""Where a result's labelled arrays go: a netCDF group, or memory. Both read back alike."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, MutableMapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...field.field import FieldError
from ...habitat.habitat import ERROR, EVOLUTION
from ...scenario.tables.units import Units

if TYPE_CHECKING:
    import xarray

FIELD_ERRORS = "field_errors"
AXES = ("x", "y", "z")
Dimensions = tuple[str, ...]
Place = tuple[int | slice, ...]


class Container(ABC):
    attrs: MutableMapping[str, Any]

    @abstractmethod
    def group(self, name: str) -> "Container":
        """A new container within this one."""

    @abstractmethod
    def add(
        self, name: str, dimensions: Dimensions, values: ArrayLike, *, packed: bool = False
    ) -> None:
        """A whole array. It is a coordinate if it has its one dimension's name."""

    @abstractmethod
    def reserve(
        self,
        name: str,
        sizes: dict[str, int],
        kind: np.dtype[Any],
        chunks: tuple[int, ...] | None = None,
    ) -> None:
        """An array that `put` fills piece by piece. Until then, real numbers are NaN."""

    @abstractmethod
    def put(self, name: str, place: Place, values: np.ndarray) -> None: ...

    @abstractmethod
    def append(self, frames: dict[str, tuple[Dimensions, np.ndarray]]) -> None:
        """More frames of some arrays, along their first dimension: time."""

    @abstractmethod
    def set_unit(self, name: str, unit: str) -> None: ...

    def fill_when_read(self, fill: Callable[["Container"], None]) -> None:
        """A file cannot wait for that."""
        fill(self)

    def set_units(self, units: Units, dimensions: dict[str, str]) -> None:
        """From the physical dimension of each array that is named."""
        for name, dimension in dimensions.items():
            if unit := units.of(dimension):
                self.set_unit(name, unit)

    def add_geometry(self, number: int, arrays: dict[str, np.ndarray]) -> None:
        group = self.group(f"geometry_{number}")
        for name, array in arrays.items():
            if name.startswith(EVOLUTION):
                continue
            dimensions = tuple(f"{name}_axis_{axis}" for axis in range(array.ndim))
            group.add(name, dimensions, array, packed=array.size > 1000)
            if name.startswith(ERROR):
                self._note_error(name.removeprefix(ERROR), FieldError.from_array(array).worst)

    def _note_error(self, field: str, error: float) -> None:
        """The worst of all geometries, so that a report need not read them."""
        errors = json.loads(self.attrs.get(FIELD_ERRORS, "{}"))
        self.attrs[FIELD_ERRORS] = json.dumps(errors | {field: max(error, errors.get(field, 0))})


class InMemory(Container):
    def __init__(self) -> None:
        self.attrs = {}
        self.path: Path | None = None
        self._groups: dict[str, InMemory] = {}
        self._pieces: dict[str, tuple[Dimensions, list[np.ndarray]]] = {}
        self._attributes: dict[str, dict[str, str]] = {}
        self._fill: Callable[[Container], None] | None = None

    def fill_when_read(self, fill: Callable[[Container], None]) -> None:
        self._fill = fill

    def _filled(self) -> "InMemory":
        if self._fill:
            self._pieces = {}  # of an attempt that was interrupted
            self._fill(self)
            self._fill = None
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self._filled())

    def group(self, name: str) -> "InMemory":
        return self._groups.setdefault(name, InMemory())

    def add(
        self, name: str, dimensions: Dimensions, values: ArrayLike, *, packed: bool = False
    ) -> None:
        self._pieces[name] = dimensions, [np.asarray(values)]

    def reserve(
        self,
        name: str,
        sizes: dict[str, int],
        kind: np.dtype[Any],
        chunks: tuple[int, ...] | None = None,
    ) -> None:
        blank = np.nan if kind.kind == "f" else 0
        self.add(name, tuple(sizes), np.full(tuple(sizes.values()), blank, kind))

    def put(self, name: str, place: Place, values: np.ndarray) -> None:
        self._pieces[name][1][0][place] = values

    def append(self, frames: dict[str, tuple[Dimensions, np.ndarray]]) -> None:
        for name, (dimensions, values) in frames.items():
            self._pieces.setdefault(name, (dimensions, []))[1].append(values)

    def set_unit(self, name: str, unit: str) -> None:
        self._attributes[name] = {"units": unit}

    def copy_to(self, other: Container) -> None:
        for name, (dimensions, _) in self._pieces.items():
            other.add(name, dimensions, self._whole(name))

    def _whole(self, name: str) -> np.ndarray:
        pieces = self._pieces[name][1]
        if len(pieces) > 1:
            pieces[:] = [np.concatenate(pieces)]
        return pieces[0]

    def open(self, group: str | None = None) -> "xarray.Dataset":
        import xarray

        held = self._groups[group]._filled() if group else self
        variables = {
            name: (axes, held._whole(name), held._attributes.get(name))
            for name, (axes, _) in held._pieces.items()
        }
        return xarray.Dataset(variables, attrs=held.attrs)

    def geometry(self, number: int) -> dict[str, np.ndarray]:
        group = self._groups[f"geometry_{number}"]
        return {name: group._whole(name) for name in group._pieces}

    def let_go(self) -> None:
        """It holds no file."""
