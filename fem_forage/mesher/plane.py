"""Triangulating polygons that tile the water."""

from collections.abc import Sequence
from typing import Any

import gmsh
import numpy as np

from . import session

geo = gmsh.model.geo  # without pygmsh, which takes longer to import than a tank to mesh


def triangulate(
    faces: list[list[np.ndarray]], largest: float, gradings: Sequence[Any], algorithm: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each face is its closed rings, outer one first. Faces that touch share their vertices."""
    session.start()
    gmsh.option.setNumber("Geometry.AutoCoherence", 0)
    points: dict[tuple[float, ...], int] = {}
    lines: dict[tuple[Any, Any], int] = {}

    def line(start: tuple[float, ...], end: tuple[float, ...]) -> int:
        if (end, start) in lines:
            return -lines[end, start]
        for vertex in (start, end):
            if vertex not in points:
                points[vertex] = geo.addPoint(*vertex, 0)
        lines[start, end] = geo.addLine(points[start], points[end])
        return lines[start, end]

    def loop(ring: np.ndarray) -> int:
        vertices = [tuple(vertex) for vertex in ring.tolist()]
        return int(geo.addCurveLoop(list(map(line, vertices[:-1], vertices[1:]))))

    for rings in faces:
        geo.addPlaneSurface([loop(ring) for ring in rings])
    session.grade(geo, largest, gradings)
    return session.generate(geo, 2, algorithm)


def join(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Delaunay's triangles of points in the unit square, with the given edges among their sides."""
    session.start()
    frame = [[-1, -1], [2, -1], [2, 2], [-1, 2]]  # so that no flat cell lies along a straight wall
    corners = gmsh.algorithm.triangulate(np.append(points, frame), edges.ravel() + 1)
    cells = corners.astype(np.int64).reshape(-1, 3) - 1
    return np.asarray(cells[(cells < len(points)).all(axis=1)])
