"""Walls that hold a field at a value, let a flux in, or exchange with the outside."""

from collections.abc import Callable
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
from .space import Space


def wall_mass(
    space: Space, patch: Patch, weight: Callable[[np.ndarray], np.ndarray] | None = None
) -> spmatrix:
    """The matrix of ∫ u v over the patch. `weight` is a factor at (piece, point, axis)."""
    mesh = space.mesh
    points, weights = get_quadrature(RefLine if mesh.dimension == 2 else RefTri, 2 * space.degree)
    on_piece = np.column_stack([1 - points.sum(axis=0), points.T])
    barycentric = on_piece @ mesh.barycentric(patch.pieces, patch.cells[:, None])
    values, nodes = space.shape_values(barycentric), space.nodes[patch.cells]
    shares = np.outer(simplices.face_measures(patch.pieces), weights / weights.sum())
    if weight:
        shares *= weight(on_piece @ patch.pieces)
    entries = np.einsum("cp,cpi,cpj->cij", shares, values, values)
    places = np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
    size = (space.size, space.size)
    return scipy.sparse.csr_matrix((entries.ravel(), [each.ravel() for each in places]), size)


class WallTerms(NamedTuple):
    operator: spmatrix
    load: np.ndarray
    dirichlet: np.ndarray  # the value at each node that has one, and NaN at the others


def wall_terms(space: Space, field: FieldLayout) -> WallTerms:
    """Fluxes add where walls overlap, and a later value covers an earlier one."""
    size = space.size
    operator = scipy.sparse.csr_matrix((size, size))
    load = np.zeros(size)
    dirichlet = np.full(size, np.nan)
    for wall, (key, region) in zip(field.table.walls, field.walls.items(), strict=True):
        patch = wall_patch(space.mesh, region, f"{key}.shape")
        if wall.value is not None:
            nodes = _nodes_on(space, patch, key)
            dirichlet[nodes] = wall.value * space.ones[nodes]
            continue
        mass = wall_mass(space, patch)
        if wall.exchange is None or wall.outside is None:
            load += mass @ ((wall.flux or 0.0) * space.ones)
        else:
            operator += wall.exchange * mass
            load += mass @ (wall.exchange * wall.outside * space.ones)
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
    # A shape function belongs to a face unless it is zero at a point there of no special kind.
    point = np.sqrt(2 + np.arange(corners)) * (np.arange(corners) != opposite[is_covered, None])
    is_on_face = space.shape_values(point / point.sum(axis=1, keepdims=True)) != 0
    return np.asarray(space.nodes[cells[is_covered]][is_on_face])
