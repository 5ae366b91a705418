"""Cutting the plane along what is visible."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..files.reader import Mark, Paint
from ..geometry.flat import polygons_of
from ..geometry.outlines import filled, snapping_grid, thickness, width_of
from .entrances import Room, rooms
from .pieces import Piece, pieces_of, relate
from .selection import Role

UNPAINTED = Paint("(nothing)")


@dataclass(eq=False)
class Area:
    polygon: BaseGeometry
    owner: Piece | None  # None outside everything that is drawn
    room: Room | None = None  # if it is open to the outside


@dataclass
class Partition:
    """The areas tile the page, or else the rectangle round the drawing."""

    areas: list[Area]
    pieces: list[Piece]  # the largest first
    background: Paint | None  # of the page, if that is painted
    has_walls: bool  # that were drawn as lines
    owned: dict[Piece | None, list[Area]] = field(init=False)

    def __post_init__(self) -> None:
        self.areas.sort(key=lambda area: -area.polygon.area)
        self.owned = defaultdict(list)
        for area in self.areas:
            self.owned[area.owner].append(area)

    @property
    def outside(self) -> list[Area]:
        return self.owned[None]


def size_of(areas: Sequence[Area]) -> float:
    return float(sum(area.polygon.area for area in areas))


def union_of(areas: Sequence[Area]) -> BaseGeometry:
    return shapely.union_all([area.polygon for area in areas])


def _background(pieces: list[Piece], page: BaseGeometry | None) -> Piece | None:
    """The last plain fill that covers the page."""
    for piece in reversed(pieces if page else []):
        is_plain = piece.is_filled and piece.paint.is_opaque and not piece.is_edged
        is_plain &= piece.role not in (Role.WATER, Role.TANK)
        if is_plain and page and piece.polygon.area > 0.98 * page.area:
            is_rectangle = piece.polygon.area > 0.9999 * piece.polygon.envelope.area
            if is_rectangle and piece.polygon.intersection(page).area > 0.98 * page.area:
                return piece
    return None


def _faces(polygons: list[BaseGeometry], grid: float) -> np.ndarray:
    lines = shapely.get_parts(shapely.boundary(polygons))
    if not shapely.multilinestrings(lines).is_simple:
        noded = shapely.union_all(lines, grid_size=grid)
        lines = shapely.get_parts(shapely.set_precision(noded, 0))
    return np.asarray(shapely.get_parts(shapely.polygonize(lines)))


def _visible(stack: list[Piece], background: Paint | None) -> Piece | None:
    """Of the pieces at one point, the one that is seen there."""
    hidden_below = max((p.order for p in stack if p.is_filled and p.paint.is_opaque), default=-1)
    seen = [piece for piece in stack if piece.order >= hidden_below]
    # A shape or stroke in the page's own paint rubs out what is under it.
    seen = [piece for piece in seen if piece.is_edged or piece.paint != background]
    return min(seen, key=lambda piece: (not piece.is_solid, piece.polygon.area), default=None)


def _look(piece: Piece | None) -> object:
    """Equal for neighbours between which no edge is seen."""
    if piece is None or piece.is_edged:
        return piece
    if piece.parent and piece.parent.is_filled and piece.parent.paint == piece.paint:
        return _look(piece.parent)
    return piece.paint, piece.is_solid


def _dissolved(faces: np.ndarray, owners: list[Piece | None]) -> list[Area]:
    alike = defaultdict(list)
    for number, owner in enumerate(owners):
        alike[_look(owner)].append(number)
    areas = []
    for numbers in alike.values():
        parts = polygons_of(shapely.union_all(faces[numbers]))
        inner_points = shapely.STRtree(shapely.point_on_surface(faces[numbers]))
        part, face = inner_points.query(parts, "contains")
        largest: dict[int, Piece | None] = {}
        for place, number in zip(part.tolist(), face.tolist(), strict=True):
            owner, known = owners[numbers[number]], largest.get(place)
            if known is None or (owner and owner.polygon.area > known.polygon.area):
                largest[place] = owner
        areas += [Area(parts[place], owner) for place, owner in largest.items()]
    return areas


def _with_rooms(areas: list[Area], wall_width: float, grid: float) -> list[Area]:
    """A space that is all but enclosed is parted from the outside."""
    inside = [area for area in areas if area.owner]
    drawn = filled(union_of(inside))
    if not inside or drawn.convex_hull.area < 1.3 * drawn.area:
        return areas
    found = rooms(drawn)
    if not found:
        return areas
    taken = shapely.union_all([room.area for room in found]).buffer(grid, join_style="mitre")
    outside = union_of([area for area in areas if not area.owner]).difference(taken)
    for room in found:
        doors = shapely.buffer(room.doors, wall_width, cap_style="square")
        for part in polygons_of(room.area.difference(shapely.union_all(doors))):
            inside.append(Area(part, Piece(filled(part), UNPAINTED), room))
    return inside + [Area(part, None) for part in polygons_of(outside)]


def cut(marks: list[Mark], page: BaseGeometry | None, wall_width: float, is_map: bool) -> Partition:
    """`marks` are fills and rings."""
    width = width_of([mark.geometry for mark in marks])
    pieces = pieces_of(marks, width, is_map)
    sheet = _background(pieces, page)
    background = sheet.paint if sheet else None
    pieces = [piece for piece in pieces if not sheet or piece.order > sheet.order]
    polygons = [piece.polygon for piece in pieces]
    backing = sheet.polygon if sheet else page if wall_width else None
    bounds = shapely.total_bounds([*polygons, backing])
    frame = shapely.box(*bounds)
    grid = snapping_grid(frame)
    frame = frame.segmentize(frame.length / 64)  # which a projection can bend
    faces = _faces(polygons, grid) if pieces else np.array([], object)
    stacks: list[list[Piece]] = [[] for _ in faces]
    inner_points = shapely.STRtree(shapely.point_on_surface(faces))
    covering = inner_points.query(np.array(polygons, object), "contains")
    for piece, face in covering.T.tolist():
        stacks[face].append(pieces[piece])
    if pieces:
        relate(pieces)
    areas = _dissolved(faces, [_visible(stack, background) for stack in stacks])
    # What is rubbed out is outside if it is open to the outside, and otherwise a space like others.
    enclosed = filled(union_of([area for area in areas if area.owner]))
    shapely.prepare(enclosed)
    areas = [a for a in areas if a.owner or enclosed.contains(a.polygon.point_on_surface())]
    for area in areas:
        area.owner = area.owner or Piece(filled(area.polygon), UNPAINTED)
    beyond = (sheet.polygon if sheet else frame).difference(enclosed)
    areas += [Area(part, None) for part in polygons_of(beyond)]
    if not is_map:
        areas = _with_rooms(areas, wall_width, grid)
    areas = [area for area in areas if thickness(area.polygon) > 10 * grid]
    pieces += [area.owner for area in areas if area.owner and area.owner.paint is UNPAINTED]
    if pieces and pieces[-1].paint is UNPAINTED:
        relate(pieces)
    return Partition(areas, pieces, background, bool(wall_width))
