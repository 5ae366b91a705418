"""A steady current, as its velocity at the corners of each cell."""

from typing import Any

import numpy as np
import scipy.sparse
import skfem
from skfem.models.poisson import laplace

from ..domain.layout import Layout
from ..domain.regions import Region
from ..errors import InputError, format_point
from ..mesh.locator import Locator
from ..mesh.mesh import Mesh
from .quadratic import corner_gradients
from .solver import solve
from .space import Space


@skfem.LinearForm
def _wall_flux(v: Any, w: Any) -> Any:
    return w.outflow * v


def _opening(space: Space, region: Region, key: str) -> np.ndarray:
    """Which quadrature points on the wall the region covers."""
    covered = region.near(space.points(space.walls), 1e-7 * space.mesh.extent)
    if not covered.any():
        raise InputError(f"{key}: it covers no part of the wall. Let it overlap the wall.")
    return covered


def _potential_flow(space: Space, layout: Layout, speed: float) -> np.ndarray:
    """u = ∇φ with Δφ = 0, entering evenly at `speed` and leaving evenly."""
    assert layout.inlet and layout.outlet
    mesh, walls = space.mesh, space.walls
    inlet = _opening(space, layout.inlet, "current.inlet")
    outlet = _opening(space, layout.outlet, "current.outlet")
    if (inlet & outlet).any():
        raise InputError("current.outlet: it overlaps current.inlet. Move them apart.")
    part, count = mesh.parts[walls.tind], mesh.parts.max() + 1
    entering, leaving = (
        np.bincount(part, (walls.dx * o).sum(axis=1), count) for o in (inlet, outlet)
    )
    if ((entering > 0) != (leaving > 0)).any():
        raise InputError("current.outlet: no water connects it to current.inlet. Open a way.")
    ratio = entering / np.where(leaving > 0, leaving, 1)
    load = _wall_flux.assemble(walls, outflow=speed * (outlet * ratio[part, None] - inlet))
    # φ is known up to a constant in each part; tying one node of each to zero fixes it.
    matrix = laplace.assemble(space.basis)
    tied = space.nodes[np.unique(mesh.parts, return_index=True)[1], 0]
    matrix += scipy.sparse.csr_matrix((matrix.diagonal()[tied], (tied, tied)), matrix.shape)
    return corner_gradients(mesh, solve(matrix, load, mesh.dimension)[space.nodes])


def _sampled_flow(mesh: Mesh, layout: Layout, field: str) -> np.ndarray:
    assert layout.flow is not None
    source = Mesh(layout.flow.points, layout.flow.cells)
    vectors = layout.flow.vectors[field][..., : mesh.dimension]
    if vectors.shape[2] < mesh.dimension or not np.isfinite(vectors).all():
        raise InputError(f"current.field: '{field}' should hold finite {mesh.dimension}D vectors.")
    locator, points = Locator(source), mesh.points
    cells = locator.cells(points)
    if (outside := cells < 0).any():  # two meshes of one curved wall never quite agree
        from scipy.spatial import cKDTree

        corners = source.corners
        distances, cells[outside] = cKDTree(corners.mean(axis=1)).query(points[outside])
        if (far := distances > np.ptp(corners[cells[outside]], axis=1).max(axis=1)).any():
            raise InputError(
                f"current.file: its mesh does not cover the water at "
                f"{format_point(points[outside][far][0])}. Check its units and its extent."
            )
    return np.asarray(locator.interpolate(source.affine_table(vectors), points, cells)[mesh.cells])


def current_at_corners(space: Space, layout: Layout) -> np.ndarray | None:
    current = layout.scenario.current
    if current is None:
        return None
    if current.speed is None:
        return _sampled_flow(space.mesh, layout, current.field)
    return _potential_flow(space, layout, current.speed)
