"""A source as a load vector, with the exact total whether or not the cells follow its edge."""

from functools import cache
from typing import Any

import numpy as np
import shapely
import skfem
from skfem.quadrature import get_quadrature

from ...domain.field_layout import density_at
from ...domain.geometry.cells import Cells
from ...domain.geometry.figures import Geometry
from ...domain.geometry.flat import Flat
from ...domain.water import coarse_polygon
from ...errors import InputError
from ...mesh.mesh import Mesh
from .equation import Equation


@cache
def _rule(dimension: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Barycentric points and weights, many and all positive, as an edge through a cell needs."""
    kind = skfem.MeshTri if dimension == 2 else skfem.MeshTet
    pieces = kind.init_refdom().refined(4 - dimension)
    points, weights = get_quadrature(pieces.refdom, 2 if degree == 2 else 2 + dimension)
    mapping = pieces.mapping()
    inner = mapping.F(points).reshape(dimension, -1).T
    weights = (abs(mapping.detDF(points)) * weights).ravel()
    return np.column_stack([1 - inner.sum(axis=1), inner]), weights / weights.sum()


def cells_near(mesh: Mesh, region: Geometry) -> np.ndarray:
    """Cells whose bounding boxes meet the region's."""
    corners, (low, high) = mesh.corners, region.bounds
    overlaps = (corners.max(axis=1) >= low) & (corners.min(axis=1) <= high)
    return np.flatnonzero(overlaps.all(axis=1))


def _wet_measure(mesh: Mesh, region: Geometry, cells: np.ndarray, sampled: float) -> float:
    if mesh.dimension == 2:
        wet: Any = Cells(mesh.points, mesh.cells[cells]).region().polygon(0)
        fine = region.polygon(1e-8 * region.extent)
        return float(region.measure * shapely.intersection(fine, wet).area / fine.area)
    corners = mesh.points[mesh.boundary.faces]
    on_walls = np.concatenate([corners.mean(axis=1), corners[:, 0]])
    is_whole = not region.near(on_walls).any() and abs(sampled / region.measure - 1) < 0.1
    return region.measure if is_whole else sampled


def source_load(equation: Equation, key: str, region: Geometry, density: Any) -> np.ndarray:
    space, mesh = equation.space, equation.space.mesh
    followed = Flat(coarse_polygon(region)) if mesh.dimension == 2 else region
    barycentric, weights = _rule(mesh.dimension, space.degree)
    candidates = cells_near(mesh, region)
    load, sampled = np.zeros(space.size), 0.0
    for cells in np.array_split(candidates, 1 + len(candidates) // 20_000):
        points = barycentric @ mesh.points[mesh.cells[cells]]
        inside = followed.near(points)
        shares = inside * weights * mesh.measures[cells, None]
        sampled += shares.sum()
        if inside.any():
            shares[inside] *= density_at(key, density, points[inside])
        np.add.at(load, space.nodes[cells], equation.tested(cells, barycentric, shares))
    if not sampled:
        raise InputError(
            f"{key}.shape: it lies outside the water, or is too small to find in it. "
            "`fem-forage mesh` draws the water with axes to pick coordinates from."
        )
    return load * (_wet_measure(mesh, region, candidates, sampled) / sampled)
