"""From the features of any map to a drawing: their system is settled, and their rings repaired."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...scenario.tables.shapes import File
from ..files import projection
from ..files.placing import AS_DEGREES
from ..files.reader import Drawing, Mark, Paint, Remarks, counted, note, some, warning
from ..geometry import outlines
from .features import Feature, hint, is_land, picked


def _vertices(line: Any) -> np.ndarray:
    return outlines.checked(line if isinstance(line, np.ndarray) else [p[:2] for p in line])


def _customary_system(lines: list[np.ndarray]) -> tuple[str, Remarks]:
    points = np.concatenate(lines)
    low, high = points.min(axis=0), points.max(axis=0)
    if not ((low <= 0).all() and (high >= 0).all() and high[0] - low[0] >= 0.5):
        return projection.WGS84, Remarks()
    text = (
        "It covers (0, 0), where there is no lake, so it is read as a plain drawing. "
        f"If it is in degrees, set {AS_DEGREES}."
    )
    touches = any((line.min(axis=0) <= 0).all() and (line.max(axis=0) >= 0).all() for line in lines)
    is_clear = touches or not projection.could_be_degrees(points)
    return "", note(text) if is_clear else warning(text)


class _Repairs:
    def __init__(self) -> None:
        self._collapsed, self._loops = 0, list[str]()

    def polygon(self, rings: list[np.ndarray]) -> BaseGeometry:
        """The first ring minus the others."""
        areas = []
        for ring in rings:
            if outlines.is_collapsed(ring):
                self._collapsed += 1
                areas.append(shapely.Polygon())
            else:
                area, place = outlines.repaired_area(outlines.require_closed(ring))
                self._loops += [place] * bool(place)
                areas.append(area)
        return areas[0].difference(shapely.union_all(areas[1:])) if areas[1:] else areas[0]

    @property
    def remarks(self) -> Remarks:
        remarks = Remarks()
        if self._loops:
            remarks += note(f"Repaired: tiny loops were cut off at {some(self._loops, 3)}.")
        if self._collapsed:
            remarks += note(f"Repaired: {counted(self._collapsed, 'collapsed ring')} dropped.")
        return remarks


def _parts(features: list[Feature], wanted: str) -> list[tuple[Feature, list[np.ndarray]]]:
    """Each polygon as its rings, or each line by itself."""
    parts, count = [], 0
    for feature in features:
        for kind, part in feature.parts():
            if kind == wanted:
                listed = part if kind == "polygon" else [part]
                outlines.check_vertices(count := count + sum(map(len, listed)))
                if lines := [_vertices(line) for line in listed if len(line) > 1]:
                    parts.append((feature, lines))
    return parts


def map_of(features: Iterable[Feature], keys: File) -> Drawing:
    """Of the polygons if there are any, and otherwise of the lines."""
    chosen = picked(list(features), keys)
    polygons = _parts(chosen, "polygon")
    parts = polygons or _parts(chosen, "linestring")
    if not parts:
        return Drawing([])
    crs, remarks = parts[0][0].crs, Remarks()
    every_line = [line for _, lines in parts for line in lines]
    if crs is None:
        is_open = keys.coordinates == "auto" and not keys.crs
        crs, remarks = _customary_system(every_line) if is_open else (projection.WGS84, remarks)
    if in_degrees(keys, crs, np.concatenate(every_line)):
        first = every_line[0][0, 0]
        parts = [(f, [projection.unwrapped(line, first) for line in lines]) for f, lines in parts]
    repairs, marks = _Repairs(), []
    for number, (feature, lines) in enumerate(parts):
        layers = (feature.layer,) if feature.layer else ()
        if not polygons:
            marks.append(Mark(shapely.LineString(lines[0]), layers=layers))
        elif not (area := repairs.polygon(lines)).is_empty:
            marks.append(Mark(area, Paint(str(number)), layers, is_solid=is_land(feature)))
    marks.sort(key=lambda mark: -mark.geometry.area)  # so that none hides another
    drawn = list({id(feature): feature for feature, _ in parts}.values())
    return Drawing(marks, remarks + repairs.remarks + hint(drawn, keys), is_map=True, crs=crs)


def in_degrees(keys: File, declared: str, points: np.ndarray) -> bool:
    if keys.coordinates == "planar" or not projection.could_be_degrees(points):
        return False
    source = projection.system(keys.crs or declared) or ""
    return keys.coordinates == "lonlat" or projection.is_geographic(source)
