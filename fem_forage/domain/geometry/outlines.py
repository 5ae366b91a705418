"""From a ring of vertices to an area, with the checks and limits that all readers share."""

import math
import re

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError, format_point
from .flat import polygons_of, valid_area

CURVE_TOLERANCE = 1e-4  # how far a curve's polygon may stray, as a share of the drawing's width
GAP_TOLERANCE = 1e-5  # ends this close, as such a share, are the same point
_TINY_LOOP = 5e-3  # of the ring's area


def check_vertices(count: int) -> None:
    if count > limits.OUTLINE_VERTICES:
        raise InputError(
            f"it has more than {limits.OUTLINE_VERTICES:,} vertices, the limit. "
            "Simplify it in the program that made it, or keep only the part you need."
        )


def checked(vertices: ArrayLike) -> np.ndarray:
    line = np.asarray(vertices, float)
    if line.ndim != 2 or line.shape[1] < 2 or not (abs(line[:, :2]) < limits.MAGNITUDE).all():
        raise InputError("some coordinates are not pairs of finite numbers. Correct them.")
    return line[:, :2]


def require_closed(ring: np.ndarray) -> np.ndarray:
    if np.linalg.norm(ring[0] - ring[-1]) > GAP_TOLERANCE * np.ptp(ring, axis=0).max():
        raise InputError(
            f"the outline is not closed: it starts at {format_point(ring[0])} and ends at "
            f"{format_point(ring[-1])}. Repeat the first vertex at the end."
        )
    return ring[:-1]


def _fault_place(polygon: BaseGeometry) -> str:
    found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
    return format_point(found.groups() if found else polygon.exterior.coords[0])


def ring_area(ring: np.ndarray) -> BaseGeometry:
    """What a ring encloses. It may touch itself, but not cross."""
    if len(np.unique(ring, axis=0)) < 3:
        raise InputError(f"the outline at {format_point(ring[0])} needs three distinct vertices.")
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return polygon
    mended = valid_area(polygon)
    if mended.area and abs(mended.area - polygon.area) <= 1e-6 * mended.area:
        return mended
    place = _fault_place(polygon)
    if not mended.area:
        raise InputError(f"the outline near {place} encloses no area. Check its vertices.")
    raise InputError(f"the outline crosses itself at {place}. Move or reorder the vertices there.")


def repaired_area(ring: np.ndarray) -> tuple[BaseGeometry, str]:
    """As `ring_area`, for a surveyed ring. Also gives the place of a tiny loop that it lost."""
    try:
        return ring_area(ring), ""
    except InputError:
        polygon = shapely.Polygon(ring) if len(ring) > 2 else shapely.Polygon()
        parts = polygons_of(shapely.make_valid(polygon, method="structure"))
        whole = sum(part.area for part in parts)
        if not whole or abs(whole - polygon.area) > _TINY_LOOP * whole:
            raise
        kept = [part for part in parts if part.area > _TINY_LOOP * whole]
        return shapely.union_all(kept or parts), _fault_place(polygon)


def is_collapsed(ring: np.ndarray) -> bool:
    return not (len(ring) > 2 and shapely.LineString(ring).convex_hull.area)


def snapping_grid(geometries: ArrayLike) -> float:
    """Gaps below this are rounding, and are closed. A power of ten leaves typed decimals exact."""
    low, high = np.reshape(shapely.total_bounds(geometries), (2, 2))
    finest = max(1e-8 * np.max(high - low), 1e-13 * np.abs([low, high]).max())
    return float(f"1e{math.floor(math.log10(finest))}")


def width_of(geometries: ArrayLike) -> float:
    west, south, east, north = shapely.total_bounds(geometries)
    return float(max(east - west, north - south))


def thickness(area: BaseGeometry) -> float:
    """Of a strip, on average."""
    return float(2 * area.area / area.length) if area.length else 0.0


def filled(area: BaseGeometry) -> BaseGeometry:
    """Without its holes."""
    return shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_of(area)])


def _windings(ring: np.ndarray, points: np.ndarray) -> np.ndarray:
    """How often a closed ring goes round each point, anticlockwise."""
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        turn = 1 if polygon.exterior.is_ccw else -1
        return np.where(shapely.contains_xy(polygon, points), turn, 0)
    offsets = ((ring - point) @ [1, 1j] for point in points)
    angles = [np.angle(z[1:] * z[:-1].conj()).sum() for z in offsets]
    return np.array([round(angle / (2 * np.pi)) for angle in angles], int)


def filled_by_rule(lines: list[np.ndarray], *, is_even_odd: bool) -> BaseGeometry:
    """Open lines are closed first. The other rule is SVG's nonzero."""
    rings = [np.vstack([line, line[:1]]) for line in lines if not is_collapsed(line)]
    if not rings:
        return shapely.Polygon()
    if len(rings) == 1 and (polygon := shapely.Polygon(rings[0][:-1])).is_valid:
        return polygon
    edges = [shapely.LineString(ring) for ring in rings]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(edges))))
    inside = shapely.point_on_surface(faces)
    tree = shapely.STRtree(inside)
    points = shapely.get_coordinates(inside)
    turns = np.zeros(len(faces), int)
    for ring, edge in zip(rings, edges, strict=True):
        near = tree.query(edge)
        turns[near] += _windings(ring, points[near])
    return shapely.union_all(faces[(turns % 2 if is_even_odd else turns) != 0])
