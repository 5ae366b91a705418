"""Splitting cells with scikit-fem. The mesh's nodes and walls are kept."""

import logging
import math
from collections.abc import Callable

import numpy as np

from ..domain.geometry import simplices
from .locator import Locator
from .mesh import Mesh


def refined(mesh: Mesh, width: float, is_too_large: Callable[[np.ndarray], np.ndarray]) -> Mesh:
    """Until no cell is too large, as judged by the corners of all. `width` is the water's."""
    import skfem

    logging.getLogger("skfem.mesh.mesh").setLevel(logging.ERROR)  # it warns of its own copies
    kind = skfem.MeshTri if mesh.dimension == 2 else skfem.MeshTet
    origin, unit = mesh.bounds[0], 2.0 ** math.ceil(math.log2(width))
    points, cells = (mesh.points - origin) / unit, mesh.cells
    while (marked := np.flatnonzero(is_too_large(origin + unit * points[cells]))).size:
        state = np.random.get_state()  # in 3D, scikit-fem seeds the user's random numbers
        finer = kind(points.T.copy(), cells.T.copy()).refined(marked)
        np.random.set_state(state)
        points, cells = finer.p.T, finer.t.T.astype(np.int64)
    return mesh if cells is mesh.cells else Mesh.cleaned(origin + unit * points, cells)


def split_cells(mesh: Mesh, pieces: np.ndarray) -> Mesh:
    """Each into at least so many. Its neighbours are split as far as it takes to fit."""
    locator, largest = Locator(mesh), 1.2 * mesh.measures / pieces
    largest[pieces == 1] = np.inf

    def is_too_large(corners: np.ndarray) -> np.ndarray:
        parents = locator.cells(corners.mean(axis=1))
        return np.asarray(abs(simplices.signed_measures(corners)) > largest[parents])

    return refined(mesh, mesh.extent, is_too_large)
