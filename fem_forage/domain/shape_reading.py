"""One shape of a scenario as a region or as cells, by itself."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import shapely

from ..errors import InputError, warn
from ..scenario.keys.from_python import Detached
from ..scenario.scenario import Origin
from ..scenario.tables import shapes
from .areas.choice import choose_area
from .areas.labels import Label
from .areas.vessels import choose_volume, with_lid
from .files import projection
from .files.choosing import blamed_on, read_file
from .files.placing import Placement, placement_of
from .files.reader import Drawing, Mark, Paint, Remarks, note
from .flows.flow_file import FlowFile, FlowKeys
from .geometry import outlines
from .geometry.cells import Cells, from_meshio
from .geometry.figures import AlignedBox, Ball, Geometry, Tube
from .geometry.flat import Flat, Oval, polygons_of, valid_area
from .geometry.solids import simplified
from .geometry.surfaces import Polyhedron
from .maps.wkt import read_wkt


@dataclass(frozen=True)
class ReadShape:
    content: Geometry | Cells
    placement: Placement = Placement()
    remarks: Remarks = Remarks()
    file_digests: dict[str, str] = field(default_factory=dict)
    labels: tuple[Label, ...] = ()  # the areas that its water was chosen among
    metres: float | None = None  # in one of the scenario's lengths, if the file tells
    flow: FlowFile | None = None  # of a mesh, with its dry cells too


def _typed_wkt(text: str) -> Geometry:
    keys = shapes.File("wkt", coordinates="planar")
    drawing = read_wkt(text, keys)
    if not drawing.marks:
        raise InputError("it holds no polygon. Give an area.")
    choice = choose_area(drawing, keys, Placement(), is_water=True)
    if drawing.marks[0].is_line and choice.remarks.warnings:
        raise InputError("its lines do not clearly enclose an area. Give a polygon.")
    return Flat(choice.area)


def _typed_content(shape: object) -> Geometry | Cells:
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
            return _typed_wkt(shape.wkt)
        case Detached():
            shape()  # says why it cannot be used
    return from_meshio(shape)


def _on_the_globe(shape: shapes.LonLat, domain: Placement) -> ReadShape:
    """Placed as the domain's map is. An outline settles the projection by itself."""
    inner = shape.shape
    if isinstance(inner, shapes.Circle | shapes.Ellipse):
        outline = shapely.Point(inner.center)
    else:
        region = _typed_content(inner)
        assert isinstance(region, Geometry)
        outline = region.polygon(0)
    offset = domain.offset or None
    keys = shapes.File("lonlat", coordinates="lonlat", scale=domain.scale, offset=offset)
    placement = placement_of(keys, shapely.get_coordinates(outline), "", domain.target)[0]
    if outline.area:
        return ReadShape(Flat(placement.placed(outline)), placement)
    centre = tuple(placement.place(np.array([inner.center]))[0])
    return ReadShape(_typed_content(inner.model_copy(update={"center": centre})), placement)


@lru_cache(maxsize=8)
def _from_drawing(drawing: Drawing, file: shapes.File, target: str, is_water: bool) -> ReadShape:
    if not drawing.marks:
        raise InputError("it holds no closed outline. Draw or export a polygon.")
    points = shapely.get_coordinates([mark.geometry for mark in drawing.marks])
    is_page = drawing.has_page_units
    placement, placed = placement_of(file, points, drawing.crs, target, is_page=is_page)
    choice = choose_area(drawing, file, placement, is_water=is_water)
    area = choice.area.simplify(file.simplify) if file.simplify else choice.area
    region = Flat(valid_area(area))
    remarks, metres = drawing.remarks + placed + choice.remarks, drawing.metres
    scaled_unit = metres and metres / file.scale
    return ReadShape(region, placement, remarks, labels=choice.labels, metres=scaled_unit)


def _from_surface(surface: Cells, file: shapes.File, is_water: bool) -> tuple[Geometry, Remarks]:
    surface = with_lid(surface)
    whole, remarks = Polyhedron(surface.points, surface.cells), Remarks(surface.notes)
    solid = simplified(whole)
    if solid is not whole:
        remarks += note(
            f"Its {len(whole.triangles):,} triangles are simplified to {len(solid.triangles):,}, "
            f"which changes the volume by {solid.measure / whole.measure - 1:+.2%}."
        )
    if not (is_water or file.water_at):
        return solid, remarks
    water, said = choose_volume(solid, file)
    return water, remarks + said


