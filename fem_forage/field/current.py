"""A steady current, and the clean water that it brings in."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import skfem
from scipy.sparse import spmatrix
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot
from skfem.models.poisson import laplace

from ..domain import simplices
from ..domain.layout import Layout
from ..errors import InputError, format_point, warn
from ..mesh.locator import Locator
from ..mesh.mesh import Mesh
from ..mesh.patches import touching, wall_patch
from .quadratic import corner_gradients
from .solver import solve
from .space import Space
from .wall_integrals import wall_mass


class Flow(NamedTuple):
    at_corners: np.ndarray  # the velocity, as (cell, corner, axis)
    inflow: spmatrix  # the matrix of ∫ u v times the speed into the water, over the wall


@skfem.BilinearForm
def _inflow(u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return np.maximum(-dot(w.flow, w.n), 0) * u * v


def _potential_flow(space: Space, layout: Layout, speed: float) -> Flow:
    """u = ∇φ with Δφ = 0, entering evenly at `speed` and leaving evenly.

    The scent is in the same space as φ and sees the same inflow, so its budget closes exactly.
    """
    assert layout.outlet is not None
    mesh, ones = space.mesh, np.ones(space.basis.N)
    inlet, outlet = (wall_patch(mesh, region, key) for key, region in layout.wall_patches.items())
    shared = inlet.pieces[layout.outlet.near(inlet.pieces.mean(axis=1), touching(mesh))]
    if simplices.face_measures(shared).sum() > 1e-3 * inlet.measure:
        raise InputError("current.outlet: it overlaps current.inlet. Move them apart.")
    part = np.empty(space.basis.N, np.int64)
    part[space.nodes] = mesh.parts[:, None]
    inflow = wall_mass(space, inlet)
    at_inlet, at_outlet = inflow @ ones, wall_mass(space, outlet) @ ones
    entering, leaving = np.bincount(part, at_inlet), np.bincount(part, at_outlet)
    if ((entering > 0) != (leaving > 0)).any():
        raise InputError("current.outlet: no water connects it to current.inlet. Open a way.")
    ratio = entering / np.where(leaving > 0, leaving, 1)
    load = speed * (ratio[part] * at_outlet - at_inlet)
    # φ is known up to a constant in each part; tying one node of each to zero fixes it.
    matrix = laplace.assemble(space.basis)
    tied = space.nodes[np.unique(mesh.parts, return_index=True)[1], 0]
    matrix += scipy.sparse.csr_matrix((matrix.diagonal()[tied], (tied, tied)), matrix.shape)
    potential = solve(matrix, load, mesh.dimension)
    return Flow(corner_gradients(mesh, potential[space.nodes]), speed * inflow)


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


def solve_flow(space: Space, layout: Layout) -> Flow | None:
    current = layout.scenario.current
    if current is None:
        return None
    if current.speed is not None:
        return _potential_flow(space, layout, current.speed)
    at_corners = _sampled_flow(space.mesh, layout, current.field)
    on_walls = space.sample(space.mesh.affine_table(at_corners), space.walls)
    return Flow(at_corners, _inflow.assemble(space.walls, flow=on_walls))


def warn_if_scent_leaks(space: Space, flow: Flow, scent: np.ndarray, source: float) -> None:
    """Where a current from a file spreads, it makes scent; where it converges, it destroys it."""
    divergence = np.trace(space.mesh.affine_table(flow.at_corners)[:, 1:], axis1=1, axis2=2)
    in_cells = (np.array(space.basis.interpolate(scent)) * space.basis.dx).sum(axis=1)
    if abs(made := divergence @ in_cells) > 0.02 * source:
        verb = "makes" if made > 0 else "destroys"
        warn(
            f"current.file: the current does not conserve water, so it {verb} "
            f"{abs(made) / source:.0%} as much scent as the food gives off. That is right for a "
            "depth-averaged flow over an uneven bed; otherwise, use a finer or divergence-free one."
        )
