"""The shape of an arena, from nothing but the tracks in it."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..domain.layout import read_layout
from ..errors import InputError
from ..scenario.scenario import Scenario
from ..scenario.tables import shapes
from .film import Film

_STRAYS = 2e-4  # the share of positions on any side that may be false detections
_MARGIN = 0.005  # of the width


def _without_strays(points: np.ndarray) -> np.ndarray:
    angles = np.arange(16) * np.pi / 8
    reaches = points[:, :2] @ [np.cos(angles), np.sin(angles)]
    limit = np.quantile(reaches, 1 - _STRAYS, axis=0) + 2 * _MARGIN * np.ptp(reaches, axis=0)
    return np.asarray(points[(reaches <= limit).all(axis=1)])


def _rounded(values: Any, width: float) -> Any:
    return np.round(values, 4 - int(np.floor(np.log10(width)))).tolist()


def as_shape(area: BaseGeometry, width: float) -> shapes.BaseShape:
    if area.geom_type == "Polygon" and not area.interiors:
        return shapes.Polygon(_rounded(shapely.get_coordinates(area)[:-1], width))
    return shapes.Wkt(wkt=shapely.to_wkt(area, 4 - int(np.floor(np.log10(width)))))


def _visited(points: np.ndarray, width: float) -> BaseGeometry:
    """The outline of the tracks, with its bays and any large islands."""
    cell = width / 40
    corners = np.unique(np.floor(points / (cell / 4)), axis=0) * (cell / 4) + cell / 8
    discs = shapely.buffer(shapely.points(corners), 2 * cell, quad_segs=3)
    area = shapely.union_all(discs).buffer(-1.7 * cell)
    largest = max(shapely.get_parts(area), key=lambda part: part.area)
    islands = [ring for ring in largest.interiors if shapely.Polygon(ring).area > 9 * cell**2]
    return shapely.Polygon(largest.exterior, islands).simplify(cell / 8)


def inferred_outline(film: Film) -> tuple[shapes.BaseShape, str]:
    """The simplest shape that the tracks fill, and its name."""
    points = _without_strays(film.sample())
    low, high = points.min(axis=0), points.max(axis=0)
    if not (high - low).min() > 1e-3 * (width := float(np.max(high - low))):
        raise InputError(
            f"{film.name}: its tracks span no area to infer an arena from. Pass --arena."
        )
    margin = _MARGIN * width
    corners = _rounded([low - margin, high + margin], width)
    if len(low) == 3:
        return shapes.Box(*corners), "a box"
    hull = shapely.convex_hull(shapely.multipoints(points))
    is_dense = len(points) > 5000  # a few tracks leave any arena mostly empty
    if (
        is_dense
        and (visited := _visited(points, width)).area < 0.75 * hull.area
        and shapely.contains_xy(visited, *points.T).mean() > 0.99
    ):
        return as_shape(visited, width), "the outline of the tracks"
    circle, turned = shapely.minimum_bounding_circle(hull), shapely.oriented_envelope(hull)
    radius = _rounded(shapely.minimum_bounding_radius(hull) + margin, width)
    ring = shapes.Circle(_rounded(circle.centroid.coords[0], width), radius)
    turned_shape = as_shape(turned.buffer(margin, join_style="mitre"), width)
    hull_shape = as_shape(hull.buffer(margin, quad_segs=1).simplify(margin / 3), width)
    offers = {
        "a rectangle": (np.prod(high - low) * 0.95, shapes.Rectangle(*corners)),
        "a circle": (circle.area, ring),
        "a turned rectangle": (turned.area, turned_shape),
        "the convex hull": (hull.area / 0.85, hull_shape),
    }
    name = min(offers, key=lambda each: offers[each][0])
    return offers[name][1], name


def share_of_walls_visited(water: Scenario, film: Film) -> float:
    """Seen from above."""
    outline, points = read_layout(water).outline, film.sample()[:, :2]
    assert outline is not None
    width = float(np.ptp(points, axis=0).max())
    is_flat = film.position.shape[2] == 2
    box = shapely.box(*outline.bounds[0][:2], *outline.bounds[1][:2])
    area = outline.polygon(width / 200) if is_flat else box
    along = shapely.line_interpolate_point(area.boundary, np.linspace(0, 1, 200), normalized=True)
    return float(np.mean(cKDTree(points).query(shapely.get_coordinates(along))[0] < 0.06 * width))
