"""A solved field, and its values at any point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..mesh.locator import Locator, locator_of
from ..mesh.mesh import Mesh
from .evolution import Evolution
from .quadratic import corner_gradients, node_weights


@dataclass(eq=False)
class SolvedField:
    mesh: Mesh
    nodes: np.ndarray  # (cell, node): places in `values`
    values: np.ndarray
    current_at_corners: np.ndarray | None = None
    evolution: Evolution | None = None  # if it changes from these values
    open_water: bool = False  # the mesh fills the obstacles, and the field is zero

    @property
    def locator(self) -> Locator:
        return locator_of(self.mesh)

    @cached_property
    def weights(self) -> np.ndarray:
        """Of the values, in their integral."""
        return node_weights(self.mesh, self.nodes)

    @cached_property
    def gradient_table(self) -> np.ndarray:
        return self.mesh.affine_table(corner_gradients(self.mesh, self.values[self.nodes]))

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Which points are in the water."""
        return (self.locator.cells(points) >= 0) != self.open_water

    def _sample(self, table: np.ndarray, points: ArrayLike) -> np.ndarray:
        points = self.locator.checked(points)
        return self.locator.interpolate(table, points, self.locator.cells(points))

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """∇U at points of shape (..., d); NaN outside the water."""
        return self._sample(self.gradient_table, points)

    def current(self, points: ArrayLike) -> np.ndarray:
        """The water's velocity at points of shape (..., d); NaN outside the water."""
        if self.current_at_corners is None:
            return self._sample(np.zeros_like(self.gradient_table), points)
        return self._sample(self.mesh.affine_table(self.current_at_corners), points)

    def value(self, points: ArrayLike) -> np.ndarray:
        """U at points of shape (..., d); NaN outside the water."""
        points = self.locator.checked(points)
        cells = self.locator.cells(points)
        there = self.locator.interpolate(self.gradient_table, points, cells)
        # The gradient is linear, so the trapezoid rule from the first corner is exact.
        mean_gradient = (there + self.gradient_table[cells, 0]) / 2
        rise = (mean_gradient * (points - self.mesh.frames[cells, 0])).sum(axis=-1)
        return np.asarray(self.values[self.nodes[cells, 0]] + rise)
