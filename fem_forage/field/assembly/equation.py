"""The matrices of ∂U/∂t - ∇·(c ∇U) + u·∇U + a U = f.

In water of depth h it is h ∂U/∂t - ∇·(h c ∇U) + h u·∇U + h a U = h f: each form has that factor.
Nothing passes a wall but what `walls` adds, and what water takes along as it leaves.
With a current, streamline upwinding (SUPG) adds τ u·∇v to each test function v.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
import skfem
from scipy.sparse import spmatrix
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from ...domain.field_layout import FieldLayout, coefficient, coefficient_parts
from ...domain.geometry.simplices import longest_edges
from ...errors import InputError
from ...scenario.formulas.tree import varies_in_time
from ..stepping.terms import Term
from .instant import Instant
from .space import Space


@skfem.BilinearForm
def _diffusion_and_decay(
    u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams
) -> np.ndarray:
    return w.depth * (w.diffusion * dot(grad(u), grad(v)) + w.decay * u * v)


@skfem.BilinearForm
def _transport(u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    carried = dot(w.flow, grad(u))
    residual = dot(w.flow - w.diffusion * w.shoaling, grad(u)) + w.decay * u
    return w.depth * (carried * v + residual * dot(w.upwind, grad(v)))


@skfem.BilinearForm
def _upwind_diffusion(
    u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams
) -> np.ndarray:
    return -w.depth * w.diffusion * u * dot(w.upwind, grad(v))


@skfem.BilinearForm
def _mass(u: skfem.DiscreteField, v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.depth * u * (v + dot(w.upwind, grad(v)))


class Equation:
    def __init__(self, space: Space, field: FieldLayout, water: Instant) -> None:
        current = water.current
        current = None if current is None else space.mesh.affine_table(space.own_order(current))
        self.space, self.current, self.water = space, current, water
        points = space.points()
        self.terms = {name: coefficient(field, name, points) for name in ("diffusion", "decay")}
        self.upwinding = np.zeros((len(points), 1))
        flow = np.zeros((space.mesh.dimension, *points.shape[:2]))
        if current is not None:
            flow = space.sample(current)
            spacing = longest_edges(space.mesh.corners) / space.degree  # between nodes
            rates = [
                2 * np.linalg.norm(flow, axis=0).mean(axis=1) / spacing,
                12 * self.terms["diffusion"].mean(axis=1) / spacing**2,
                self.terms["decay"].mean(axis=1),
            ]
            self.upwinding = 1 / np.maximum(np.linalg.norm(rates, axis=0)[:, None], 1e-100)
        self.terms |= {"flow": flow, "upwind": self.upwinding * flow}
        self.terms["depth"] = space.sample_scalar(water.depth)
        self.terms["shoaling"] = np.zeros((len(flow), len(points), 1))  # ∇h / h
        if water.depth is not None:
            slopes = np.einsum("ck,cka->ac", water.depth, water.mesh.slopes)
            self.terms["shoaling"] = slopes[..., None] / self.terms["depth"]

    def _depths(self, cells: np.ndarray, barycentric: np.ndarray) -> np.ndarray | float:
        """At points of those cells. Both are broadcast against each other."""
        if self.water.depth is None:
            return 1.0
        at_corners = self.space.own_order(self.water.depth[..., None])[cells, :, 0]
        return np.asarray((at_corners * barycentric).sum(axis=-1))

    def operator(self) -> spmatrix:
        space = self.space
        if self.current is None:
            return space.assemble(_diffusion_and_decay, **self.terms)
        forms = [_diffusion_and_decay, _transport]
        return space.assemble_sum(forms, _upwind_diffusion, **self.terms)

    def mass(self) -> spmatrix:
        return self.space.assemble(_mass, **self.terms)

    def fading(self) -> np.ndarray:
        """In each cell, the rate per length at which decay thins a field on its way downstream."""
        diffusion, decay = (self.terms[name].mean(axis=1) for name in ("diffusion", "decay"))
        speed = np.linalg.norm(self.terms["flow"].mean(axis=2), axis=0)
        spreading = speed + np.sqrt(speed**2 + 4 * decay * diffusion)
        return np.divide(2 * decay, spreading, out=np.zeros(len(decay)), where=spreading > 0)

    def upwind_shift(self) -> np.ndarray:
        """For sources at points: the test functions are the shape functions this far downstream.

        It is given as (cell, corner), to add to barycentric coordinates.
        """
        shift = self.terms["upwind"].mean(axis=2).T
        return np.asarray((self.space.mesh.slopes * shift[:, None]).sum(axis=2))

    def first_interval(self) -> float:
        """A guess, from the mean decay and current. The estimate of the error may shorten it."""
        weights = self.space.basis.dx
        diffusion = np.average(self.terms["diffusion"], weights=weights)
        decay = np.average(self.terms["decay"], weights=weights)
        speed_squared = np.average((self.terms["flow"] ** 2).sum(axis=0), weights=weights)
        rate = max(decay / 0.02, speed_squared / (0.2 * diffusion) if diffusion else 0)
        return float(1 / rate) if rate else np.inf

    def _gradients(self, cells: np.ndarray, barycentric: np.ndarray) -> np.ndarray:
        """Of the shape functions, as (point, shape, axis)."""
        return np.asarray(self.space.shape_derivatives(barycentric) @ self.space.mesh.slopes[cells])

    def test_functions(self, cells: np.ndarray, barycentric: np.ndarray) -> np.ndarray:
        """At one point for each of the cells, as (point, shape), and times the depth."""
        values = self.space.shape_values(barycentric)
        depths = np.reshape(self._depths(cells, barycentric), (-1, 1))
        if self.current is None:
            return np.asarray(depths * values)
        corners, table = self.space.mesh.corners[cells], self.current[cells]
        offsets = barycentric[:, None] @ (corners - corners[:, :1])
        upwind = (table[:, :1] + offsets @ table[:, 1:]) * self.upwinding[cells, None]
        values = values + (self._gradients(cells, barycentric) * upwind).sum(axis=2)
        return np.asarray(depths * values)

    def changing_coefficients(self, field: FieldLayout) -> Iterator[Term]:
        """The upwinding stays as it is at the start, with its small part that holds c ΔU."""
        space, points = self.space, self.space.points()
        rule, shares = space.rule()
        for name in ("diffusion", "decay"):
            for _, given, is_there in coefficient_parts(field, name, points):
                if not (varies_in_time(given) and is_there.any()):
                    continue
                cells, places = np.nonzero(is_there)
                weights = (space.mesh.measures[cells] * shares[places])[:, None]
                if name == "decay":
                    tests = [self.test_functions(cells, rule[places])]
                    trials = [space.shape_values(rule[places])]
                else:
                    weights = weights * np.reshape(self._depths(cells, rule[places]), (-1, 1))
                    tests = trials = list(np.moveaxis(self._gradients(cells, rule[places]), 2, 0))
                test = scipy.sparse.hstack([space.by_node(cells, weights * t) for t in tests])
                trial = scipy.sparse.hstack([space.by_node(cells, each) for each in trials]).T
                yield Term(given, points[is_there], test.tocsr(), trial.tocsr())

    def tested(self, cells: np.ndarray, barycentric: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Each cell's test functions summed against a source, given as (cell, point)."""
        shares = shares * self._depths(cells[:, None], barycentric)
        load = shares @ self.space.shape_values(barycentric)
        if self.current is not None:
            mesh, table = self.space.mesh, self.current[cells]
            corners = mesh.points[mesh.cells[cells]]
            flow = table[:, :1] + barycentric @ (corners - corners[:, :1]) @ table[:, 1:]
            along = flow @ mesh.slopes[cells].swapaxes(1, 2)
            along *= (shares * self.upwinding[cells])[..., None]
            derivatives = self.space.shape_derivatives(barycentric)
            load += np.einsum("cpk,pnk->cn", along, derivatives, optimize=True)
        return np.asarray(load)


