"""Assembly from tables of the shape functions, for cubic elements and for many matrices in a row.

scikit-fem evaluates a form for each pair of shape functions, of which there are up to 400. A form
is linear in their values and slopes, so here it is evaluated for those alone, and the rest is one
product of matrices.

The basis is hierarchical: the quadratic shape functions, with the same numbers, and then one
bubble for each edge and each triangle.
"""

from functools import cache, cached_property
from itertools import combinations, permutations
from typing import Any

import numpy as np
import scipy.sparse
import skfem
from scipy.sparse import spmatrix
from skfem.assembly.form.form import FormExtraParams

from ..quadratic import EDGES
from .space import Space


@cache
def _factors(dimension: int) -> np.ndarray:
    """Each shape function is a product of three linear ones: (shape, factor, coordinate)."""
    unit, one = np.eye(dimension + 1), np.ones(dimension + 1)
    edges = [(unit[a], unit[b]) for a, b in EDGES[dimension]]
    return np.array(
        [(corner, 2 * corner - one, one) for corner in unit]
        + [(4 * a, b, one) for a, b in edges]
        + [(4 * a, b, a - b) for a, b in edges]
        + [(27 * a, b, c) for a, b, c in combinations(unit, 3)]
    )


def _factor_values(barycentric: np.ndarray) -> np.ndarray:
    return np.tensordot(barycentric, _factors(barycentric.shape[-1] - 1), (-1, 2))


def shape_values(barycentric: np.ndarray) -> np.ndarray:
    """At points given as (..., corner)."""
    return np.asarray(_factor_values(barycentric).prod(axis=-1))


def shape_derivatives(barycentric: np.ndarray) -> np.ndarray:
    """By each barycentric coordinate, as (point, shape, coordinate)."""
    factors, values = _factors(barycentric.shape[1] - 1), _factor_values(barycentric)
    others = np.roll(values, 1, axis=2) * np.roll(values, 2, axis=2)
    return np.asarray(np.einsum("pnf,nfk->pnk", others, factors))


def _second_derivatives(barycentric: np.ndarray) -> np.ndarray:
    """As (coordinate, coordinate, point, shape)."""
    factors, values = _factors(barycentric.shape[1] - 1), _factor_values(barycentric)
    terms = [
        np.einsum("nk,nl,pn->klpn", factors[:, a], factors[:, b], values[..., c])
        for a, b, c in permutations(range(3))
    ]
    return np.asarray(np.sum(terms, axis=0))


class TabulatedSpace(Space):
    """The same space as the one given. Its `basis` gives only the quadrature points."""

    def __init__(self, space: Space) -> None:
        self.mesh, self.origin, self.basis = space.mesh, space.origin, space.basis
        self.nodes, self.size, self.ones = space.nodes, space.size, space.ones

    @cached_property
    def tables(self) -> np.ndarray:
        """The shape functions, and their derivatives along each edge from the first corner.

        They are given as (1 + axis, quadrature point, shape).
        """
        points = self.rule()[0]
        slopes = np.moveaxis(shape_derivatives(points), 2, 0)
        tables = np.array([shape_values(points), *(slopes[1:] - slopes[0])])
        return np.ascontiguousarray(tables[..., : self.nodes.shape[1]])

    def _units(self) -> list[skfem.DiscreteField]:
        """One for each of the `tables`: a function with only that value, or only that slope."""
        slopes = np.ascontiguousarray(self.mesh.slopes[:, 1:].transpose(1, 2, 0))[..., None]
        zero = np.zeros((len(self.nodes), 1))
        sloping = [skfem.DiscreteField(zero, grad=slope) for slope in slopes]
        return [skfem.DiscreteField(zero + 1, grad=0 * slopes[0]), *sloping]

    def _weights(
        self, forms: list[Any], pairs: list[tuple[Any, ...]], terms: dict[str, np.ndarray]
    ) -> np.ndarray:
        """Of the forms' sum with each pair of arguments, as (cell, pair, point)."""
        given = FormExtraParams(self.basis.default_parameters() | terms)
        weights = np.empty((len(self.nodes), len(pairs), self.tables.shape[1]))
        for number, pair in enumerate(pairs):
            weights[:, number] = sum(form.form(*pair, given) for form in forms) * self.basis.dx
        return weights

    def _in_cells(self, weights: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """Each cell's matrix, from (cell, trial, test, point) and the trial functions' tables."""
        products = np.einsum("kpj,lpi->klpij", trials, self.tables)
        return np.asarray(weights.reshape(len(weights), -1) @ products.reshape(weights[0].size, -1))

    def _of_forms(self, forms: list[Any], terms: dict[str, np.ndarray]) -> np.ndarray:
        units = self._units()
        pairs = [(u, v) for u in units for v in units]
        return self._in_cells(self._weights(forms, pairs, terms), self.tables)

    def _summed(self, in_cells: np.ndarray) -> spmatrix:
        """A product adds up the entries that belong together, without sorting them."""
        nodes, count = self.nodes.astype(np.int32), self.nodes.shape[1]
        rows, shape = np.arange(nodes.size + 1), (nodes.size, self.size)
        columns = nodes.repeat(count, axis=0).ravel()
        entries = scipy.sparse.csr_matrix((in_cells.ravel(), columns, count * rows), shape)
        to_rows = scipy.sparse.csr_matrix((np.ones(nodes.size), nodes.ravel(), rows), shape)
        return to_rows.T.tocsr() @ entries

    def assemble(self, form: Any, **terms: np.ndarray) -> Any:
        if isinstance(form, skfem.BilinearForm):
            return self._summed(self._of_forms([form], terms))
        weights = self._weights([form], [(v,) for v in self._units()], terms)
        in_cells = np.tensordot(weights, self.tables, 2)
        return np.bincount(self.nodes.ravel(), in_cells.ravel(), self.size)

    def assemble_sum(
        self, forms: list[skfem.BilinearForm], of_laplacian: skfem.BilinearForm, **terms: np.ndarray
    ) -> spmatrix:
        units, slopes = self._units(), self.mesh.slopes
        first, second = np.transpose(EDGES[self.mesh.dimension])
        # The slopes add up to zero, so the Laplacian is a sum of second derivatives along edges.
        table = _second_derivatives(self.rule()[0])[..., : self.nodes.shape[1]]
        along = table[first, first] + table[second, second] - 2 * table[first, second]
        metric = -(slopes[:, first] * slopes[:, second]).sum(axis=2)
        weights = self._weights([of_laplacian], [(units[0], v) for v in units], terms)
        in_cells = self._in_cells(metric[:, :, None, None] * weights[:, None], along)
        in_cells += self._of_forms(forms, terms)
        return self._summed(in_cells)
