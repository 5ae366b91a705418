"""Cubic elements, against which the error of the quadratic ones is measured.

scikit-fem has no such element in 3D, so they are assembled as in tabulated.py.
"""

from collections.abc import Callable
from itertools import combinations, combinations_with_replacement

import numpy as np
import skfem

from ...domain.geometry.simplices import row_labels
from ...mesh.mesh import Mesh
from ..quadratic import EDGES
from .space import Space, constant_element, skfem_mesh
from .tabulated import TabulatedSpace, shape_derivatives, shape_values

_QUADRATURE = {2: 6, 3: 7}  # scikit-fem's rules that are exact for the product of two cubics


def _numbered(space: Space, order: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The unknowns of cells whose corners were put in that order."""
    count, corners = cells.shape
    first, second = np.transpose(EDGES[corners - 1])
    edge_between = np.zeros((corners, corners), np.int64)
    edge_between[first, second] = edge_between[second, first] = corners + np.arange(len(first))
    edges = np.take_along_axis(space.nodes, edge_between[order[:, first], order[:, second]], 1)
    edge_count = space.size - len(space.mesh.points)
    faces: np.ndarray = np.arange(count)
    if corners == 4:
        faces = row_labels(cells[:, list(combinations(range(4), 3))].reshape(-1, 3))
    faces = faces.reshape(count, -1) + space.size + edge_count
    return np.hstack([cells, edges, edges + edge_count, faces])


class CubicSpace(TabulatedSpace):
    """Each cell's corners are sorted, so that neighbours agree on the sign of an edge's bubble."""

    degree = 3
    shape_values = staticmethod(shape_values)
    shape_derivatives = staticmethod(shape_derivatives)

    def __init__(self, space: Space) -> None:
        points, dimension = space.mesh.points, space.mesh.dimension
        self._order = np.argsort(space.mesh.cells, axis=1)
        cells = np.take_along_axis(space.mesh.cells, self._order, 1)
        self.mesh, self.origin = Mesh(points, cells), space.origin
        shifted = skfem_mesh(points - self.origin, cells)
        element, rule = constant_element(dimension), _QUADRATURE[dimension]
        self.basis = skfem.Basis(shifted, element, intorder=rule)
        self.nodes = _numbered(space, self._order, cells)
        self.size, self.neighbours = int(self.nodes.max()) + 1, space.mesh.neighbours
        self.ones = self.padded(space.ones)

    def padded(self, values: np.ndarray) -> np.ndarray:
        """A quadratic function in this space."""
        return np.append(values, np.zeros(self.size - len(values)))

    def own_order(self, at_corners: np.ndarray) -> np.ndarray:
        return np.take_along_axis(at_corners, self._order[..., None], 1)

    def interpolated(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        thirds = combinations_with_replacement(np.eye(self.mesh.dimension + 1), 3)
        lattice = np.mean(list(thirds), axis=1)
        points = lattice @ self.mesh.corners
        found = function(points.reshape(-1, self.mesh.dimension)).reshape(points.shape[:2])
        values = np.empty(self.size)
        values[self.nodes] = found @ np.linalg.inv(shape_values(lattice)).T
        return values
