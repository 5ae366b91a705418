"""The area that some rings fill, however they cross and nest."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..geometry.outlines import is_collapsed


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
