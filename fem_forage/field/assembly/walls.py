"""Walls that hold a field at a value, let a flux in or exchange, and water that flows in."""

from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTri

from ...domain.field_layout import FieldLayout, evaluate
from ...domain.geometry import simplices
from ...errors import InputError
from ...mesh.patches import Patch, wall_patch
from ...scenario.formulas.tree import Formula, joined, varies_in_time
from ...scenario.tables.fields import Wall
from ..stepping.terms import Term
from .instant import Instant
from .space import Space


def _rule(dimension: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Barycentric points on a face of the wall, and their shares of it."""
    points, weights = get_quadrature(RefLine if dimension == 2 else RefTri, 2 * degree)
    return np.column_stack([1 - points.sum(axis=0), points.T]), weights / weights.sum()


def wall_points(patch: Patch, degree: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """As (piece, point, axis), and their weights in an integral."""
    on_piece, shares = _rule(patch.pieces.shape[2], degree)
    return on_piece @ patch.pieces, np.outer(simplices.face_measures(patch.pieces), shares)


class WallQuadrature:
    """On a patch of the wall, over the water's depth. Its arrays are (piece, point, ...)."""

    def __init__(self, space: Space, patch: Patch, water: Instant) -> None:
        mesh, self._space, self._cells = space.mesh, space, patch.cells
        self.points, shares = wall_points(patch, space.degree)
        on_piece = _rule(mesh.dimension, space.degree)[0]
        barycentric = on_piece @ mesh.barycentric(patch.pieces, patch.cells[:, None])
        self._values = space.shape_values(barycentric)
        self._shares = shares * water.depth_at(self.points, patch.cells[:, None])

    def load(self, weight: np.ndarray) -> np.ndarray:
        return np.asarray(self.mass(weight) @ self._space.ones)

    def mass(self, weight: np.ndarray | float = 1.0) -> spmatrix:
        values, nodes, size = self._values, self._space.nodes[self._cells], self._space.size
        entries = np.einsum("cp,cpi,cpj->cij", self._shares * weight, values, values)
        places = [
            each.ravel() for each in np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
        ]
        return scipy.sparse.csr_matrix((entries.ravel(), places), (size, size))

    def _by_node(self, weight: np.ndarray) -> spmatrix:
        cells = self._cells.repeat(self._shares.shape[1])
        return self._space.by_node(cells, weight[..., None] * self._values)

    def term(self, formula: Formula, weight: Any = 1.0, *, is_operator: bool = False) -> Term:
        points, test = np.concatenate(self.points), self._by_node(self._shares * weight)
        trial = self._by_node(np.ones_like(self._shares)).T.tocsr() if is_operator else None
        return Term(formula, points, test, trial)


class WallTerms:
    """Fluxes add where walls overlap, and a later value covers an earlier one.

    A field without an equation is held at its values everywhere, as if by a wall.
    """

    def __init__(self, space: Space, field: FieldLayout, water: Instant) -> None:
        self._space, size = space, space.size
        self.operator = scipy.sparse.csr_matrix((size, size))
        self.load = np.zeros(size)
        self.terms: list[Term] = []  # what changes in those two
        self.dirichlet = np.full(size, np.nan)  # the value at each node that has one, at the start
        self.changing_values: list[Term] = []
        if not field.table.has_equation:
            self._hold(np.arange(size), f"{field.key}.values", field.table.values)
        for passage in water.passages if water.current is not None else ():
            rule = WallQuadrature(space, passage.patch, water)
            entering = np.maximum(water.inward(passage, rule.points), 0)
            self.operator += rule.mass(entering)
            if field.table.inflow:
                self._let_in(rule, {f"{field.key}.inflow": field.table.inflow}, entering)
        for wall, (key, region) in zip(field.table.walls, field.walls.items(), strict=True):
            patch = wall_patch(space.mesh, region, f"{key}.shape")
            if wall.value is not None:
                self._hold(nodes_on(space, patch, f"{key}.shape"), f"{key}.value", wall.value)
            elif wall.flux is not None:
                self._let_in(WallQuadrature(space, patch, water), {f"{key}.flux": wall.flux})
            else:
                self._exchange(WallQuadrature(space, patch, water), key, wall)

    def _hold(self, nodes: np.ndarray, key: str, value: Any) -> None:
        is_other = np.ones(self._space.size)
        is_other[nodes] = 0
        self.changing_values = [term.with_rows(is_other) for term in self.changing_values]
        if isinstance(value, float):
            self.dirichlet[nodes] = value * self._space.ones[nodes]
            return
        points, matrix = self._space.interpolation(np.unique(nodes))
        self.dirichlet[nodes] = (matrix @ evaluate(key, value, points, "finite"))[nodes]
        if varies_in_time(value):
            self.changing_values.append(Term(value, points, matrix))

    def _let_in(self, rule: WallQuadrature, factors: dict[str, Any], weight: Any = 1.0) -> None:
        """A flux that is the product of some keys' values, and of a weight at the rule's points."""
        changing = []
        for key, given in factors.items():
            if varies_in_time(given):
                changing.append(given)
            else:
                weight = weight * evaluate(key, given, rule.points, "finite")
        if not changing:
            self.load += rule.load(weight)
            return
        product = reduce(partial(joined, "multiply"), (each.tree for each in changing))
        last = changing[-1]
        self.terms.append(rule.term(Formula(last.text, product, key=last.key), weight))

    def _exchange(self, rule: WallQuadrature, key: str, wall: Wall) -> None:
        if isinstance(wall.exchange, float):
            self.operator += wall.exchange * rule.mass()
        else:
            rate = evaluate(f"{key}.exchange", wall.exchange, rule.points, "zero or more")
            self.operator += rule.mass(rate)
        if varies_in_time(wall.exchange):
            self.terms.append(rule.term(wall.exchange, is_operator=True))
        self._let_in(rule, {f"{key}.exchange": wall.exchange, f"{key}.outside": wall.outside})


def nodes_on(space: Space, patch: Patch, key: str) -> np.ndarray:
    """Those of the faces that a patch covers for the most part."""
    mesh, corners = space.mesh, space.mesh.dimension + 1
    opposite = mesh.barycentric(patch.pieces.mean(axis=1), patch.cells).argmin(axis=1)
    faces, face_of = np.unique(patch.cells * corners + opposite, return_inverse=True)
    cells, opposite = np.divmod(faces, corners)
    per_height = np.linalg.norm(mesh.slopes[cells, opposite], axis=1)
    whole = mesh.dimension * mesh.measures[cells] * per_height
    is_covered = np.bincount(face_of, simplices.face_measures(patch.pieces)) > whole / 2
    if not is_covered.any():
        raise InputError(f"{key}: it covers less than a cell's face. Let it overlap the wall.")
    # A shape function belongs to a face unless it is zero at a point there of no special kind.
    point = np.sqrt(2 + np.arange(corners)) * (np.arange(corners) != opposite[is_covered, None])
    is_on_face = space.shape_values(point / point.sum(axis=1, keepdims=True)) != 0
    return np.asarray(space.nodes[cells[is_covered]][is_on_face])