def _assembled(key: str, form: Any, kind: Any, equation: Equation) -> Any:
    if isinstance(form, skfem.assembly.Form) and not isinstance(form, kind):
        raise InputError(f"{key}: it should be a {kind.__name__}, not a {type(form).__name__}.")
    space, integrand = equation.space, form.form if isinstance(form, kind) else form

    def over_depth(*arguments: Any) -> np.ndarray:
        return np.asarray(equation.terms["depth"] * integrand(*arguments))

    try:
        x = skfem.DiscreteField(np.moveaxis(space.points(), -1, 0))
        found = space.assemble(kind(over_depth), x=x)
    except Exception as error:
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"{key}: it cannot be assembled ({problem}).") from error
    if not np.isfinite(found.sum()):
        raise InputError(f"{key}: it is not finite throughout the water. Look for a division by 0.")
    return found


def own_terms(equation: Equation, field: FieldLayout) -> tuple[spmatrix, np.ndarray]:
    """The matrix and the load. In the forms, `w.x` is in the scenario's coordinates."""
    size, table = equation.space.size, field.table
    matrix, load = scipy.sparse.csr_matrix((size, size)), np.zeros(size)
    if table.bilinear:
        matrix = _assembled(f"{field.key}.bilinear", table.bilinear, skfem.BilinearForm, equation)
    if table.linear:
        load = _assembled(f"{field.key}.linear", table.linear, skfem.LinearForm, equation)
    return matrix, load
