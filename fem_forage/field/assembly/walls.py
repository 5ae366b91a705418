"""Walls that hold a field at a value, let a flux in, or exchange with the outside."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTri

from ...domain.field_layout import FieldLayout
from ...domain.geometry import simplices
from ...errors import InputError
from ...mesh.patches import Patch, wall_patch
from ..quadratic import EDGES, shape_values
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


class WallTerms(NamedTuple):
    operator: spmatrix
    load: np.ndarray
    dirichlet: np.ndarray  # the value at each node that has one, and NaN at the others


def wall_terms(space: Space, field: FieldLayout) -> WallTerms:
    """Fluxes add where walls overlap, and a later value covers an earlier one."""
    size = space.basis.N
    operator = scipy.sparse.csr_matrix((size, size))
    load = np.zeros(size)
    dirichlet = np.full(size, np.nan)
    for wall, (key, region) in zip(field.table.walls, field.walls.items(), strict=True):
        patch = wall_patch(space.mesh, region, f"{key}.shape")
        if wall.value is not None:
            dirichlet[_nodes_on(space, patch, key)] = wall.value
            continue
        mass = wall_mass(space, patch)
        if wall.exchange is None or wall.outside is None:
            load += mass @ np.full(size, wall.flux)
        else:
            operator += wall.exchange * mass
            load += mass @ np.full(size, wall.exchange * wall.outside)
    return WallTerms(operator, load, dirichlet)


def _nodes_on(space: Space, patch: Patch, key: str) -> np.ndarray:
    """Those of the faces that a patch covers for the most part."""
    mesh, corners = space.mesh, space.mesh.dimension + 1
    opposite = mesh.barycentric(patch.pieces.mean(axis=1), patch.cells).argmin(axis=1)
    faces, face_of = np.unique(patch.cells * corners + opposite, return_inverse=True)
    cells, opposite = np.divmod(faces, corners)
    per_height = np.linalg.norm(mesh.slopes[cells, opposite], axis=1)
    whole = mesh.dimension * mesh.measures[cells] * per_height
    is_covered = np.bincount(face_of, simplices.face_measures(patch.pieces)) > whole / 2
    if not is_covered.any():
        raise InputError(
            f"{key}.shape: it covers less than a cell's face. Let it overlap the wall."
        )
    ends = np.array([(corner, corner) for corner in range(corners)] + EDGES[mesh.dimension])
    is_on_face = (ends != opposite[is_covered, None, None]).all(axis=2)
    return np.asarray(space.nodes[cells[is_covered]][is_on_face])
