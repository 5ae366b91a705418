"""A steady current, and the clean water that it brings in."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from skfem.models.poisson import laplace

from ...domain.geometry import simplices
from ...domain.water_layout import WaterLayout
from ...errors import InputError, warn
from ...mesh.mesh import Mesh
from ...mesh.patches import Patch, touching, wall_patch, whole_wall
from ..quadratic import corner_gradients
from ..solver import Solver
from .given import Samples, given_current
from .space import Space
from .walls import wall_mass


class Flow(NamedTuple):
    mesh: Mesh
    at_corners: np.ndarray  # the velocity, as (cell, corner, axis)
    inlet: Patch | None = None  # where it enters at `speed`; otherwise, wherever it points inward
    speed: float = 0.0

    def inflow(self, space: Space) -> spmatrix:
        """The matrix of ∫ u v times the speed into the water, over the wall."""
        if self.inlet:
            return self.speed * wall_mass(space, self.inlet)
        mesh, wall = self.mesh, whole_wall(self.mesh)

        def inward(points: np.ndarray) -> np.ndarray:
            velocity = mesh.barycentric(points, wall.cells[:, None]) @ self.at_corners[wall.cells]
            return np.maximum(-(velocity * mesh.boundary.normals[:, None]).sum(axis=2), 0)

        return wall_mass(space, wall, inward)


def _potential_flow(space: Space, layout: WaterLayout, speed: float) -> Flow:
    """u = ∇φ with Δφ = 0, entering evenly at `speed` and leaving evenly.

    The scent is in the same space as φ and sees the same inflow, so its budget closes exactly.
    """
    assert layout.inlet is not None and layout.outlet is not None
    mesh, ones = space.mesh, space.ones
    inlet = wall_patch(mesh, layout.inlet, "current.inlet")
    outlet = wall_patch(mesh, layout.outlet, "current.outlet")
    shared = inlet.pieces[layout.outlet.near(inlet.pieces.mean(axis=1), touching(mesh))]
    if simplices.face_measures(shared).sum() > 1e-3 * inlet.measure:
        raise InputError("current.outlet: it overlaps current.inlet. Move them apart.")
    part = np.empty(space.size, np.int64)
    part[space.nodes] = mesh.parts[:, None]
    at_inlet, at_outlet = wall_mass(space, inlet) @ ones, wall_mass(space, outlet) @ ones
    entering, leaving = np.bincount(part, at_inlet), np.bincount(part, at_outlet)
    if ((entering > 0) != (leaving > 0)).any():
        raise InputError("current.outlet: no water connects it to current.inlet. Open a way.")
    ratio = entering / np.where(leaving > 0, leaving, 1)
    load = speed * (ratio[part] * at_outlet - at_inlet)
    # φ is known up to a constant in each part; tying one node of each to zero fixes it.
    matrix = laplace.assemble(space.basis)
    tied = space.nodes[np.unique(mesh.parts, return_index=True)[1], 0]
    matrix += scipy.sparse.csr_matrix((matrix.diagonal()[tied], (tied, tied)), matrix.shape)
    potential = Solver(matrix, mesh.dimension).solve(load)
    return Flow(mesh, corner_gradients(mesh, potential[space.nodes]), inlet, speed)


def solve_flow(space: Space, layout: WaterLayout) -> Flow | None:
    current = layout.current
    if current is None:
        return None
    if current.speed is not None:
        return _potential_flow(space, layout, current.speed)
    given = current.values
    if layout.flow:
        given = Samples.at_corners(current.key, layout.flow, layout.flow.vectors[current.field])
    return Flow(space.mesh, given_current(current.key, given, space.mesh))


def warn_of_leaks(
    space: Space, flow: Flow, key: str, name: str, values: np.ndarray, source: float
) -> None:
    """Where a given current spreads, it adds to a field; where it converges, it takes from it."""
    divergence = np.trace(space.mesh.affine_table(flow.at_corners)[:, 1:], axis1=1, axis2=2)
    in_cells = (np.array(space.basis.interpolate(values)) * space.basis.dx).sum(axis=1)
    if source and abs(made := divergence @ in_cells) > 0.02 * source:
        verb = "makes" if made > 0 else "destroys"
        warn(
            f"{key}: the current does not conserve water, so it {verb} "
            f"{abs(made) / source:.0%} as much {name} as its sources give off. That is right for a "
            "depth-averaged flow over an uneven bed; otherwise, use a finer or divergence-free one."
        )
