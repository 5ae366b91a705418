"""The key water_at: the areas that it picks, and the values of it that a guess offers."""

import numpy as np
import shapely

from ...errors import InputError, format_point
from ...scenario.tables.shapes import File
from ..files.placing import Placement
from ..files.remarks import Remarks, note, warning
from .cutting import Area, Partition, union_of
from .guessing.doubts import Guess
from .labels import Label, as_water_at, pointing_at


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
