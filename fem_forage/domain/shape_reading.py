"""One shape of a scenario as a region or as cells, by itself."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..errors import InputError
from ..scenario import shapes
from ..scenario.from_python import Detached
from ..scenario.scenario import Origin
from . import outlines
from .files import read_file
from .flat import Flat, Oval, polygons_of
from .maps import projection
from .maps.wkt import read_wkt
from .meshes.cells import Cells, from_meshio
from .reader import Drawing
from .regions import AlignedBox, Ball, Region, Tube


@dataclass(frozen=True)
class ReadShape:
    content: Region | Cells
    projection: str = ""  # that it was put in, if it was in degrees
    file_digests: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def _typed_content(shape: object) -> Region | Cells:
    match shape:
        case shapes.Rectangle() | shapes.Box() | shapes.Interval():
            return AlignedBox(*np.sort(np.reshape(shape.corners, (2, -1)), axis=0))
        case shapes.Circle() | shapes.Sphere():
            return Ball(np.array(shape.center), shape.radius)
        case shapes.Ellipse():
            return Oval(np.array(shape.center), np.array(shape.radii), shape.angle)
        case shapes.Cylinder():
            return Tube(np.array(shape.base), np.array(shape.top), shape.radius)
        case shapes.Polygon():
            return Flat(outlines.ring_area(np.array(shape.points)))
        case shapes.Wkt():
            if (area := read_wkt(shape.wkt).area).is_empty:
                raise InputError("it holds no polygon. Give an area.")
            return Flat(area)
        case Detached():
            shape()  # says why it cannot be used
    return from_meshio(shape)


def _placed_file(file: shapes.File, origin: Origin, projected: str) -> ReadShape:
    content, digest = read_file(file, origin.folder, origin.trust_script)
    digests, notes = {file.path: digest}, tuple(f"{file.path}: {note}" for note in content.notes)
    dimension = content.points.shape[1] if isinstance(content, Cells) else 2
    if file.offset and len(file.offset) != dimension:
        raise InputError(f"offset needs {dimension} numbers, as {file.path} is {dimension}D.")

    def place(points: np.ndarray) -> np.ndarray:
        return points * file.scale + np.array(file.offset or 0.0)

    if isinstance(content, Cells):
        if not file.simplify and file.coordinates != "lonlat":
            return ReadShape(replace(content, points=place(content.points)), "", digests, notes)
        if dimension != 2:
            raise InputError("simplify and coordinates apply to flat shapes only.")
        content = Drawing(content.region().polygon(0))
    area = content.area
    if file.coordinates == "lonlat" or (file.coordinates == "auto" and content.is_lonlat):
        projected = projected or projection.centred_on(area)
        area = projection.project(area, projected, file.path)
        notes += (
            f"{file.path}: Longitude and latitude are projected to metres ({projected}). "
            'If these are not degrees, set coordinates = "planar".',
        )
    area = shapely.transform(area, place)
    area = area.simplify(file.simplify) if file.simplify else area
    region = Flat(shapely.union_all(polygons_of(shapely.make_valid(area))))
    return ReadShape(region, projected, digests, notes)


class ShapeReader:
    """Reads each shape once, for all the scenarios of one origin, such as the points of a sweep."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._known: dict[tuple[object, str], ReadShape] = {}

    def read(self, shape: object, projected: str) -> ReadShape:
        """`projected` is the projection that earlier shapes of the scenario have settled on."""
        if (shape, projected) not in self._known:
            if isinstance(shape, shapes.File):
                self._known[shape, projected] = _placed_file(shape, self._origin, projected)
            else:
                self._known[shape, projected] = ReadShape(_typed_content(shape))
        return self._known[shape, projected]
