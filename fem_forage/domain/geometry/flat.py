"""Regions bounded by polygons, and prisms over them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .figures import Bounds, Distance, Geometry, ring_segments, unit_polygon


def polygons_of(geometry: BaseGeometry) -> list[BaseGeometry]:
    """The polygons within any shapely geometry."""
    if geometry.geom_type == "Polygon":
        return [] if geometry.is_empty else [geometry]
    return [each for part in getattr(geometry, "geoms", ()) for each in polygons_of(part)]


def valid_area(geometry: BaseGeometry) -> BaseGeometry:
    """Mended where it crosses itself, without any lines or points that this leaves."""
    return shapely.union_all(polygons_of(shapely.make_valid(geometry)))


def rings_of(polygon: BaseGeometry) -> list[np.ndarray]:
    """Closed rings with the inside on their left, the outer one first."""
    rings = shapely.get_rings(shapely.orient_polygons(polygon))
    return [shapely.get_coordinates(ring) for ring in rings]


@dataclass(eq=False)
class Flat(Geometry):
    geometry: BaseGeometry

    @cached_property
    def bounds(self) -> Bounds:
        return np.array(self.geometry.bounds[:2]), np.array(self.geometry.bounds[2:])

    @property
    def measure(self) -> float:
        return float(self.geometry.area)

    @cached_property
    def centroid(self) -> np.ndarray:
        return np.array(self.geometry.centroid.coords[0])

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        # GEOS builds a prepared geometry's index lazily, so threads must not share one.
        geometry = shapely.from_wkb(self.geometry.wkb)
        shapely.prepare(geometry)
        if np.any(reach):
            return np.asarray(shapely.dwithin(geometry, shapely.points(points), reach))
        return np.asarray(shapely.intersects_xy(geometry, points))

    def polygon(self, tolerance: float) -> BaseGeometry:
        return self.geometry


class Oval(Flat):
    def __init__(self, center: np.ndarray, radii: np.ndarray, degrees: float) -> None:
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        self.center, self.radii = center, radii
        self.axes = radii[:, None] * np.array([[cosine, sine], [-sine, cosine]])
        super().__init__(self.polygon(1e-7 * radii.max()))

    def polygon(self, tolerance: float) -> BaseGeometry:
        return shapely.Polygon(self.center + unit_polygon(self.radii.max(), tolerance) @ self.axes)


@dataclass(eq=False)
class Prism(Geometry):
    section: Geometry
    low: float
    high: float

    @property
    def bounds(self) -> Bounds:
        low, high = self.section.bounds
        return np.append(low, self.low), np.append(high, self.high)

    @property
    def measure(self) -> float:
        return self.section.measure * (self.high - self.low)

    @property
    def centroid(self) -> np.ndarray:
        return np.append(self.section.centroid, (self.low + self.high) / 2)

    @property
    def outline(self) -> BaseGeometry:
        return self.section.polygon(1e-3 * self.section.extent)

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        if not np.any(reach):
            return self.section.near(points[:, :2])
        sideways = shapely.distance(self.outline, shapely.points(points[:, :2]))
        upward = points[:, 2] - np.clip(points[:, 2], self.low, self.high)
        return np.asarray(np.hypot(sideways, upward) <= reach)

    def rim(self) -> np.ndarray:
        def lifted(corners: np.ndarray, heights: list[float]) -> np.ndarray:
            return np.dstack([corners, np.broadcast_to(heights, corners.shape[:2])])

        low, high, edges = self.low, self.high, ring_segments(self.outline)
        lid = shapely.get_coordinates(shapely.constrained_delaunay_triangles(self.outline))
        lids = [lifted(lid.reshape(-1, 4, 2)[:, :3], [height]) for height in (low, high)]
        lower = lifted(edges[:, [0, 1, 1]], [low, low, high])
        return np.concatenate([*lids, lower, lifted(edges[:, [0, 1, 0]], [low, high, high])])

    def solid(self, origin: np.ndarray, unit: float) -> tuple[Any, ...]:
        polygons = map(rings_of, polygons_of(self.outline))
        faces = [[(ring - origin[:2]) / unit for ring in rings] for rings in polygons]
        return "prism", faces, (self.low - origin[2]) / unit, (self.high - origin[2]) / unit