def _from_flat_cells(
    cells: Cells, file: shapes.File, target: str, is_water: bool, keys: FlowKeys
) -> ReadShape:
    placement, placed = placement_of(file, cells.points, cells.crs, target)
    flow = FlowFile(replace(cells, points=placement.place(cells.points)), placement, keys)
    remarks, is_kept = Remarks(cells.notes), np.ones(len(cells.cells), bool)
    if is_water and cells.variables:
        remarks, is_kept = remarks + flow.about_water, flow.wet
    if not (file.simplify or file.water_at):
        return ReadShape(flow.cells.only(is_kept), placement, remarks + placed, flow=flow)
    parts = polygons_of(cells.only(is_kept).region().polygon(0))
    marks = [Mark(part, Paint(str(number))) for number, part in enumerate(parts)]
    drawing = Drawing(marks, remarks, is_map=True, crs=cells.crs)
    return replace(_from_drawing(drawing, file, placement.target, is_water), flow=flow)


@lru_cache(maxsize=8)
def _from_cells(
    cells: Cells, file: shapes.File, target: str, is_water: bool, keys: FlowKeys
) -> ReadShape:
    remarks = Remarks(cells.notes)
    if file.layers or file.obstacle_layers or file.tolerance or file.wall_width is not None:
        raise InputError("a mesh has no layers or lines. Remove the keys that are about those.")
    if cells.points.shape[1] == 2:
        return _from_flat_cells(cells, file, target, is_water, keys)
    if file.simplify or file.crs or file.coordinates in ("lonlat", "metres"):
        raise InputError("simplify, coordinates and crs apply to flat shapes only.")
    placement = Placement(scale=file.scale, offset=tuple(file.offset or ()))
    cells = replace(cells, points=placement.place(cells.points))
    if cells.is_surface and (not cells.groups or file.water_at):
        solid, remarks = _from_surface(cells, file, is_water)
        return ReadShape(solid, placement, remarks)
    if file.water_at:
        raise InputError("water_at: all the cells of a solid mesh are water. Remove the key.")
    flow = None if cells.is_surface else FlowFile(cells, placement, keys)
    return ReadShape(cells, placement, remarks, flow=flow)


def _from_file(
    file: shapes.File, origin: Origin, target: str, is_water: bool, keys: FlowKeys
) -> ReadShape:
    content, digests = read_file(file, origin.folder_of(file.path), origin.trust_script)
    dimension = content.points.shape[1] if isinstance(content, Cells) else 2
    if file.offset and len(file.offset) != dimension:
        raise InputError(f"offset needs {dimension} numbers, as {file.path} is {dimension}D.")
    with blamed_on(file):
        if isinstance(content, Cells):
            read = _from_cells(content, file, target, is_water, keys)
        else:
            read = _from_drawing(content, file, target, is_water)
    remarks = read.remarks.about(file.path)
    for doubt in remarks.warnings:
        warn(doubt)
    metres = projection.metres_in(read.placement.target)
    read = replace(read, metres=metres / file.scale) if metres else read
    return replace(read, remarks=remarks, file_digests=digests)


class ShapeReader:
    """Reads each shape once, for all the scenarios of one origin, such as the points of a sweep."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._known: dict[tuple[object, Placement, bool, FlowKeys], ReadShape] = {}

    def read(self, shape: object, earlier: Placement, is_water: bool, keys: FlowKeys) -> ReadShape:
        """`earlier` is the placement of the scenario's first map, if one has been read.

        Where a shape `is_water`, that is looked for in it. Any other is what is drawn.
        """
        key = shape, earlier, is_water, keys
        if key not in self._known:
            if isinstance(shape, shapes.File):
                self._known[key] = _from_file(shape, self._origin, earlier.target, is_water, keys)
            elif isinstance(shape, shapes.LonLat):
                self._known[key] = _on_the_globe(shape, earlier)
            else:
                self._known[key] = ReadShape(_typed_content(shape))
        return self._known[key]
