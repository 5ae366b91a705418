"""The finite-element space, shifted to the origin so that UTM coordinates cost no digits."""

from functools import cached_property

import numpy as np
import skfem

from ...mesh.mesh import Mesh


def quadratic_basis(points: np.ndarray, cells: np.ndarray) -> skfem.Basis:
    if points.shape[1] == 2:
        kind, element = skfem.MeshTri, skfem.ElementTriP2
    else:
        kind, element = skfem.MeshTet, skfem.ElementTetP2
    return skfem.Basis(kind(points.T.copy(), cells.T.copy(), sort_t=False), element())


class Space:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.origin = mesh, mesh.bounds[0]
        self.basis = quadratic_basis(mesh.points - self.origin, mesh.cells)
        self.nodes = np.ascontiguousarray(self.basis.element_dofs.T, np.int64)

    @cached_property
    def walls(self) -> skfem.FacetBasis:
        return skfem.FacetBasis(self.basis.mesh, self.basis.elem)

    def points(self, basis: skfem.AbstractBasis) -> np.ndarray:
        """A basis's quadrature points, as (cell or face, point, axis)."""
        return np.asarray(np.moveaxis(np.array(basis.global_coordinates()), 0, -1) + self.origin)

    def sample(self, table: np.ndarray, basis: skfem.AbstractBasis) -> np.ndarray:
        """A `Mesh.affine_table` at quadrature points, as scikit-fem's forms take vectors."""
        cells = slice(None) if basis.tind is None else basis.tind
        offsets = self.points(basis) - self.mesh.frames[cells, :1]
        return np.moveaxis(table[cells, :1] + offsets @ table[cells, 1:], -1, 0)
