"""The finite-element space, shifted to the origin so that UTM coordinates cost no digits."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import scipy.sparse
import skfem
from scipy.sparse import spmatrix

from ...mesh.mesh import Mesh
from .. import quadratic


def skfem_mesh(points: np.ndarray, cells: np.ndarray) -> skfem.Mesh:
    kind = skfem.MeshTri if points.shape[1] == 2 else skfem.MeshTet
    return kind(points.T.copy(), cells.T.copy(), sort_t=False)


def quadratic_basis(points: np.ndarray, cells: np.ndarray) -> skfem.Basis:
    element = skfem.ElementTriP2 if points.shape[1] == 2 else skfem.ElementTetP2
    return skfem.Basis(skfem_mesh(points, cells), element())


def constant_element(dimension: int) -> skfem.Element:
    return skfem.ElementTriP0() if dimension == 2 else skfem.ElementTetP0()


class Space:
    """Of quadratic elements. `nodes` has each cell's unknowns, and `ones` is the function 1."""

    degree = 2
    shape_values = staticmethod(quadratic.shape_values)
    shape_derivatives = staticmethod(quadratic.shape_derivatives)

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.origin = mesh, mesh.bounds[0]
        self.basis = quadratic_basis(mesh.points - self.origin, mesh.cells)
        self.nodes = np.ascontiguousarray(self.basis.element_dofs.T, np.int64)
        self.size = int(self.basis.N)
        self.ones = np.ones(self.size)

    def __reduce__(self) -> tuple[type, tuple[Mesh]]:
        return Space, (self.mesh,)

    def points(self) -> np.ndarray:
        """The quadrature points, as (cell, point, axis)."""
        return np.moveaxis(np.array(self.basis.global_coordinates()), 0, -1) + self.origin

    def sample(self, table: np.ndarray) -> np.ndarray:
        """A `Mesh.affine_table` at quadrature points, as scikit-fem's forms take vectors."""
        offsets = self.points() - self.mesh.frames[:, :1]
        return np.ascontiguousarray(np.moveaxis(table[:, :1] + offsets @ table[:, 1:], -1, 0))

    def sample_scalar(self, at_corners: np.ndarray | None) -> np.ndarray:
        """What is given as (cell, corner) on the water's mesh, at quadrature points. None is 1."""
        if at_corners is None:
            return np.ones((len(self.nodes), 1))
        return np.asarray(self.own_order(at_corners[..., None])[..., 0] @ self.rule()[0].T)

    def own_order(self, at_corners: np.ndarray) -> np.ndarray:
        """What is given as (cell, corner, axis) on the water's mesh, for this space's corners."""
        return at_corners

    def interpolated(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The coefficients that match a function of (point, axis) at the nodes."""
        return function(quadratic.node_points(self.mesh, self.nodes))

    def interpolation(self, nodes: np.ndarray) -> tuple[np.ndarray, spmatrix]:
        """Points, and the matrix from a function's values there to its coefficients at `nodes`."""
        corners = combinations_with_replacement(np.eye(self.mesh.dimension + 1), self.degree)
        lattice = np.mean(list(corners), axis=1)
        first_places = np.unique(self.nodes, return_index=True)[1]
        cells, own = np.divmod(first_places[nodes], self.nodes.shape[1])
        weights = np.linalg.inv(self.shape_values(lattice))[own]
        rows, columns = np.nonzero(abs(weights) > 1e-9)
        points = np.einsum("pc,pca->pa", lattice[columns], self.mesh.corners[cells[rows]])
        entries = weights[rows, columns], (nodes[rows], np.arange(len(rows)))
        return points, scipy.sparse.csr_matrix(entries, (self.size, len(rows)))

    def rule(self) -> tuple[np.ndarray, np.ndarray]:
        """The quadrature points in barycentric coordinates, and their shares of a cell."""
        points, weights = self.basis.X, self.basis.W
        return np.column_stack([1 - points.sum(axis=0), points.T]), weights / weights.sum()

    def by_node(self, cells: np.ndarray, entries: np.ndarray) -> spmatrix:
        """What is given as (point, shape function), for points in those cells, as (node, point)."""
        places = self.nodes[cells].ravel(), np.arange(len(cells)).repeat(self.nodes.shape[1])
        return scipy.sparse.csr_matrix((entries.ravel(), places), (self.size, len(cells)))

    def assemble(self, form: Any, **terms: np.ndarray) -> Any:
        """A scikit-fem form: a matrix if it is bilinear, and a vector if it is linear."""
        return form.assemble(self.basis, **terms)

    def assemble_sum(
        self, forms: list[skfem.BilinearForm], of_laplacian: skfem.BilinearForm, **terms: np.ndarray
    ) -> spmatrix:
        """The last form gets Δu for u. scikit-fem's P2 lacks it, but it is constant in a cell."""
        constants = self.basis.with_element(constant_element(self.mesh.dimension))
        cells = np.repeat(np.arange(len(self.nodes)), self.nodes.shape[1])
        entries = quadratic.shape_laplacians(self.mesh).ravel()
        laplacian = scipy.sparse.csr_matrix((entries, (cells, self.nodes.ravel())))
        matrix = of_laplacian.assemble(constants, self.basis, **terms) @ laplacian
        return sum((self.assemble(form, **terms) for form in forms), matrix)
