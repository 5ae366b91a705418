"""The water of a drawing or map, in one way for all formats.

`selection` keeps the marks that count, `linework` turns lines into rings and walls, and `cutting`
cuts the plane along them. Then `water_at` picks among the areas, or else `guess` does.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, format_point
from ...scenario.tables.shapes import File
from ..files.placing import Placement
from ..files.reader import Drawing, Mark, Paint, Remarks, note, some, warning
from ..geometry.outlines import width_of
from .cutting import UNPAINTED, Area, Partition, cut, size_of, union_of
from .guess import guess_drawing, guess_map
from .labels import Label, Ruler, as_water_at, pointing_at
from .lines.chains import loose_ends, middle_of
from .lines.linework import Linework, linework
from .pieces import Piece
from .readings import Guess
from .selection import select


def pointed_at(
    partition: Partition, keys: File, placement: Placement
) -> tuple[list[Area], Remarks]:
    placed = shapely.STRtree([placement.placed(area.polygon) for area in partition.areas])
    chosen, remarks = {}, Remarks()
    for typed in keys.water_at:
        if len(typed) != 2:
            raise InputError(f"water_at: {format_point(typed)} should have two numbers.")
        point = np.array([typed])
        if placement.looks_like_degrees(point[0]):
            point = placement.place(point)
            remarks += note(f"water_at: {format_point(typed)} is read as longitude and latitude.")
        found = placed.query(shapely.Point(point[0]), "intersects")
        if len(found) != 1:
            place = "on a line" if len(found) else "outside the drawing"
            example = as_water_at([Label(placed.geometries[0], True).point])
            raise InputError(
                f"water_at: {format_point(typed)} is {place}. "
                f"Give a point within an area, after any scale and offset, as in {example}. "
                "Without water_at, `fem-forage mesh` draws the areas."
            )
        chosen[found[0]] = area = partition.areas[found[0]]
        if not area.owner and not partition.background:
            remarks += warning(
                f"water_at: {format_point(typed)} is in no closed area, so the water there ends "
                "at the rectangle round the drawing. That is right for the sea beside a coast."
            )
    return list(chosen.values()), remarks


def offers(found: Guess, placement: Placement) -> Remarks:
    """A warning for each other reading."""
    if not found.doubts:
        return Remarks()
    size, remarks = placement.placed(union_of(found.water)).area, Remarks()
    readings = [set(), set(found.water)]
    for doubt in found.doubts:
        if set(doubt.water) not in readings:
            readings.append(set(doubt.water))
            other = pointing_at([placement.placed(area.polygon) for area in doubt.water])
            remarks += warning(
                f"the water is guessed, with an area of {size:.6g}. If {doubt.reason}, "
                f"set {other}. Any water_at ends this warning; `fem-forage mesh` draws the areas."
            )
    return remarks


@dataclass(frozen=True)
class Choice:
    area: BaseGeometry  # in the scenario's coordinates
    labels: tuple[Label, ...]  # the largest first
    remarks: Remarks


def _covered(marks: list[Mark], page: BaseGeometry | None, ruler: Ruler) -> BaseGeometry:
    """All that some marks fill, stroke or enclose, but for the holes in their shapes."""
    lines = linework(marks, ruler, all_walls=True)
    if not lines.marks:
        return shapely.Polygon()
    partition = cut(lines.marks, page, 0.0, is_map=False)

    def is_covered(piece: Piece | None) -> bool:
        if piece is None or piece.paint is UNPAINTED:
            return False
        rings = [p for p in piece.ancestors() if not p.is_filled and p.paint is not UNPAINTED]
        return piece.is_filled or len(rings) % 2 == 0

    covered = [area for area in partition.areas if is_covered(area.owner)]
    return union_of(covered or partition.outside)


def _wide_strokes(water: list[Area], ruler: Ruler) -> Remarks:
    """Outlines are followed along their middle, which matters if their strokes are wide."""
    outline = water[0].owner
    if ruler.wall_width is None and outline and outline.stroke_width:
        covered = outline.stroke_width / 2 * sum(area.polygon.length for area in water)
        if covered > 0.1 * size_of(water):
            return warning(
                "the water ends at the middle of its wide strokes. If they are walls, set "
                f"{ruler.as_wall_width(outline.stroke_width)}."
            )
    return Remarks()


def _no_water(drawing: Drawing, lines: Linework, ruler: Ruler) -> InputError:
    if not lines.loose:
        return InputError("it holds no closed outline with room for water. Draw a polygon.")
    layers = sorted({name for mark in drawing.marks for name in mark.layers})
    ends = ruler.places(loose_ends([mark.geometry for mark in lines.loose]))
    message = f"the outline is not closed: lines end at {ends}. Join them, or raise tolerance."
    if lines.wall_width:
        message += " If a stroke is itself the water, point at it with water_at."
    if len(layers) > 1:
        message += f" Its layers are {some(layers, 20)}."
    return InputError(message)


def _labels(partition: Partition, water: list[Area], placement: Placement) -> tuple[Label, ...]:
    """Without the corners that any shape leaves in the rectangle round it."""
    frame = shapely.box(*shapely.total_bounds([a.polygon for a in partition.areas]))
    wet = set(water)

    def is_worth_showing(area: Area) -> bool:
        if area.owner or partition.background or area in wet:
            return True
        on_frame = area.polygon.boundary.intersection(frame.exterior).length
        return bool(on_frame < 0.25 * area.polygon.length and area.polygon.area > frame.area / 20)

    shown = filter(is_worth_showing, partition.areas)
    return tuple(Label(placement.placed(area.polygon), area in wet) for area in shown)


def _entrances(water: list[Area], ruler: Ruler) -> Remarks:
    opened = {id(area.room): area.room for area in water if area.room}
    middles = [middle_of(door) for room in opened.values() for door in room.doors]
    if not middles:
        return Remarks()
    return note(f"The outer wall has an entrance at {ruler.places(middles)}, which is closed.")


def choose_area(drawing: Drawing, keys: File, placement: Placement, *, is_water: bool) -> Choice:
    """The water. For an obstacle, food or any other shape, it is simply what is drawn."""
    selection = select(drawing, keys)
    if not selection.marks:
        raise InputError("obstacle_layers: nothing else is drawn. Name the water in layers.")
    width = width_of([mark.geometry for mark in selection.marks])
    page, ruler = drawing.page, Ruler(keys, placement, width)
    obstacles = shapely.union_all([_covered(m, None, ruler) for m in selection.obstacles])
    if not (is_water or keys.water_at):
        area = _covered(selection.marks, page, ruler).difference(obstacles)
        if not area.area:
            raise InputError("it holds no closed outline. Draw or export a polygon.")
        return Choice(placement.placed(area), (), selection.remarks)
    lines = linework(selection.marks, ruler)
    if not lines.marks:
        raise _no_water(drawing, lines, ruler)
    solid = [Mark(obstacles, Paint("(obstacles)"), is_solid=True)] if obstacles.area else []
    partition = cut(lines.marks + solid, page, lines.wall_width, drawing.is_map)
    if keys.water_at and partition.areas:
        water, said = pointed_at(partition, keys, placement)
    else:
        is_mapped = drawing.is_map and not any(mark.is_line for mark in selection.marks)
        has_crs = bool(placement.source)
        found = guess_map(partition, has_crs) if is_mapped else guess_drawing(partition)
        if not found.water:
            raise _no_water(drawing, lines, ruler)
        is_settled = is_mapped and selection.obstacles  # the user has named the land
        water, said = found.water, Remarks() if is_settled else offers(found, placement)
    remarks = selection.remarks + lines.remarks + _entrances(water, ruler) + said
    if not partition.has_walls:
        remarks += _wide_strokes(water, ruler)
    return Choice(placement.placed(union_of(water)), _labels(partition, water, placement), remarks)
