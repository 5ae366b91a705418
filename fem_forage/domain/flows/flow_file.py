"""A file's wet cells, current and depth, in the scenario's places, times and units.

Readers only hand over cells, times and named arrays. What those mean is decided here, for all.
"""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import InputError, percent
from ...scenario.keys.table import suggestion
from ...scenario.surroundings import Span, Surroundings
from ...scenario.tables.units import Units
from ..files.placing import Placement
from ..files.reader import Remarks, note, warning
from ..geometry import simplices
from ..geometry.cells import Cells
from ..geometry.variables import Variable
from . import naming
from .clock import Clock, following
from .directions import turned_axes
from .reconstruction import Reconstruction
from .units import Scales, rate_of, seconds_in

_DRY_BELOW = 0.01  # metres
_FASTEST = 100.0  # metres per second: no water is faster, so it must be a mark for a gap
_TIMES_TOLD = 8  # that are looked at for a note, since a model may start at rest or at slack water
_LAYER_NAMES = re.compile(r"lay|lev|sig|dep|vert|plane|height|rho|^n?[zkl]$", re.I)


class FlowKeys(NamedTuple):
    """Those of the scenario that say how to read a file."""

    units: Units = Units()
    dry_below: float | None = None
    depth_array: str | None = None
    field: str | None = None  # None if its current is not asked for, like the rest
    unit: str | None = None
    layers: str | None = None
    start: float | None = None
    repeats: bool = False
    span: Span | None = None  # if its times are followed

    @classmethod
    def of(cls, surroundings: Surroundings, name: str) -> "FlowKeys":
        domain, current = surroundings.domain, surroundings.current
        keys = cls(surroundings.units, domain.dry_below)
        if domain.file and domain.file.path == name:
            keys = keys._replace(depth_array=domain.depth_array)
        if not (current and current.file == name):
            return keys
        span = surroundings.span if current.follows_file else None
        return cls(
            *keys[:3],
            current.field,
            current.unit,
            current.layers,
            current.start,
            current.repeats,
            span,
        )


def _layer_mean(values: np.ndarray, thickness: np.ndarray | float) -> np.ndarray:
    """Of (place, layer, component), without the layers that are missing."""
    weights = (np.isfinite(values).all(axis=2) * thickness)[..., None]
    total = weights.sum(axis=1)
    return np.asarray(
        (np.nan_to_num(values) * weights).sum(axis=1) / np.where(total, total, np.nan)
    )


def plain_values(cells: Cells, name: str) -> np.ndarray:
    """A scalar at the last time, as (cell, corner), for a field."""
    variable, last = cells.variables[name], len(cells.times.values) - 1
    edges = variable.layers and variable.layers.edges
    thickness = np.nan_to_num(abs(np.diff(edges(last), axis=1))) if edges else 1.0
    values = _layer_mean(variable.read(last), thickness)[:, 0]
    return cells.at_corners(values, is_on_cells=variable.is_on_cells)


