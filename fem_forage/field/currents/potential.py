"""Potential flow: u = ∇φ, with ∇·(h u) = -∂h/∂t for the depth h. It has no jets and no eddies.

Added to a current that nearly conserves water, it is the least correction by which that does.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse
import skfem
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from ...domain.water_layout import Opening
from ...mesh.mesh import Mesh
from ..assembly.instant import Instant
from ..assembly.space import Space
from ..assembly.walls import WallQuadrature, nodes_on
from ..quadratic import corner_gradients
from ..solver import Solver
from .openings import Openings
from .sources import InTime, Sampled, Source


@skfem.BilinearForm
def _conductance(u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.depth * dot(grad(u), grad(v))


@skfem.LinearForm
def _storage(v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.rise * v


@skfem.LinearForm
def _carried(v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.depth * dot(w.flow, grad(v))


class _Problem:
    """The fields are in the same space as φ and see the same inflow, so their budgets close."""

    def __init__(self, openings: Openings) -> None:
        self._openings, self._space = openings, Space(openings.mesh)
        self._is_held = np.zeros(self._space.size, bool)  # at φ = 0
        self._solver: tuple[bytes, Solver] | None = None
        for number, (opening, patch) in enumerate(
            zip(openings.listed, openings.patches, strict=True)
        ):
            if openings.is_free(number):
                self._is_held[nodes_on(self._space, patch, opening.key)] = True
        # Without a free outlet, φ is known up to a constant in each body of water.
        nodes, parts = self._space.nodes, openings.mesh.parts
        is_fixed = np.bincount(parts, self._is_held[nodes].any(axis=1)) > 0
        self._is_held[nodes[np.unique(parts, return_index=True)[1][~is_fixed], 0]] = True

    def __reduce__(self) -> tuple[type, tuple[Openings]]:
        return _Problem, (self._openings,)

    def _solver_for(self, depth: np.ndarray | None) -> Solver:
        digest = b"" if depth is None else depth.tobytes()
        if self._solver is None or self._solver[0] != digest:
            space, free = self._space, scipy.sparse.diags(1.0 * ~self._is_held)
            matrix = space.assemble(_conductance, depth=space.sample_scalar(depth))
            matrix = free @ matrix @ free + scipy.sparse.diags(matrix.diagonal() * self._is_held)
            self._solver = digest, Solver(matrix, space.mesh.dimension)
        return self._solver[1]

    def current(self, nearly: InTime | None, time: float) -> np.ndarray:
        openings, space = self._openings, self._space
        water, load = Instant(space.mesh, depth=openings.depth(time)), np.zeros(space.size)
        if (rise := openings.rise(time)).any():
            load += space.assemble(_storage, rise=space.sample_scalar(rise))
        for patch, inward in openings.passages(time):
            if inward:
                rule = WallQuadrature(space, patch, water)
                load -= rule.load(inward(rule.points))
        given = nearly(time) if nearly else np.zeros_like(space.mesh.corners)
        if nearly:
            flow = space.sample(space.mesh.affine_table(given))
            load -= space.assemble(_carried, flow=flow, depth=space.sample_scalar(water.depth))
        potential = self._solver_for(water.depth).solve(load * ~self._is_held)
        return np.asarray(given + corner_gradients(space.mesh, potential[space.nodes]))


@dataclass
class PotentialFlow(Source):
    key: str
    openings: list[Opening]
    times: np.ndarray
    moment: float  # see `Openings`
    nearly: Sampled | None = None  # the current that it corrects
    is_continuous = False

    def on(self, mesh: Mesh, depth: InTime | None) -> InTime:
        problem = _Problem(Openings(self.openings, mesh, depth, self.moment))
        return partial(_Problem.current, problem, self.nearly.fitted(mesh) if self.nearly else None)
