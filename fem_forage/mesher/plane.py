"""Triangulating polygons that tile the water."""

from collections.abc import Sequence
from typing import Any

import gmsh
import numpy as np
import pygmsh

from . import session


def triangulate(
    faces: list[list[np.ndarray]], largest: float, gradings: Sequence[Any], algorithm: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each face is its closed rings, outer one first. Faces that touch share their vertices."""
    session.start()
    geometry = pygmsh.geo.Geometry()
    gmsh.option.setNumber("Geometry.AutoCoherence", 0)
    points: dict[tuple[float, ...], Any] = {}
    lines: dict[tuple[Any, Any], Any] = {}

    def line(start: tuple[float, ...], end: tuple[float, ...]) -> Any:
        if (end, start) in lines:
            return -lines[end, start]
        for vertex in (start, end):
            if vertex not in points:
                points[vertex] = geometry.add_point(vertex)
        lines[start, end] = geometry.add_line(points[start], points[end])
        return lines[start, end]

    def loop(ring: np.ndarray) -> Any:
        vertices = [tuple(vertex) for vertex in ring.tolist()]
        return geometry.add_curve_loop(list(map(line, vertices[:-1], vertices[1:])))

    for outer, *holes in faces:
        geometry.add_plane_surface(loop(outer), holes=[loop(hole) for hole in holes])
    session.grade(geometry, largest, gradings)
    return session.generate(geometry, 2, algorithm)
