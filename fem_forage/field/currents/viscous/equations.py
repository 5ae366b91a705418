"""The Navier-Stokes equations in flat water of depth h, on Taylor-Hood elements.

    h (∂u/∂t + u·∇u + ∇p) = ∇·(h ν ∇u),    ∂h/∂t + ∇·(h u) = 0

The velocity is quadratic, as (node, axis), and the pressure is linear. Two more terms keep a fast
flow stable: a damping of what u·∇u varies within a cell (local projection), and a drag on water
that flows back in through a free outlet.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
import scipy.sparse
import skfem
from scipy.sparse import spmatrix
from scipy.sparse.linalg import SuperLU
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from ....domain.geometry.simplices import longest_edges
from ...assembly.space import Space
from ...solver import factorise
from ..openings import Openings
from .rim import Rim

_DAMPING = 0.1  # of the time in which water crosses a cell


@skfem.BilinearForm
def _mass(u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.depth * u * v


@skfem.BilinearForm
def _stiffness(u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.depth * dot(grad(u), grad(v))


@skfem.BilinearForm
def _spreading(u: skfem.DiscreteField, q: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return (w.depth * grad(u)[w.axis] + w.slope[w.axis] * u) * q


@skfem.LinearForm
def _integral(q: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.weight * q


class Basin(NamedTuple):
    """What follows from the depth."""

    depth: np.ndarray  # (point, cell)
    mass: spmatrix  # it has the same entries as `friction`, and as the matrix of each step
    friction: spmatrix
    spreading: spmatrix  # ∇·(h u), from the flattened velocity
    outflow: np.ndarray  # (node, axis): the discharge of a unit velocity there
    volumes: np.ndarray  # of the pressure's nodes
    poisson: SuperLU  # of -∇·(h ∇p)

    def norm(self, velocity: np.ndarray) -> float:
        """The root mean square over the water."""
        return float(np.sqrt(np.vdot(velocity, self.mass @ velocity) / self.volumes.sum()))


class Conditions(NamedTuple):
    """All that drives the flow at one time."""

    basin: Basin
    storage: np.ndarray  # ∂h/∂t, for the pressure's nodes
    held: np.ndarray  # the velocity on the rim


def _reference_matrices(space: Space) -> np.ndarray:
    """What each of `NavierStokes._convection` multiplies, as (pair of nodes, factor)."""
    points, shares = space.rule()
    values, derivatives = space.shape_values(points), space.shape_derivatives(points)
    varying = derivatives - np.tensordot(shares, derivatives, 1)
    carrying = np.einsum("p,pi,pjk->ijkp", shares, values, derivatives)
    damping = np.einsum("p,pik,pjl->ijkl", shares, varying, varying)
    return np.hstack([part.reshape(values.shape[1] ** 2, -1) for part in (carrying, damping)])


class NavierStokes:
    """scikit-fem assembles what lasts. The convection, new in each step, is one matrix product."""

    def __init__(self, openings: Openings, viscosity: float) -> None:
        self.openings, self.viscosity = openings, viscosity
        self.space = space = Space(mesh := openings.mesh)
        self.rim, self.sizes = Rim(space, openings), longest_edges(mesh.corners)
        self._pressures = space.basis.with_element(skfem.ElementTriP1())
        self._basin: tuple[bytes, Basin] | None = None
        self._nodes, self._slopes = space.nodes.T.copy(), mesh.slopes.T.copy()  # with cells last
        pairs = self._nodes[:, None] * space.size + self._nodes
        entries, self._places = np.unique(pairs.ravel(), return_inverse=True)
        rows, columns = np.divmod(entries, space.size)
        self._pattern = scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, columns)))
        self._diagonal, self._of_held = np.flatnonzero(rows == columns), self.rim.is_held[rows]
        self._shapes, self._reference = (
            space.shape_values(space.rule()[0]),
            _reference_matrices(space),
        )

    def _matrix(self, local: np.ndarray) -> spmatrix:
        """From (node, node, cell)."""
        matrix = copy(self._pattern)
        matrix.data = np.bincount(self._places, local.ravel())
        return matrix

    def _basin_of(self, at_corners: np.ndarray) -> Basin:
        space, pressures, depth = self.space, self._pressures, self.space.sample_scalar(at_corners)
        mass, stiffness = (
            self._matrix(form.elemental(space.basis, depth=depth).tolocal().T)
            for form in (_mass, _stiffness)
        )
        slope = np.einsum("ck,cka->ac", at_corners, space.mesh.slopes)[..., None]
        parts = [
            _spreading.assemble(space.basis, pressures, depth=depth, slope=slope, axis=axis)
            for axis in (0, 1)
        ]
        by_node = np.arange(2 * space.size).reshape(2, -1).T.ravel()
        spreading = scipy.sparse.hstack(parts, "csr")[:, by_node]
        level, free = (scipy.sparse.diags(1.0 * (self.rim.is_level == it)) for it in (True, False))
        return Basin(
            depth.T.copy(),
            mass,
            self.viscosity * stiffness,
            spreading,
            np.asarray(spreading.sum(axis=0)).reshape(-1, 2),
            _integral.assemble(pressures, weight=depth),
            factorise(free @ _stiffness.assemble(pressures, depth=depth) @ free + level),
        )

    def conditions(self, time: float) -> Conditions:
        if (depth := self.openings.depth(time)) is None:
            depth = np.ones(self.space.mesh.cells.shape)
        if self._basin is None or self._basin[0] != depth.tobytes():
            self._basin = depth.tobytes(), self._basin_of(depth)
        basin, rise = self._basin[1], self.space.sample_scalar(self.openings.rise(time))
        storage = _integral.assemble(self._pressures, weight=rise)
        return Conditions(basin, storage, self.rim.velocity(time, basin.outflow))

    def _convection(self, velocity: np.ndarray, basin: Basin) -> np.ndarray:
        """Its factors, as (factor, cell): u·∇ of each barycentric coordinate, and the damping."""
        (x, y), slopes = velocity.T[:, self._nodes], self._slopes
        volumes = basin.depth * self.space.mesh.measures
        flow_x, flow_y = (self._shapes @ x) * volumes, (self._shapes @ y) * volumes
        carrying = slopes[0, :, None] * flow_x + slopes[1, :, None] * flow_y
        mean_x, mean_y = x[3:].mean(axis=0), y[3:].mean(axis=0)  # exact, from the edges' middles
        along = slopes[0] * mean_x + slopes[1] * mean_y
        speed = np.hypot(mean_x, mean_y) + 12 * self.viscosity / self.sizes
        damping = _DAMPING * self.sizes / speed * volumes.mean(axis=0) * along * along[:, None]
        return np.concatenate([*carrying, *damping]).reshape(-1, len(speed))

    def momentum(self, velocity: np.ndarray, inertia: float, basin: Basin) -> spmatrix:
        """The matrix of h (inertia + u·∇) - ∇·(h ν ∇), for either component. It holds the rim."""
        matrix = self._matrix(self._reference @ self._convection(velocity, basin))
        matrix.data += inertia * basin.mass.data + basin.friction.data
        entering = -np.einsum("na,na->n", velocity, basin.outflow)
        matrix.data[self._diagonal] += 0.5 * np.maximum(entering, 0)
        matrix.data[self._of_held] = 0
        matrix.data[self._diagonal[self.rim.is_held]] = 1
        return matrix
