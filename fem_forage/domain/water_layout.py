"""The shapes of the water, its fields and its current, as geometry."""

import hashlib
import json
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, format_point, warn
from ..scenario.keys.from_python import storable
from ..scenario.keys.names import spelling
from ..scenario.keys.table import suggestion
from ..scenario.surroundings import FieldKeys, Surroundings
from ..scenario.tables import shapes
from ..scenario.tables.sources import Source
from ..version import __version__
from .areas.labels import Label
from .field_layout import FieldFile, FieldLayout
from .files.placing import Placement
from .files.reader import Remarks
from .flows.flow_file import FlowFile, FlowKeys, plain_values
from .geometry.cells import Cells
from .geometry.figures import Geometry
from .geometry.flat import Prism
from .meshes.slabs import flattened
from .shape_reading import ReadShape, ShapeReader

_FLAT = (shapes.Circle, shapes.Ellipse, shapes.Rectangle, shapes.Polygon)


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


class Opening(NamedTuple):
    """With neither a speed nor a discharge it is an outlet, which takes what is left."""

    key: str  # of its shape
    region: Geometry
    speed: Any = None
    discharge: Any = None
    is_even: bool = False  # an outlet of one speed throughout, and not of one pressure

    @property
    def is_outlet(self) -> bool:
        return self.speed is None and self.discharge is None


