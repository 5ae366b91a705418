"""Regions of space with exact formulas. Flat and solid ones from vertices have their own files."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull
from shapely.geometry.base import BaseGeometry

Bounds = tuple[np.ndarray, np.ndarray]
Distance = float | np.ndarray  # one for all points, or one each


class Geometry(ABC):
    """A closed set of points."""

    @property
    @abstractmethod
    def bounds(self) -> Bounds: ...

    @property
    @abstractmethod
    def measure(self) -> float:
        """Length, area or volume."""

    @abstractmethod
    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        """`near`, for an (n, d) array of points that passed the test of the bounds."""

    def near(self, points: np.ndarray, reach: Distance = 0.0) -> np.ndarray:
        """Which points, of shape (..., d), are inside or at most `reach` away."""
        found = np.ones(points.shape[:-1], bool)
        for axis, (low, high) in enumerate(zip(*self.bounds, strict=True)):
            found &= (points[..., axis] >= low - reach) & (points[..., axis] <= high + reach)
        if found.any():
            found[found] = self.within(points[found], np.broadcast_to(reach, found.shape)[found])
        return found

    @property
    def dimension(self) -> int:
        return len(self.bounds[0])

    @property
    def extent(self) -> float:
        return float(np.max(self.bounds[1] - self.bounds[0]))

    @property
    def centroid(self) -> np.ndarray:
        """That of its bounds is right for a symmetric shape."""
        return np.asarray(np.mean(self.bounds, axis=0))

    def polygon(self, tolerance: float) -> BaseGeometry:
        """A 2D region as a shapely geometry, curves being at most `tolerance` off."""
        raise TypeError(f"{type(self).__name__} is not flat")

    def rim(self) -> np.ndarray:
        """The boundary as (piece, corner, axis): segments in 2D, triangles in 3D."""
        return ring_segments(self.polygon(1e-5 * self.extent))

    def solid(self, origin: np.ndarray, unit: float) -> tuple[Any, ...]:
        """A 3D region as `mesher.solid` takes it, in coordinates (x - origin) / unit."""
        raise TypeError(f"{type(self).__name__} is not solid")


def ring_segments(area: BaseGeometry) -> np.ndarray:
    rings = shapely.get_rings(shapely.get_parts(area))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    return np.stack([vertices[:-1], vertices[1:]], axis=1)[ring[:-1] == ring[1:]]


def _hull(vertices: np.ndarray) -> np.ndarray:
    unit_sized = (vertices - vertices.min(axis=0)) / np.ptp(vertices, axis=0)
    return np.asarray(vertices[ConvexHull(unit_sized).simplices])


@cache
def _unit_sphere() -> np.ndarray:
    """Triangles on a Fibonacci lattice, within 0.1 % of the radius."""
    height, angle = np.linspace(-1, 1, 5001)[1::2], np.arange(2500) * math.pi * (3 - 5**0.5)
    across = np.sqrt(1 - height**2)
    return 1.0007 * _hull(np.column_stack([across * np.cos(angle), across * np.sin(angle), height]))


def unit_polygon(radius: float, tolerance: float) -> np.ndarray:
    """Vertices on the unit circle. At least 64 keep a disk's area within 0.2 %."""
    count = 4 * math.ceil(min(max(math.pi * math.sqrt(radius / tolerance / 2), 64), 8192) / 4)
    angles = np.arange(count) * (2 * math.pi / count)
    return np.round(np.column_stack([np.cos(angles), np.sin(angles)]), 15)


@dataclass(eq=False)
class AlignedBox(Geometry):
    low: np.ndarray
    high: np.ndarray

    @property
    def bounds(self) -> Bounds:
        return self.low, self.high

    @property
    def measure(self) -> float:
        return float(np.prod(self.high - self.low))

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        gap = points - np.clip(points, self.low, self.high)
        return np.asarray(np.linalg.norm(gap, axis=1) <= reach)

    def polygon(self, tolerance: float) -> BaseGeometry:
        return shapely.box(*self.low, *self.high)

    def rim(self) -> np.ndarray:
        if self.dimension == 2:
            return super().rim()
        return _hull(np.array(list(itertools.product(*np.transpose(self.bounds)))))

    def solid(self, origin: np.ndarray, unit: float) -> tuple[Any, ...]:
        return "box", (self.low - origin) / unit, (self.high - self.low) / unit


@dataclass(eq=False)
class Ball(Geometry):
    center: np.ndarray
    radius: float

    @property
    def bounds(self) -> Bounds:
        return self.center - self.radius, self.center + self.radius

    @property
    def measure(self) -> float:
        return math.pi * (1 if self.dimension == 2 else 4 / 3) * self.radius**self.dimension

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        return np.asarray(np.linalg.norm(points - self.center, axis=1) <= self.radius + reach)

    def polygon(self, tolerance: float) -> BaseGeometry:
        return shapely.Polygon(self.center + self.radius * unit_polygon(self.radius, tolerance))

    def rim(self) -> np.ndarray:
        return super().rim() if self.dimension == 2 else self.center + self.radius * _unit_sphere()

    def solid(self, origin: np.ndarray, unit: float) -> tuple[Any, ...]:
        return "ball", (self.center - origin) / unit, self.radius / unit


@dataclass(eq=False)
class Tube(Geometry):
    base: np.ndarray
    top: np.ndarray
    radius: float

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.top - self.base))

    @property
    def bounds(self) -> Bounds:
        rim = self.radius * np.sqrt(np.maximum(1 - ((self.top - self.base) / self.length) ** 2, 0))
        return np.minimum(self.base, self.top) - rim, np.maximum(self.base, self.top) + rim

    @property
    def measure(self) -> float:
        return math.pi * self.radius**2 * self.length

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        axis, offset = (self.top - self.base) / self.length, points - self.base
        along = (offset * axis).sum(axis=1)
        outward = np.linalg.norm(offset - along[:, None] * axis, axis=1) - self.radius
        beyond = along - np.clip(along, 0, self.length)
        return np.asarray(np.hypot(np.maximum(outward, 0), beyond) <= reach)

    def rim(self) -> np.ndarray:
        across = np.linalg.svd([self.top - self.base])[2][1:]
        circle = self.radius * unit_polygon(1, 3e-4) @ across
        return _hull(np.concatenate([self.base + circle, self.top + circle]))

    def solid(self, origin: np.ndarray, unit: float) -> tuple[Any, ...]:
        axis = self.top - self.base
        return "cylinder", (self.base - origin) / unit, axis / unit, self.radius / unit
