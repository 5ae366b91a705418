"""The water as a field's equation needs it: one instant at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...mesh.mesh import Mesh
from ...mesh.patches import Patch
from ..flow import Flow


class Passage(NamedTuple):
    """A part of the wall that water may pass."""

    patch: Patch
    # The speed into the water at (piece, point, axis), if the current was solved for that.
    inward: Callable[[np.ndarray], np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class Instant:
    mesh: Mesh
    current: np.ndarray | None = None  # (cell, corner, axis)
    depth: np.ndarray | None = None  # (cell, corner)
    passages: tuple[Passage, ...] = ()

    @cached_property
    def mean_depths(self) -> np.ndarray:
        """Of each cell. Water without a depth counts as 1 deep."""
        return np.ones(len(self.mesh.cells)) if self.depth is None else self.depth.mean(axis=1)

    def depth_at(self, points: np.ndarray, cells: np.ndarray) -> np.ndarray | float:
        if self.depth is None:
            return 1.0
        return np.asarray((self.mesh.barycentric(points, cells) * self.depth[cells]).sum(axis=-1))

    def inward(self, passage: Passage, points: np.ndarray) -> np.ndarray:
        """The speed into the water, at points that are given as (piece, point, axis)."""
        if passage.inward:
            return passage.inward(points)
        assert self.current is not None
        mesh, (pieces, cells, _) = self.mesh, passage.patch
        opposite = mesh.barycentric(pieces.mean(axis=1), cells).argmin(axis=1)
        normals = mesh.slopes[cells, opposite]
        normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        velocity = mesh.barycentric(points, cells[:, None]) @ self.current[cells]
        return np.asarray((velocity * normals[:, None]).sum(axis=2))


class MovingWater(NamedTuple):
    mesh: Mesh
    flow: Flow | None = None
    passages: Callable[[float], tuple[Passage, ...]] = lambda time: ()

    def at(self, time: float, *, is_carrying: bool) -> Instant:
        """Without its current, for a field that is not carried."""
        if self.flow is None:
            return Instant(self.mesh)
        if not is_carrying:
            return Instant(self.mesh, depth=self.flow.depth(time))
        return Instant(
            self.mesh, self.flow.current(time), self.flow.depth(time), self.passages(time)
        )
