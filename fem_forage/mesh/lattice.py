"""Cells for a long shore, on which Gmsh's own meshers take a time that grows with its square.

The walls are divided as the sizes ask. The water is filled with triangular lattices, each half as
wide as the last, down to the size wanted at each place. Gmsh then joins the points.
"""

import math
from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..domain.geometry.figures import ring_segments
from ..progress import Report
from .sizing import Sizing

Join = Callable[[np.ndarray, np.ndarray], np.ndarray]  # points and walls' edges, to triangles

_WIDEST = 1.1  # times the size wanted; fields are then as accurate as on Gmsh's evenly graded cells
_CLEARANCE = 0.65  # of a lattice's spacing, from the walls
_SIXTHS = np.array([0, 1, 1j, -1 + 1j, -1, -1j, 1 - 1j])  # a point and its neighbours, in steps


def _pairs(numbers: np.ndarray) -> np.ndarray:
    """Points are complex numbers here, which sort and compare as wholes."""
    return np.stack([numbers.real, numbers.imag], axis=-1)


def _divided(faces: list[BaseGeometry], sizing: Sizing) -> np.ndarray:
    """The faces' edges as (edge, end), each once."""
    segments = ring_segments(shapely.segmentize(faces, sizing.largest))
    edges, done = np.sort(segments.view(complex)[..., 0], axis=1), []
    edges = np.unique(edges, axis=0) if len(faces) > 1 else edges
    while len(edges):
        middles, lengths = edges.mean(axis=1), abs(edges[:, 1] - edges[:, 0])
        is_long = lengths > _WIDEST * sizing.near(_pairs(middles), lengths / 4)
        done.append(edges[~is_long])
        halves = np.column_stack([edges[:, 0], middles, middles, edges[:, 1]])
        edges = halves[is_long].reshape(-1, 2)
    return np.concatenate(done)


def _filling(water: BaseGeometry, walls: np.ndarray, sizing: Sizing, report: Report) -> np.ndarray:
    on_walls = cKDTree(_pairs(np.append(np.unique(walls), walls.mean(axis=1))))
    centre, width = (on_walls.mins + on_walls.maxes) / 2, (on_walls.maxes - on_walls.mins).max()
    spacing = sizing.largest * 2 ** math.ceil(math.log2(width / sizing.largest))
    steps, found = np.zeros(1, complex), []
    while len(steps):
        points = centre + spacing * _pairs(steps.real + steps.imag * (0.5 + 0.75**0.5 * 1j))
        is_wet = shapely.contains_xy(water, points)
        distance = on_walls.query(points, distance_upper_bound=2 * spacing)[0]
        is_kept = is_wet & (distance > _CLEARANCE * spacing)
        is_kept[is_kept] = sizing.is_below(2 * spacing / _WIDEST, points[is_kept])
        found.append(points[is_kept].view(complex)[:, 0])
        goes_on = is_wet | (distance < spacing)
        goes_on[goes_on] = sizing.is_below(spacing / _WIDEST, points[goes_on], spacing / 2)
        steps, spacing = np.unique(2 * steps[goes_on, None] + _SIXTHS), spacing / 2
        report(min(sum(map(len, found)) / (3 * len(walls)), 1), 1)
    return np.unique(np.concatenate(found))


def lattice_cells(
    water: BaseGeometry, faces: list[BaseGeometry], sizing: Sizing, join: Join, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Points and triangles. The `faces` tile the water, and the cells follow their edges."""
    shapely.prepare(water)
    walls = _divided(faces, sizing)
    report(0.1, 1)
    on_walls, edges = np.unique(walls, return_inverse=True)
    filling = _filling(water, walls, sizing, lambda done, _: report(0.1 + 0.5 * done, 1))
    points = _pairs(np.append(on_walls, filling))
    cells = join(points, edges.reshape(-1, 2))
    return points, cells[shapely.contains_xy(water, points[cells].mean(axis=1))]
