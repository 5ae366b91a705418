"""The part of the wall that lies inside a region, however small it is against the cells."""

from typing import NamedTuple

import numpy as np

from ..domain.geometry import simplices
from ..domain.geometry.figures import Geometry
from ..errors import InputError
from .mesh import Mesh

_DOUBT = {2: 1e-5, 3: 0.02}  # the share of a patch that may be left to its pieces' centres
_MOST_PIECES = 50_000


class Patch(NamedTuple):
    pieces: np.ndarray  # (piece, corner, axis): faces of the wall, or parts of them
    cells: np.ndarray  # the one behind each piece
    rim: np.ndarray  # points along its edge

    @property
    def measure(self) -> float:
        return float(simplices.face_measures(self.pieces).sum())


def touching(mesh: Mesh) -> float:
    """A region this close to the wall is on it."""
    return 1e-7 * mesh.extent


def whole_wall(mesh: Mesh) -> Patch:
    no_rim = np.zeros((0, mesh.dimension))
    return Patch(mesh.points[mesh.boundary.faces], np.nonzero(mesh.neighbours < 0)[0], no_rim)


def wall_patch(mesh: Mesh, region: Geometry, key: str) -> Patch:
    """Faces that the region's edge may cross are halved until they no longer matter."""
    pieces, cells, _ = whole_wall(mesh)
    tolerance, found, covered = touching(mesh), [], 0.0
    while True:
        centres = pieces.mean(axis=1)
        radii = np.linalg.norm(pieces - centres[:, None], axis=2).max(axis=1)
        is_near = region.near(centres, radii + tolerance)
        pieces, cells, centres, radii = (each[is_near] for each in (pieces, cells, centres, radii))
        has_centre, measures = region.near(centres, tolerance), simplices.face_measures(pieces)
        is_whole = has_centre & region.near(pieces, tolerance).all(axis=1)
        is_whole &= radii < region.extent / 16  # a larger one could span a gap in the region
        covered += measures[is_whole].sum()
        is_settled = measures[~is_whole].sum() <= _DOUBT[mesh.dimension] * covered
        if is_settled or len(pieces) > _MOST_PIECES or radii.max() < tolerance:
            found.append((pieces[has_centre], cells[has_centre]))
            break
        found.append((pieces[is_whole], cells[is_whole]))
        pieces, cells = simplices.halved(pieces[~is_whole]), np.tile(cells[~is_whole], 2)
    pieces, cells = map(np.concatenate, zip(*found, strict=True))
    patch = Patch(pieces, cells, centres[~is_whole])
    if patch.measure ** (1 / (mesh.dimension - 1)) < 30 * tolerance:
        raise InputError(f"{key}: it covers no part of the wall. Let it overlap the wall.")
    return patch
