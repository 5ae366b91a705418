"""Regions bounded by triangles in 3D, and patches of wall."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
import shapely
from scipy.sparse.csgraph import breadth_first_order
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError, format_point
from . import simplices
from .figures import Bounds, Distance, Geometry
from .flat import polygons_of, rings_of


def _in_pieces(function: Any, points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    pieces = np.array_split(points, 1 + len(points) * len(corners) // 200_000)
    return np.concatenate([function(corners - piece[:, None, None]) for piece in pieces])


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.asarray((a * b).sum(axis=-1))


def _winding(offsets: np.ndarray) -> np.ndarray:
    """Solid angle of oriented triangles over 4π (van Oosterom and Strackee's formula)."""
    a, b, c = np.moveaxis(offsets, 2, 0)
    la, lb, lc = np.moveaxis(np.linalg.norm(offsets, axis=3), 2, 0)
    below = la * lb * lc + _dot(a, b) * lc + _dot(b, c) * la + _dot(c, a) * lb
    return np.asarray(np.arctan2(_dot(a, np.cross(b, c)), below).sum(axis=1) / (2 * np.pi))


def _distance(offsets: np.ndarray) -> np.ndarray:
    edges = np.roll(offsets, -1, axis=2) - offsets
    along = np.clip(-_dot(offsets, edges) / _dot(edges, edges), 0, 1)
    to_edges = np.linalg.norm(offsets + along[..., None] * edges, axis=3).min(axis=2)
    normal = np.cross(edges[:, :, 0], edges[:, :, 1])
    above = (_dot(np.cross(offsets, edges), normal[:, :, None]) > 0).all(axis=2)
    height = abs(_dot(offsets[:, :, 0], normal)) / (np.linalg.norm(normal, axis=2) + 1e-300)
    return np.asarray(np.where(above, height, to_edges).min(axis=1))


@dataclass(eq=False)
class Sheet(Geometry):
    """Triangles that enclose nothing, such as an inlet."""

    points: np.ndarray
    triangles: np.ndarray

    @cached_property
    def corners(self) -> np.ndarray:
        return np.asarray(self.points[self.triangles])

    @cached_property
    def bounds(self) -> Bounds:
        return self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))

    @property
    def measure(self) -> float:
        return 0.0

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        return _in_pieces(_distance, points, self.corners) <= reach

    def rim(self) -> np.ndarray:
        return self.corners


def _volume(corners: np.ndarray) -> float:
    return float(np.linalg.det(corners - corners[0, 0]).sum() / 6)


def _consistent(shell: np.ndarray) -> np.ndarray:
    """A connected shell with all triangles wound the same way."""
    across, shell = simplices.neighbours(shell), shell.copy()
    rows = np.repeat(np.arange(len(shell)), 3)
    graph = scipy.sparse.csr_matrix((np.ones(across.size), (rows, across.ravel())))
    order, parents = breadth_first_order(graph, 0)
    for triangle in order[1:]:
        mine, theirs = shell[triangle].tolist(), shell[parents[triangle]].tolist()
        directed = {(theirs[k - 1], theirs[k]) for k in range(3)}
        if any((mine[k - 1], mine[k]) in directed for k in range(3)):
            shell[triangle] = mine[::-1]
    return shell


class Polyhedron(Sheet):
    """The inside of closed shells. A shell within another is a cavity."""

    def __init__(self, points: np.ndarray, triangles: np.ndarray) -> None:
        if len(triangles) > limits.SURFACE_TRIANGLES:
            raise InputError(
                f"the surface has {len(triangles):,} triangles; the limit is "
                f"{limits.SURFACE_TRIANGLES:,}. Decimate it, or give a tetrahedral mesh."
            )
        labels = simplices.face_labels(triangles)
        for triangle, edge in np.argwhere(np.bincount(labels.ravel())[labels] != 2)[:1]:
            ends = map(format_point, points[np.delete(triangles[triangle], edge)])
            raise InputError(
                f"the surface is not closed at the edge from {' to '.join(ends)}. "
                "Every edge must join exactly two triangles."
            )
        part = simplices.parts(simplices.neighbours(triangles))
        shells = [_consistent(triangles[part == number]) for number in range(part.max() + 1)]
        self.shells: list[tuple[np.ndarray, bool]] = []
        for shell in sorted(shells, key=lambda shell: -abs(_volume(points[shell]))):
            vertex = points[shell[0, :1]]
            depth = sum(_in_pieces(_winding, vertex, points[s])[0] for s, _ in self.shells)
            is_cavity = bool(depth > 0.5)
            inverted = (_volume(points[shell]) < 0) != is_cavity
            self.shells.append((shell[:, ::-1] if inverted else shell, is_cavity))
        super().__init__(points, np.concatenate([shell for shell, _ in self.shells]))

    @property
    def measure(self) -> float:
        return _volume(self.corners)

    @cached_property
    def centroid(self) -> np.ndarray:
        apex = self.corners[0, 0]  # of a tetrahedron on each triangle
        volumes = np.linalg.det(self.corners - apex)
        centroids = (self.corners - apex).sum(axis=1) / 4
        return np.asarray(apex + volumes @ centroids / volumes.sum())

    def within(self, points: np.ndarray, reach: Distance) -> np.ndarray:
        inside = _in_pieces(_winding, points, self.corners) > 0.5
        return inside | super().within(points, reach) if np.any(reach) else inside

    def solid(self, origin: np.ndarray, unit: float) -> tuple[Any, ...]:
        points = (self.points - origin) / unit
        outward = [(shell[:, ::-1] if hollow else shell, hollow) for shell, hollow in self.shells]
        return "shells", points, [(_facets(points, shell), hollow) for shell, hollow in outward]


def _merged(triangles: np.ndarray) -> list[BaseGeometry]:
    try:
        return polygons_of(shapely.coverage_union_all(triangles))
    except shapely.errors.GEOSException:  # slivers that overlap by rounding
        return list(triangles)


def _facets(points: np.ndarray, shell: np.ndarray) -> list[list[list[int]]]:
    """Coplanar neighbours merged: the slivers that CAD cuts flat faces into would spoil cells."""
    corners, across = points[shell], simplices.neighbours(shell)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    coplanar = np.linalg.norm(normals[across] - normals[:, None], axis=2) < 1e-9
    plane = simplices.parts(np.where(coplanar, across, -1))
    facets = []
    for members in np.split(np.argsort(plane, kind="stable"), np.cumsum(np.bincount(plane))[:-1]):
        axis = np.argmax(abs(normals[members[0]]))
        flat = np.roll(corners[members], -axis, axis=2)[..., 1:]
        direction = 1 if normals[members[0], axis] > 0 else -1  # Gmsh needs them facing outward
        number = dict(zip(map(tuple, flat.reshape(-1, 2)), shell[members].ravel(), strict=True))
        for polygon in _merged(shapely.polygons(flat)):
            rings = (ring[:-1][::direction] for ring in rings_of(polygon))
            facets.append([[int(number[tuple(vertex)]) for vertex in ring] for ring in rings])
    return facets
