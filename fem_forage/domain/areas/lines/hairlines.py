"""Lines without a width that do not meet end to end, as CAD leaves them.

They may still close, by overlapping, overshooting or leaving a door. Of the rest, those within the
outline are walls, and those that run out through it are centre lines or leaders.
"""

from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from ...files.reader import Mark, Remarks, counted, note, warning
from ...geometry.figures import ring_segments
from ...geometry.outlines import filled
from ..entrances import rooms
from ..labels import Ruler
from ..selection import Role, role_of
from . import chains
from .chains import as_wall, like_nearest, middle_of

_OVERSHOOT = 0.03  # of the drawing's width: the longest stub that is left at a corner by mistake


def _insides(marks: list[Mark]) -> list[BaseGeometry]:
    return [shapely.Polygon(mark.geometry) if mark.is_line else mark.geometry for mark in marks]


def _doors(closed: list[Mark], loose: list[Mark], ruler: Ruler) -> chains.Lines:
    """Across the openings of an outline that would hold more than all that is closed."""
    lines = shapely.buffer([mark.geometry for mark in loose], 1e-6 * ruler.width, quad_segs=1)
    walls = filled(shapely.union_all([*_insides(closed), *lines]))
    found = rooms(walls) if walls.convex_hull.area > 2 * walls.area else []
    if not found or found[0].area.area <= walls.area:
        return []
    # From the lines themselves, and not from the width that they were lent.
    ends = shapely.points(shapely.get_coordinates(found[0].doors))
    drawn = shapely.GeometryCollection([mark.geometry for mark in closed + loose])
    on_lines = shapely.get_coordinates(shapely.shortest_line(ends, drawn))[1::2]
    return list(shapely.linestrings(on_lines.reshape(-1, 2, 2)))


def _is_stray(
    line: BaseGeometry, shapes: shapely.STRtree, enclosed: BaseGeometry, ruler: Ruler
) -> bool:
    """Whether a line runs far out of the outline, or right through a shape."""
    if not enclosed.covers(line) and line.difference(enclosed).length > 0.15 * line.length:
        return True
    ends = shapely.MultiPoint([line.coords[0], line.coords[-1]])
    return any(
        shape.distance(ends) > ruler.tolerance and shape.buffer(-ruler.tolerance).intersects(line)
        for shape in shapes.geometries[shapes.query(line, "crosses")]
    )


def _unused(line: BaseGeometry, rings: shapely.STRtree, ruler: Ruler) -> chains.Lines:
    """What the rings leave of a line, but for overshoots."""
    rounding = ruler.tolerance / 100
    along = shapely.union_all(rings.geometries[rings.query(line, "dwithin", rounding)])
    left = line.difference(along.buffer(rounding, cap_style="square"))
    if left.length > 0.9 * line.length:
        return [line]
    return [part for part in shapely.get_parts(left) if part.length > _OVERSHOOT * ruler.width]


def _walls_and_strays(
    closed: list[Mark], loose: list[Mark], outer: chains.Lines, ruler: Ruler
) -> tuple[list[Mark], list[Mark]]:
    """The `outer` rings, which are among the `closed` marks, were made of the `loose` lines."""
    shapes = shapely.STRtree(_insides(closed))
    enclosed = shapely.union_all(shapes.geometries).buffer(ruler.tolerance)
    shapely.prepare(enclosed)
    segments = ring_segments(shapely.MultiPolygon([shapely.Polygon(ring) for ring in outer]))
    rings = shapely.STRtree(shapely.linestrings(segments) if outer else [])
    walls, strays = list[Mark](), list[Mark]()
    for mark in loose:
        for line in _unused(mark.geometry, rings, ruler):
            is_named = role_of(mark.layers) is Role.WALL and enclosed.intersects(line)
            is_wall = is_named or not _is_stray(line, shapes, enclosed, ruler)
            (walls if is_wall else strays).append(replace(mark, geometry=line))
    return walls, strays


def _about(walls: list[Mark], strays: list[Mark], ruler: Ruler) -> Remarks:
    remarks = Remarks()
    if walls and ruler.wall_width is None:
        remarks += warning(
            f"it has {counted(len(walls), 'loose line')} within the outline, as at "
            f"{ruler.places([middle_of(walls[0].geometry)])}, read as walls. Give their thickness, "
            f"now {ruler.as_wall_width(ruler.hairline_width)}, or 0 to leave them out."
        )
    if strays:
        longest = max((mark.geometry for mark in strays), key=lambda line: line.length)
        text = (
            f"Left out, as centre lines, leaders or lines outside the outline: "
            f"{counted(len(strays), 'line')}, as at {ruler.places([middle_of(longest)])}."
        )
        is_doubtful = ruler.wall_width != 0 and longest.convex_hull.area > 0.1 * ruler.width**2
        doubt = warning(f"{text} If that is the outline, close it.")
        remarks += doubt if is_doubtful else note(text)
    return remarks


def resolve_hairlines(
    closed: list[Mark], loose: list[Mark], ruler: Ruler, all_walls: bool
) -> tuple[list[Mark], Remarks]:
    """Fills and rings, followed by the walls."""
    doors, remarks = [] if all_walls else _doors(closed, loose, ruler), Remarks()
    if doors:
        remarks = warning(
            f"the outline is open at {ruler.places([middle_of(door) for door in doors])}, and is "
            "closed by a straight line. Join the ends, or for a small gap, raise tolerance."
        )
    outer = chains.outer_rings([mark.geometry for mark in loose] + doors, ruler.tolerance)
    closed = closed + like_nearest(outer, loose)
    walls, strays = _walls_and_strays(closed, loose, outer, ruler)
    if all_walls:
        walls += strays
    else:
        remarks += _about(walls, strays, ruler)
    width = ruler.hairline_width
    return closed + [as_wall(mark, width) for mark in walls if width], remarks
