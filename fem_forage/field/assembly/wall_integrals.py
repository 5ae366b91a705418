"""Integrals over a patch of wall, which need not end where the cells do."""

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTri

from ...domain.geometry import simplices
from ...mesh.patches import Patch
from ..quadratic import shape_values
from .space import Space


def wall_mass(space: Space, patch: Patch) -> spmatrix:
    """The matrix of ∫ u v over the patch. Its rows add up to ∫ v."""
    mesh = space.mesh
    points, weights = get_quadrature(RefLine if mesh.dimension == 2 else RefTri, 4)
    on_piece = np.column_stack([1 - points.sum(axis=0), points.T])
    barycentric = on_piece @ mesh.barycentric(patch.pieces, patch.cells[:, None])
    values, nodes = shape_values(barycentric), space.nodes[patch.cells]
    shares = np.outer(simplices.face_measures(patch.pieces), weights / weights.sum())
    entries = np.einsum("cp,cpi,cpj->cij", shares, values, values)
    places = np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
    size = (space.basis.N, space.basis.N)
    return scipy.sparse.csr_matrix((entries.ravel(), [each.ravel() for each in places]), size)