class FlowFile:
    """`cells` are placed, and are all the file's: `wet` says which of them are water."""

    def __init__(self, cells: Cells, placement: Placement, keys: FlowKeys) -> None:
        self.cells, self._placement, self._keys = cells, placement, keys
        self._variables, self._scales = cells.variables, Scales(keys.units, placement, cells.unit)
        self._is_flat = cells.points.shape[1] == 2
        given, metres = keys.dry_below, self._scales.metres or 1.0
        self.dry_below = _DRY_BELOW / metres if given is None else given

    def on(self, cells: Cells) -> "FlowFile":
        """The same file, for the flat cells that stand for a slab."""
        return self if cells is self.cells else FlowFile(cells, self._placement, self._keys)

    def has_grid_of(self, other: "FlowFile") -> bool:
        """Whether their files have the same corners, before any placing."""
        own, others = self._bounds_in_file, other._bounds_in_file  # noqa: SLF001
        return own.shape == others.shape and abs(own - others).max() < 1e-3 * np.ptp(own, 0).max()

    @property
    def _bounds_in_file(self) -> np.ndarray:
        points = self._placement.in_file(self.cells.points[np.unique(self.cells.cells)])
        return np.array([points.min(axis=0), points.max(axis=0)])

    @cached_property
    def clock(self) -> Clock:
        keys, times = self._keys, self.cells.times
        if keys.span is None:
            return Clock.standing(times)

        def change(one: int, other: int) -> float:
            return float(np.nansum(abs(self._stored_velocity(one) - self._stored_velocity(other))))

        return following(
            times, self._scales, keys.span, keys.start, change if keys.repeats else None
        )

    @cached_property
    def _depth(self) -> naming.Depth | None:
        if not self._is_flat:
            return None
        if name := self._keys.depth_array:
            scalars = [
                each for each, variable in self._variables.items() if variable.components == 1
            ]
            if name not in scalars:
                cure = suggestion(name, scalars) if scalars else "Remove it."
                raise InputError(f"domain.depth_array: it has no numbers named '{name}'. {cure}")
            return naming.Depth(bed=name)
        depth = naming.depth_in(self._variables)
        if depth and not depth.surface and not self._variables[depth.bed].changes:
            is_height = not (self._lengths(depth.bed, 0) > 0).any()  # whatever it is called
            return None if is_height else depth
        return depth

    @property
    def has_depth(self) -> bool:
        return self._depth is not None

    def _lengths(self, name: str, frame: int) -> np.ndarray:
        variable = self._variables[name]
        return variable.read(frame)[:, 0, 0] * self._scales.length(variable.unit)

    def _moved(self, name: str, values: np.ndarray, like: Variable) -> np.ndarray:
        """A variable's values on nodes or on cells, as another's are."""
        if (is_on_cells := self._variables[name].is_on_cells) == like.is_on_cells:
            return values
        at_corners = self.cells.at_corners(values, is_on_cells=is_on_cells).ravel()
        count = len(like.read(0))
        places = self.cells.at_corners(np.arange(count), is_on_cells=like.is_on_cells).ravel()
        corners = np.bincount(places, minlength=count)
        return np.bincount(places, at_corners, count) / np.where(corners, corners, np.nan)

    def _stored_depth(self, frame: int) -> np.ndarray:
        """On the places of the bed's variable; 0 where it is dry or missing."""
        assert self._depth is not None
        surface, bed, is_downward = self._depth
        depth = self._lengths(bed, frame) * (1 if is_downward else -1)
        if surface:
            depth += self._moved(surface, self._lengths(surface, frame), self._variables[bed])
        return np.asarray(np.maximum(np.nan_to_num(depth), 0))

    @cached_property
    def _velocity(self) -> naming.Velocity | None:
        if self._keys.field:
            return naming.velocity_named(self._variables, self._keys.field)
        return next(iter(naming.velocities(self._variables)), None)

    @property
    def _component(self) -> Variable:
        assert self._velocity is not None
        return self._variables[self._velocity.names[0]]

    def _thickness(self, frame: int) -> np.ndarray | float:
        """Of the velocity's layers, between the bed and the surface."""
        variable = self._component
        if not (variable.layers and variable.layers.edges):
            return 1.0
        edges = variable.layers.edges(frame)
        if variable.layers.are_heights and self._depth:
            depth = self._moved(self._depth.bed, self._stored_depth(frame), variable)
            top = np.zeros_like(depth)
            if surface := naming.surface_in(self._variables):
                top = np.nan_to_num(self._moved(surface, self._lengths(surface, frame), variable))
            edges = np.clip(edges * self._scales.length("m"), (top - depth)[:, None], top[:, None])
        return np.asarray(np.nan_to_num(abs(np.diff(edges, axis=1))))

    def _stored_velocity(self, frame: int) -> np.ndarray:
        """As (node or cell, component), in the file's own directions and units."""
        assert self._velocity is not None
        parts = [self._variables[name].read(frame) for name in self._velocity.names]
        return _layer_mean(np.concatenate(parts, axis=2), self._thickness(frame))

    @cached_property
    def _measures(self) -> np.ndarray:
        return abs(simplices.signed_measures(self.cells.points[self.cells.cells]))

    def _cell_means(self, values: np.ndarray, like: Variable) -> np.ndarray:
        """Over each whole cell of the file, for each of its simplices."""
        cells, owners = self.cells, self.cells.file_cells
        means = cells.at_corners(1.0 * values, is_on_cells=like.is_on_cells).mean(axis=1)
        sums = np.bincount(owners, means * self._measures)[owners]
        return np.asarray(sums / np.bincount(owners, self._measures)[owners])

    def _wet_at(self, frame: int) -> np.ndarray:
        is_wet = np.ones(len(self.cells.cells), bool)
        if self._depth:
            depth = self._cell_means(self._stored_depth(frame), self._variables[self._depth.bed])
            is_wet &= depth > self.dry_below
        for name, is_zero_wet in naming.marks_in(self._variables).items():
            is_zero = np.nan_to_num(self._variables[name].read(frame)[:, 0, 0]) == 0
            is_wet &= self._cell_means(is_zero == is_zero_wet, self._variables[name]) > 0.5
        if self._velocity and self.cells.gaps_are_land:
            is_known = np.isfinite(self._stored_velocity(frame)).all(axis=1)
            is_wet &= self._cell_means(is_known, self._component) > 0.5
        return is_wet

    @cached_property
    def _wetness(self) -> tuple[np.ndarray, np.ndarray]:
        """Which cells are wet at all the times in use, and which at any."""
        always, ever = np.ones((2, len(self.cells.cells)), bool)
        if self._is_flat:
            ever[:] = False
            for is_wet in map(self._wet_at, np.unique(self.clock.frames).tolist()):
                always &= is_wet
                ever |= is_wet
        if not always.any():
            when = "stays wet throughout" if ever.any() else "is wet"
            rule = f" and deeper than {self.dry_below:.3g}. Lower domain.dry_below, or choose other"
            raise InputError(f"no cell of it {when}{rule} times by current.start.")
        return always, ever

    @property
    def wet(self) -> np.ndarray:
        return self._wetness[0]

    @cached_property
    def _reconstruction(self) -> Reconstruction:
        return Reconstruction(self.cells.only(self.wet))

    def _at_corners(self, values: np.ndarray, like: Variable) -> np.ndarray:
        """From (node or cell, component). Dry cells with values of their own get 0."""
        if not like.is_on_cells:
            return self.cells.at_corners(values, is_on_cells=False)
        found = np.zeros((*self.cells.cells.shape, values.shape[1]))
        found[self.wet] = self._reconstruction.at_corners(values)
        return found

    @property
    def is_continuous(self) -> bool:
        """Whether cells that share a corner have the same values there."""
        names = [*(self._velocity.names if self._velocity else ()), *(self._depth or ())[1:2]]
        return not any(self._variables[str(name)].is_on_cells for name in names)

    def depth(self, frame: int) -> np.ndarray:
        """As (cell, corner, 1). A corner of a wet cell may be on land, and counts as shallow."""
        assert self._depth is not None
        depth = self._at_corners(
            self._stored_depth(frame)[:, None], self._variables[self._depth.bed]
        )
        return np.asarray(np.maximum(depth, self.dry_below))

    @property
    def _unit(self) -> str:
        return self._keys.unit or self._component.unit

    @cached_property
    def _conversion(self) -> tuple[float, bool]:
        """The factor to the scenario's units, and whether the velocity is times the depth."""
        assert self._velocity is not None
        is_momentum = self._velocity.is_momentum
        if not self._unit:
            times = self.cells.times.unit and self._scales.seconds
            return self._scales.own_length ** (1 + is_momentum) * (times or 1), is_momentum
        if (rate := rate_of(self._unit)) is None:
            raise InputError(
                f"the unit of its {self._velocity}, '{self._unit}', is not known as a speed. "
                'Set current.unit, such as "m/s".'
            )
        if self._scales.contradiction and self._placement.scale == 1:
            raise InputError(self._scales.contradiction)
        return self._scales.rate(rate), rate.lengths == 2

    @cached_property
    def _axes(self) -> np.ndarray | None:
        """As (point, which, axis): see `turned_axes`."""
        is_east = "eastward" in self._component.standard_name
        return turned_axes(self.cells.points, self._placement, is_east=is_east)

    def velocity(self, frame: int) -> np.ndarray:
        """As (cell, corner, axis)."""
        cells, variable, (factor, is_momentum) = self.cells, self._component, self._conversion
        values = factor * self._stored_velocity(frame)
        if is_momentum:
            if not self._depth:
                raise InputError(f"its {self._velocity} needs a depth. Set domain.depth_array.")
            depth = self._moved(self._depth.bed, self._stored_depth(frame), variable)[:, None]
            values = np.divide(values, depth, out=0 * values, where=depth > self.dry_below)
        if cells.plane is not None and values.shape[1] == 3:
            values = values @ cells.plane.T
        if values.shape[1] < cells.points.shape[1]:
            raise InputError(f"its {self._velocity} should have three components, as it is 3D.")
        values = values[:, : cells.points.shape[1]]
        if cells.grid_axes is not None and "x_velocity" in variable.standard_name:
            values = np.einsum("cw,cwa->ca", values, cells.grid_axes)
        found = self._at_corners(np.nan_to_num(values) if cells.gaps_are_land else values, variable)
        if self._axes is not None:
            found = np.einsum("ckw,ckwa->cka", found, self._axes[cells.cells])
        self._require_possible(found[self.wet])
        return found

    def _require_possible(self, velocity: np.ndarray) -> None:
        metres, seconds = self._scales.metres, seconds_in(self._keys.units.time or "s")
        fastest = abs(np.nan_to_num(velocity)).max()
        if self._unit and metres and seconds and fastest * metres / seconds > _FASTEST:
            raise InputError(
                f"its {self._velocity} reaches {fastest * metres / seconds:.3g} m/s, which no "
                "water does. If its unit is wrong, set current.unit. If that number marks a gap, "
                "give the array a _FillValue."
            )

    def _share(self, is_counted: np.ndarray, among: np.ndarray | slice = slice(None)) -> str:
        return percent(self._measures[is_counted].sum() / self._measures[among].sum())

    @cached_property
    def about_water(self) -> Remarks:
        always, ever = self._wetness
        said = Remarks()
        if self._depth:
            said += note(f"Its depth is {self._depth}, and {self._share(always)} of it is wet.")
        elif not always.all():
            said += note(f"{self._share(always)} of its area is wet.")
        elif self._is_flat and "depth" in self._variables:
            said += note('Its depths are left out. To use them, set domain.depth_array = "depth".')
        if self._velocity and not self._keys.field:
            said += note("It holds a current. To use that, give it as current.file too.")
        if (ever & ~always).any():
            said += warning(
                f"{self._share(ever & ~always, ever)} of its water falls dry at some time, and "
                "counts as land throughout, so no fish or field reaches it. To keep more of it, "
                "follow only the time around high water (current.start, time.duration)."
            )
        return said

    def _about_layers(self) -> Remarks:
        layers = self._component.layers
        if not layers:
            return Remarks()
        if layers.edges or self._keys.layers == layers.name:
            return note(f"It is averaged over the layers '{layers.name}', by their thickness.")
        cure = f'If they are layers of equal thickness, set current.layers = "{layers.name}".'
        if not _LAYER_NAMES.search(layers.name):
            raise InputError(
                f"its {self._velocity} has a dimension '{layers.name}', which could be times or "
                f"layers. {cure} If they are times, name it time."
            )
        return warning(f"it does not say how thick its layers are, so all count alike. {cure}")

    @cached_property
    def about_current(self) -> Remarks:
        """Any mistake in it is met here."""
        said = self._about_layers() + self.clock.remarks
        frames = self.clock.frames[:: 1 + len(self.clock.frames) // _TIMES_TOLD].tolist()
        in_cells = (self.velocity(frame)[self.wet].mean(axis=1) for frame in frames)
        speeds = max((np.linalg.norm(each, axis=1) for each in in_cells), key=np.nansum)
        known = np.isfinite(speeds)
        mean = np.average(speeds, weights=self._measures[self.wet]) if known.all() else np.nan
        unit, shown = f"in {self._unit}", self._keys.units.suffix("length/time")
        if not self._unit:
            unit = "which names no unit and is taken in its own lengths"
        how = " over the depth" * self._conversion[1]
        when = f", at the fastest of {len(frames)} of its times" * (len(frames) > 1)
        said += note(
            f"The current is its {self._velocity}{how}, {unit}. Its speed is {mean:.4g}{shown} on "
            f"average and up to {speeds[known].max(initial=0):.4g}{when}."
        )
        if self._scales.contradiction:
            said += warning(self._scales.contradiction)
        if not self._unit and self._placement.scale != 1:
            said += warning(
                f"its {self._velocity} names no unit, so it is scaled like the lengths, by "
                f'{self._placement.scale:g}. Name its unit by current.unit, such as "m/s".'
            )
        return said
