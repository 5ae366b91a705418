"""Marks that are made of other marks' lines."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...files.reader import Mark


def is_ring(mark: Mark) -> bool:
    line = mark.geometry
    return bool(mark.is_line and line.is_closed and line.is_simple and line.convex_hull.area)


def middle_of(line: BaseGeometry) -> np.ndarray:
    return np.array(line.interpolate(0.5, normalized=True).coords[0])


def as_wall(mark: Mark, width: float | None = None) -> Mark:
    """With a given width, or else with its own."""
    ink = mark.ink
    if width:
        ink = mark.geometry.buffer(width / 2, cap_style="square", join_style="mitre", mitre_limit=2)
    return replace(mark, geometry=ink, ink=None, is_solid=True)


def like_nearest(lines: list[BaseGeometry], sources: list[Mark]) -> list[Mark]:
    """Each line with the paint and layers of the source that it runs along."""
    if not lines:
        return []
    # Not the very middle, where other lines like to meet it.
    points = shapely.line_interpolate_point(lines, 0.37, normalized=True)
    nearest = shapely.STRtree([mark.geometry for mark in sources]).nearest(points)
    return [replace(sources[n], geometry=g, ink=None) for n, g in zip(nearest, lines, strict=True)]
