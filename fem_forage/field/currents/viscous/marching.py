"""Following a viscous flow in time, by pressure correction with second-order backward differences.

It is the rotational form of Guermond, Minev and Shen (2006), with steps of any length. A state
that it leaves unchanged solves the steady equations, whatever the step.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from scipy.sparse.linalg import LinearOperator, bicgstab

from ....domain.geometry.simplices import face_measures
from ....mesh.locator import Locator
from ...quadratic import node_points, values_at
from ...solver import factorise
from .equations import Conditions, NavierStokes

_TURN = 0.35  # radians of an oscillation in one step. Longer steps would damp it
_CROSSINGS = 0.5, 20.0  # the least and the most of a step, in times to cross the quickest cell
_PRECISION, _MOST_ITERATIONS = 0.03, 40  # for a step's departure from its prediction


class State(NamedTuple):
    velocity: np.ndarray  # (node, axis)
    pressure: np.ndarray
    excess: np.ndarray  # the velocity would conserve water without the gradient of this


def _solved(matrix: spmatrix, load: np.ndarray) -> np.ndarray:
    """For both axes. Inertia mostly dominates, so a few iterations cost less than factors."""
    scale = 1 / matrix.diagonal()
    scaled = LinearOperator(matrix.shape, lambda values: scale * (matrix @ values), dtype=float)
    found, unit = np.empty_like(load), abs(load.T * scale).max() or 1.0
    for axis, part in enumerate(load.T * scale / unit):
        found[:, axis], failed = bicgstab(scaled, part, rtol=_PRECISION, maxiter=_MOST_ITERATIONS)
        if failed:
            return np.asarray(factorise(matrix).solve(load))
    return np.asarray(unit * found)


class Marching:
    """`step` is the length that the next one should have, and `change` is the last one's."""

    def __init__(self, equations: NavierStokes, velocity: np.ndarray, pressure: np.ndarray) -> None:
        self.equations, mesh = equations, equations.space.mesh
        self.state = self._before = State(velocity, pressure, 0 * pressure)
        width = 2 * mesh.measures.sum() / face_measures(mesh.points[mesh.boundary.faces]).sum()
        # In longer steps, the pressure of a slow flow would take long to build up.
        self._longest = width**2 / (12 * equations.viscosity)
        self.last_step = self.change = np.inf
        self.step = self._bounded(0.0)

    def _bounded(self, step: float) -> float:
        equations = self.equations
        speeds = np.hypot(*self.state.velocity.T)[equations.space.nodes[:, 3:]].mean(axis=1)
        crossing = 1 / ((speeds / equations.sizes).max() + 1 / self._longest)
        return float(min(np.clip(step, *np.multiply(_CROSSINGS, crossing)), self._longest))

    @classmethod
    def started(cls, equations: NavierStokes, now: Conditions) -> "Marching":
        """Water that is set moving at once begins as potential flow."""
        basin, is_held = now.basin, equations.rim.is_held[:, None]
        free = scipy.sparse.diags(1.0 * ~is_held[:, 0])
        mass = factorise(free @ basin.mass @ free + scipy.sparse.diags(1.0 * is_held[:, 0]))
        velocity = now.held
        for _ in range(3):
            made = basin.spreading @ velocity.ravel() + now.storage
            excess = basin.poisson.solve(-made * ~equations.rim.is_level)
            velocity = velocity + mass.solve((excess @ basin.spreading).reshape(-1, 2) * ~is_held)
        return cls(equations, velocity, 0 * excess)

    def advance(self, now: Conditions, step: float) -> None:
        """To where those conditions hold."""
        equations, basin, state, before = self.equations, now.basin, self.state, self._before
        ratio, is_held = step / self.last_step, equations.rim.is_held
        inertia = (1 + 2 * ratio) / (1 + ratio) / step
        latest, earlier = (1 + ratio) / step, -(ratio**2) / (1 + ratio) / step
        predicted = state.velocity + ratio * (state.velocity - before.velocity)
        predicted[is_held] = now.held[is_held]
        pressure = state.pressure + latest * state.excess + earlier * before.excess
        load = basin.mass @ (latest * state.velocity + earlier * before.velocity)
        load += (pressure @ basin.spreading).reshape(-1, 2)
        load[is_held] = now.held[is_held]
        matrix = equations.momentum(predicted, inertia, basin)
        surprise = _solved(matrix, load - matrix @ predicted)
        velocity = predicted + surprise
        made = basin.spreading @ velocity.ravel() + now.storage
        excess = basin.poisson.solve(-made * ~equations.rim.is_level)
        pressure = state.pressure + inertia * excess - equations.viscosity * made / basin.volumes
        self.state, self._before, self.last_step = State(velocity, pressure, excess), state, step
        self.change = basin.norm(velocity - state.velocity)
        turn = basin.norm(surprise) / self.change if self.change else 0.0
        self.step = self._bounded(step * (_TURN / np.clip(turn, _TURN / 2, 2 * _TURN)) ** 0.15)

    def on(self, finer: NavierStokes) -> "Marching":
        """The same flow, on cells that were split."""
        old, new, state = self.equations.space, finer.space, self.state
        points = node_points(new.mesh, new.nodes)
        cells, corners = Locator(old.mesh).cells(points), len(new.mesh.points)
        nodal = state.velocity[old.nodes[cells]].swapaxes(1, 2)
        velocity = values_at(old.mesh, nodal, points[:, None], cells[:, None])
        weights = old.mesh.barycentric(points, cells)
        pressure = (weights * state.pressure[old.mesh.cells[cells]]).sum(axis=1)[:corners]
        return Marching(finer, velocity, pressure)
