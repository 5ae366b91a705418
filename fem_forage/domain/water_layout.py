"""The shapes of the water, its fields and its current, as geometry."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, format_point, warn
from ..scenario.keys.names import spelling
from ..scenario.keys.table import suggestion
from ..scenario.surroundings import FieldKeys, Surroundings
from ..scenario.tables import shapes
from ..scenario.tables.sources import Source
from .areas.labels import Label
from .field_layout import FieldLayout
from .files.placing import Placement
from .geometry.cells import Cells
from .geometry.figures import Geometry
from .geometry.flat import Prism
from .meshes.slabs import flattened
from .shape_reading import ShapeReader

_FLAT = (shapes.Circle, shapes.Ellipse, shapes.Rectangle, shapes.Polygon)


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
        self.imported: Cells | None = None
        self.outline: Geometry | None = None
        self._read_water()
        self.obstacles = self._each("domain.obstacles[{}]", self.domain.obstacles)
        self.fields = {name: self._field(name, each) for name, each in surroundings.fields.items()}
        self._read_current()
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
        flags = keys.is_exchanged, keys.is_changing
        return FieldLayout(name, keys.key, table, *shaped, file, *flags)

    def _field_file(self, key: str, name: str, array: str) -> Cells:
        source = self.domain.mesh or self.domain.outline
        file = self._data_file(name)
        if isinstance(source, shapes.File) and source.path == name:
            file = file.model_copy(update={"scale": source.scale, "offset": source.offset})
        cells = self._blamed(f"{key}.file", self._content, file)
        if not isinstance(cells, Cells) or cells.is_surface or not cells.scalars:
            raise InputError(
                f"{key}.file: {name} is not a mesh with point or cell data. Save a .vtu."
            )
        cells = self._flattened(cells, name) if self.dimension == 2 else cells
        if not (found := array if array in cells.scalars else spelling(array, cells.scalars)):
            cure = suggestion(array, cells.scalars)
            raise InputError(f"{key}.array: {name} has no numbers named '{array}'. {cure}")
        self._agree(f"{key}.file", cells.points.shape[1])
        return replace(cells, scalars={found: cells.scalars[found]})

    def _read_current(self) -> None:
        self.inlet: Geometry | None = None
        self.outlet: Geometry | None = None
        self.flow: Cells | None = None
        if (current := self.current) is None or current.values is not None:
            return
        if current.file is None:
            self.inlet = self.geometry("current.inlet", current.inlet, may_be_wall=True)
            self.outlet = self.geometry("current.outlet", current.outlet, may_be_wall=True)
            return
        flow = self._blamed("current.file", self._content, self._data_file(current.file))
        if not isinstance(flow, Cells) or flow.is_surface or not flow.vectors:
            raise InputError(f"current.file: {current.file} is not a mesh with vector data.")
        flow = self._flattened(flow, current.file) if self.dimension == 2 else flow
        if current.field not in flow.vectors:
            raise InputError(
                f"current.field: {current.file} has no vectors named '{current.field}'. "
                + suggestion(current.field, flow.vectors)
            )
        self._agree("current.file", flow.points.shape[1])
        self.flow = flow

    def _data_file(self, name: str) -> shapes.File:
        """The domain's own file is in the coordinates that were declared for that."""
        source = self.domain.mesh or self.domain.outline
        if isinstance(source, shapes.File) and source.path == name:
            return shapes.File(name, coordinates=source.coordinates, crs=source.crs)
        return shapes.File(name)

    def _flattened(self, cells: Cells, name: str) -> Cells:
        flat = flattened(cells)
        self.notes += [f"{name}: {note}" for note in flat.notes if flat is not cells]
        return flat

    @property
    def projection(self) -> str:
        return self.placement.target

    @property
    def wall_patches(self) -> dict[str, Geometry]:
        """The regions that pick out a part of the wall, by their keys."""
        patches = {"current.inlet": self.inlet, "current.outlet": self.outlet}
        for field in self.fields.values():
            patches |= {f"{key}.shape": region for key, region in field.walls.items()}
        return {key: region for key, region in patches.items() if region}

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
        read = self._reader.read(shape, self.placement, is_water)
        if read.placement.target and not self.projection:
            self.placement = read.placement
        if is_water:
            self.labels, self.metres = read.labels, read.metres
        self.file_digests |= read.file_digests
        self.notes += [note for note in read.remarks.notes if note not in self.notes]
        self.warnings += [text for text in read.remarks.warnings if text not in self.warnings]
        return read.content

    def _group(self, name: str) -> Geometry:
        if self._grouped is None or not self.groups:
            raise InputError("groups come from a mesh with physical groups; the domain has none.")
        matches = [group for group in self.groups if group.casefold() == name.casefold()]
        if name not in self.groups and len(matches) != 1:
            raise InputError(f"the mesh has no group '{name}'. {suggestion(name, self.groups)}")
        return self._grouped.region(name if name in matches else matches[0])
