"""A mesh of triangles or tetrahedra, and what follows from it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..compiled.lanes import aligned
from ..domain.geometry import simplices


class Boundary(NamedTuple):
    faces: np.ndarray  # vertex numbers; in 2D the water is on the left of each
    normals: np.ndarray  # unit length, out of the mesh


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` has shape (n, d) and `cells` (m, d + 1), all positively oriented."""

    points: np.ndarray
    cells: np.ndarray

    @classmethod
    def cleaned(cls, points: np.ndarray, cells: np.ndarray) -> "Mesh":
        points, cells = simplices.split_pinches(points, cells)
        inverted = simplices.signed_measures(points[cells]) < 0
        cells[inverted, :2] = cells[inverted, 1::-1]
        return cls(points, cells)

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, np.ndarray]]:
        """Without what follows from it."""
        return Mesh, (self.points, self.cells)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def corners(self) -> np.ndarray:
        return np.asarray(self.points[self.cells])

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.points.min(axis=0), self.points.max(axis=0)

    @property
    def extent(self) -> float:
        return float(np.max(self.bounds[1] - self.bounds[0]))

    @cached_property
    def rounding(self) -> float:
        """A length safely above the rounding of coordinates."""
        return max(1e-13 * self.extent, 4 * float(np.spacing(abs(self.points).max())))

    @cached_property
    def measures(self) -> np.ndarray:
        return abs(simplices.signed_measures(self.corners))

    @cached_property
    def neighbours(self) -> np.ndarray:
        return simplices.neighbours(self.cells)

    @cached_property
    def parts(self) -> np.ndarray:
        return simplices.parts(self.neighbours)

    @cached_property
    def frames(self) -> np.ndarray:
        """For each cell, its first corner and then the gradient of each barycentric coordinate."""
        corners = self.corners
        slopes = np.linalg.inv(corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
        rows = [corners[:, :1], -slopes.sum(axis=1, keepdims=True), slopes]
        shape = len(corners), self.dimension + 2, self.dimension
        frames = aligned(shape)  # in 2D, a cache line each
        return np.asarray(np.concatenate(rows, axis=1, out=frames))

    @property
    def slopes(self) -> np.ndarray:
        return self.frames[:, 1:]

    @cached_property
    def boundary(self) -> Boundary:
        cell, opposite = np.nonzero(self.neighbours < 0)
        count = self.dimension + 1
        faces = self.cells[cell[:, None], (opposite[:, None] + np.arange(1, count)) % count]
        inward = self.slopes[cell, opposite]
        return Boundary(faces, -inward / np.linalg.norm(inward, axis=1, keepdims=True))

    @property
    def quality(self) -> np.ndarray:
        """Inradius over longest edge: 1 for a regular cell, 0 for a flat one."""
        inradius = 1 / np.linalg.norm(self.slopes, axis=2).sum(axis=1)
        regular = np.sqrt(2 * self.dimension * (self.dimension + 1))
        return np.asarray(regular * inradius / simplices.longest_edges(self.corners))

    @property
    def holes(self) -> int:
        """Islands in 2D; tunnels plus cavities in 3D. From the Euler characteristic."""
        euler, parts = 0, int(self.parts.max()) + 1
        for size in range(1, self.dimension + 2):
            pieces = self.cells[:, list(combinations(range(self.dimension + 1), size))]
            count = simplices.row_labels(np.sort(pieces.reshape(-1, size), axis=1)).max() + 1
            euler += int(count) * (-1) ** (size + 1)
        if self.dimension == 2:
            return parts - euler
        shells = int(simplices.parts(simplices.neighbours(self.boundary.faces)).max()) + 1
        cavities = shells - parts
        return parts + 2 * cavities - euler

    def barycentric(self, points: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """The coordinates of points, given as (..., d), in their cells."""
        frames = self.frames[cells]
        found = (frames[..., 1:, :] * (points - frames[..., 0, :])[..., None, :]).sum(axis=-1)
        found[..., 0] += 1
        return np.asarray(found)

    def affine_table(self, at_corners: np.ndarray) -> np.ndarray:
        """Vectors given as (cell, corner, k), as their first value and their change per axis."""
        change = self.slopes[:, 1:].swapaxes(1, 2) @ (at_corners[:, 1:] - at_corners[:, :1])
        return np.ascontiguousarray(np.concatenate([at_corners[:, :1], change], axis=1))


def turns(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """For each 2D boundary edge, the next one and the angle to it: negative around an obstacle."""
    faces, normals = mesh.boundary
    leaving = np.empty(len(mesh.points), np.int64)
    leaving[faces[:, 0]] = np.arange(len(faces))
    following = leaving[faces[:, 1]]
    (ax, ay), (bx, by) = normals.T, normals[following].T
    return following, np.arctan2(ax * by - ay * bx, ax * bx + ay * by)