class WaterLayout:
    """With one projection and one dimension for all."""

    def __init__(self, surroundings: Surroundings, reader: ShapeReader) -> None:
        self.surroundings, self._reader = surroundings, reader
        self.domain, self.current = surroundings.domain, surroundings.current
        self.notes: list[str] = []
        self.warnings: list[str] = []  # about its files, which have been issued
        self.placement = Placement()  # of the first map
        self.labels: tuple[Label, ...] = ()  # the areas that the water was chosen among
        self.metres: float | None = None  # in one length, if the domain's file tells
        self.file_digests: dict[str, str] = {}
        self.dimension = 0
        self._dimension_key = ""
        self._grouped: Cells | None = None
        self._flow: FlowFile | None = None  # of the domain's own file
        self.imported: Cells | None = None
        self.outline: Geometry | None = None
        self._read_water()
        self.obstacles = self._each("domain.obstacles[{}]", self.domain.obstacles)
        self.fields = {name: self._field(name, each) for name, each in surroundings.fields.items()}
        self.openings, self.current_file = self._openings(), self._current_file()
        self.depth_file = self._depth_file()
        self._require_fitting_dimension()
        self.water_file_digests = dict(self.file_digests)

    def _read_water(self) -> None:
        domain = self.domain
        key = "domain.outline" if domain.mesh is None else "domain.mesh"
        source = domain.outline if domain.mesh is None else domain.mesh
        if source is None:
            return
        content = self._blamed(key, self._content, source, True)
        if isinstance(content, Cells):
            if any(isinstance(patch.shape, _FLAT) for patch in self._all_sources):
                content = self._flattened(content, key)
            self._grouped = content
            if domain.mesh is not None and not content.is_surface:
                self.imported = content
                self._agree(key, content.points.shape[1])
                return
        self.outline = self._as_geometry(key, content)
        if self.dimension == 1:
            raise InputError(f"{key}: walls need 2 or 3 dimensions. In 1D, leave the domain out.")

    @property
    def _all_sources(self) -> list[Source]:
        fields = self.surroundings.fields.values()
        return [source for each in fields for source in each.table.sources]

    def _field(self, name: str, keys: FieldKeys) -> FieldLayout:
        def geometries(part: str) -> dict[str, Geometry]:
            listed = zip(keys.parts[part], getattr(keys.table, f"{part}s"), strict=True)
            return {
                key: self.geometry(f"{key}.shape", each.shape, may_be_wall=part == "wall")
                for key, each in listed
            }

        table, sources = keys.table, geometries("source")
        for source_key, source in zip(sources, table.sources, strict=True):
            if source.path:
                self._agree(f"{source_key}.path, less its times", len(source.path[0]) - 1)
        file = self._field_file(keys.key, table.file, table.array or name) if table.file else None
        shaped = sources, geometries("zone"), geometries("wall")
        flags = keys.is_exchanged, keys.is_restless, keys.is_changing
        return FieldLayout(name, keys.key, table, *shaped, file, *flags)

    def _field_file(self, key: str, name: str, array: str) -> FieldFile:
        flow = self._blamed(f"{key}.file", self._data_file, name)
        variables = flow.cells.variables if flow else {}
        scalars = [each for each, variable in variables.items() if variable.components == 1]
        if not scalars:
            raise InputError(
                f"{key}.file: {name} is not a mesh with point or cell data. Save a .vtu."
            )
        if not (found := array if array in scalars else spelling(array, scalars)):
            cure = suggestion(array, scalars)
            raise InputError(f"{key}.array: {name} has no numbers named '{array}'. {cure}")
        self._agree(f"{key}.file", flow.cells.points.shape[1])
        return FieldFile(flow.cells, plain_values(flow.cells, found))

    def _openings(self) -> list[Opening]:
        def opening(key: str, shape: Any, **how: Any) -> Opening:
            return Opening(key, self.geometry(key, shape, may_be_wall=True), **how)

        if (current := self.current) is None or not current.is_solved:
            return []
        if current.inlet:
            inlet = opening("current.inlet", current.inlet, speed=current.speed)
            return [inlet, opening("current.outlet", current.outlet, is_even=not current.viscosity)]
        return [
            opening(f"current.opening[{number}].shape", each.shape, discharge=each.discharge)
            for number, each in enumerate(current.openings)
        ]

    def _current_file(self) -> FlowFile | None:
        if not (self.current and (name := self.current.file)):
            return None
        flow: FlowFile | None = self._blamed("current.file", self._data_file, name)
        if flow is None or not flow.cells.variables:
            raise InputError(f"current.file: {name} is not a mesh with vector data.")
        self._agree("current.file", flow.cells.points.shape[1])
        remarks = self._blamed(f"current.file: {name}", lambda: flow.about_current).about(name)
        self._keep(remarks)
        for doubt in remarks.warnings:
            warn(doubt)
        return flow

    def _depth_file(self) -> FlowFile | None:
        """The current's comes first, since that current conserves water at that depth."""
        if self.domain.depth is not None:
            return None
        files = [self._flow] if self.domain.depth_array else [self.current_file, self._flow]
        return next((each for each in files if each and each.has_depth), None)

    def _require_fitting_dimension(self) -> None:
        domain, current = self.domain, self.current
        if current and isinstance(current.values, tuple):
            self._agree("current.values", len(current.values))
        if self.dimension == 3 and current and current.viscosity:
            raise InputError(
                "current.viscosity: viscous flow is only solved in 2D. Remove it for potential "
                "flow, or give a flow model's result as current.file."
            )
        if self.dimension == 3 and (domain.depth is not None or domain.depth_array):
            raise InputError("domain.depth: it is for flat water, and this is 3D. Remove it.")

    def _data_file(self, name: str) -> FlowFile | None:
        """The domain's own file, or another on its grid, lies where the domain was put."""
        own = self.domain.file
        flow = self._flow if own and own.path == name else self._read(shapes.File(name)).flow
        if own and own.path != name and self._flow and flow and self._flow.has_grid_of(flow):
            placing = {key: getattr(own, key) for key in ("scale", "offset", "coordinates", "crs")}
            flow = self._read(shapes.File(name, **placing)).flow
        if flow and self.dimension == 2:
            flow = flow.on(self._flattened(flow.cells, name))
        return flow

    def _flattened(self, cells: Cells, name: str) -> Cells:
        flat = flattened(cells)
        if flat is not cells:
            self._keep(Remarks(flat.notes).about(name))
        return flat

    @property
    def key(self) -> str:
        """Of all that goes into its habitat. What another release stored is solved again."""
        given = storable(self.surroundings), self.water_file_digests, self.dimension
        return digest([*given, __version__])

    @property
    def has_python(self) -> bool:
        """A function may read a file or the clock, which the key does not see."""
        return '"python":' in json.dumps(storable(self.surroundings))

    def without_fields(self) -> "WaterLayout":
        bare = copy(self)
        bare.surroundings, bare.fields = self.surroundings._replace(fields={}, course=None), {}
        return bare

    def is_meshed_by(self, file: FlowFile) -> bool:
        """Whether the water's cells are a file's own, or parts of them."""
        return bool(self.imported and self.imported.variables is file.cells.variables)

    @property
    def projection(self) -> str:
        return self.placement.target

    @property
    def wall_patches(self) -> dict[str, Geometry]:
        """The regions that pick out a part of the wall, by their keys."""
        patches = {opening.key: opening.region for opening in self.openings}
        for field in self.fields.values():
            patches |= {f"{key}.shape": region for key, region in field.walls.items()}
        return patches

    @property
    def solved_fields(self) -> list[FieldLayout]:
        return [field for field in self.fields.values() if field.is_solved]

    @property
    def conforming(self) -> list[Geometry]:
        """The regions whose edges the cells follow."""
        fields = self.fields.values()
        return [each for field in fields for each in (*field.fixed_sources, *field.zones.values())]

    @property
    def groups(self) -> list[str]:
        return list(self._grouped.groups) if self._grouped else []

    @cached_property
    def extent(self) -> float:
        """The width of the water or, in open water, of the obstacles."""
        if self.imported:
            return float(np.ptp(self.imported.points[np.unique(self.imported.cells)], axis=0).max())
        regions = [self.outline] if self.outline else self.obstacles
        return float(np.ptp([corner for r in regions for corner in r.bounds], axis=0).max())

    def geometry(self, key: str, shape: Any, *, may_be_wall: bool = False) -> Geometry:
        region = self._as_geometry(key, self._blamed(key, self._content, shape))
        middle = np.mean(region.bounds, axis=0)
        if isinstance(shape, _FLAT) and self.placement.looks_like_degrees(middle):
            warn(
                f"{key}: {format_point(middle)} looks like longitude and latitude, but is used as "
                "lengths. For degrees, wrap the shape: { lonlat = { circle = ... } }."
            )
        if not region.measure and not may_be_wall:
            raise InputError(f"{key}: it has no area or volume. Choose a group of cells.")
        return region

    def _each(self, key: str, listed: Any) -> list[Geometry]:
        return [self.geometry(key.format(number), shape) for number, shape in enumerate(listed)]

    def _as_geometry(self, key: str, content: Geometry | Cells) -> Geometry:
        region = self._blamed(key, content.region) if isinstance(content, Cells) else content
        self._agree(key, region.dimension)
        return region

    def _agree(self, key: str, dimension: int) -> None:
        if not self.dimension:
            self.dimension, self._dimension_key = dimension, key
        elif dimension != self.dimension:
            raise InputError(
                f"{key}: it is {dimension}D, but {self._dimension_key} is {self.dimension}D. "
                "Use one dimension throughout."
            )

    @staticmethod
    def _blamed(key: str, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _content(self, shape: Any, is_water: bool = False) -> Geometry | Cells:
        match shape:
            case shapes.Extrusion():
                content = self._content(shape.shape, is_water)
                section = content.region() if isinstance(content, Cells) else content
                if section.dimension != 2:
                    raise InputError("only a flat shape can be extruded.")
                return Prism(section, min(shape.z), max(shape.z))
            case shapes.Group():
                return self._group(shape.name)
            case shapes.LonLat() if not (is_water or self.projection):
                raise InputError(
                    "lonlat: the domain is not a map in a known system. Beside its file, set "
                    'coordinates = "lonlat" or crs = "EPSG:...".'
                )
        return self._read(shape, is_water).content

    def _read(self, shape: Any, is_water: bool = False) -> ReadShape:
        name = shape.path if isinstance(shape, shapes.File) else ""
        read = self._reader.read(
            shape, self.placement, is_water, FlowKeys.of(self.surroundings, name)
        )
        if read.placement.target and not self.projection:
            self.placement = read.placement
        if is_water:
            self.labels, self.metres, self._flow = read.labels, read.metres, read.flow
        self.file_digests |= read.file_digests
        self._keep(read.remarks)
        return read

    def _keep(self, remarks: Remarks) -> None:
        self.notes += [note for note in remarks.notes if note not in self.notes]
        self.warnings += [text for text in remarks.warnings if text not in self.warnings]

    def _group(self, name: str) -> Geometry:
        if self._grouped is None or not self.groups:
            raise InputError("groups come from a mesh with physical groups; the domain has none.")
        matches = [group for group in self.groups if group.casefold() == name.casefold()]
        if name not in self.groups and len(matches) != 1:
            raise InputError(f"the mesh has no group '{name}'. {suggestion(name, self.groups)}")
        return self._grouped.region(name if name in matches else matches[0])
