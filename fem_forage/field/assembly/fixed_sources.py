"""A source as a load vector, with the exact total whether or not the cells follow its edge."""

from collections.abc import Iterator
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
from ...scenario.formulas.tree import Formula
from ..stepping.terms import Term
from .equation import Equation
from .space import Space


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


def _quadrature(
    space: Space, region: Geometry
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Some cells at a time, their points, which of those are in the region, and their weights."""
    mesh = space.mesh
    followed = Flat(coarse_polygon(region)) if mesh.dimension == 2 else region
    barycentric, weights = _rule(mesh.dimension, space.degree)
    candidates = cells_near(mesh, region)
    for cells in np.array_split(candidates, 1 + len(candidates) // 20_000):
        points = barycentric @ mesh.points[mesh.cells[cells]]
        inside = followed.near(points)
        yield cells, points, inside, inside * weights * mesh.measures[cells, None]


def _correction(mesh: Mesh, key: str, region: Geometry, sampled: float) -> float:
    """The factor that makes the total exact."""
    if not sampled:
        raise InputError(
            f"{key}.shape: it lies outside the water, or is too small to find in it. "
            "`fem-forage mesh` draws the water with axes to pick coordinates from."
        )
    return _wet_measure(mesh, region, cells_near(mesh, region), sampled) / sampled


def source_load(equation: Equation, key: str, region: Geometry, density: Any) -> np.ndarray:
    space = equation.space
    barycentric, _ = _rule(space.mesh.dimension, space.degree)
    load, sampled = np.zeros(space.size), 0.0
    for cells, points, inside, shares in _quadrature(space, region):
        sampled += shares.sum()
        if inside.any():
            shares[inside] *= density_at(key, density, points[inside])
        np.add.at(load, space.nodes[cells], equation.tested(cells, barycentric, shares))
    return load * _correction(space.mesh, key, region, sampled)


def source_term(equation: Equation, key: str, region: Geometry, density: Formula) -> Term:
    """Its density is worked out at every step, so only cells on its edge get many points."""
    space, mesh = equation.space, equation.space.mesh
    fine, _ = _rule(mesh.dimension, space.degree)
    coarse, coarse_shares = space.rule()
    parts = []  # of cells, barycentric coordinates and weights
    for cells, _, inside, shares in _quadrature(space, region):
        is_whole = np.asarray(inside.all(axis=1))
        cut, places = np.nonzero(inside & ~is_whole[:, None])
        parts.append((cells[cut], fine[places], shares[cut, places]))
        whole, places = np.indices((is_whole.sum(), len(coarse))).reshape(2, -1)
        whole = cells[is_whole][whole]
        parts.append((whole, coarse[places], mesh.measures[whole] * coarse_shares[places]))
    cells, barycentric, weights = map(np.concatenate, zip(*parts, strict=True))
    weights *= _correction(mesh, key, region, weights.sum())
    test = space.by_node(cells, weights[:, None] * equation.test_functions(cells, barycentric))
    return Term(density, np.einsum("pc,pca->pa", barycentric, mesh.corners[cells]), test)
