"""A solved field, and its values at any point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..mesh.locator import Locator, locator_of
from ..mesh.mesh import Mesh
from .quadratic import corner_gradients, node_weights
from .stepping.evolution import Evolution


@dataclass(eq=False)
class SolvedField:
    mesh: Mesh
    nodes: np.ndarray  # (cell, node): places in `values`
    values: np.ndarray
    evolution: Evolution | None = None  # if it changes from these values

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

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """∇U at points of shape (..., d); NaN outside the water."""
        return self.locator.sample(self.gradient_table, points)

    def value(self, points: ArrayLike) -> np.ndarray:
        """U at points of shape (..., d); NaN outside the water."""
        points = self.locator.checked(points)
        cells = self.locator.cells(points)
        there = self.locator.interpolate(self.gradient_table, points, cells)
        # The gradient is linear, so the trapezoid rule from the first corner is exact.
        mean_gradient = (there + self.gradient_table[cells, 0]) / 2
        rise = (mean_gradient * (points - self.mesh.frames[cells, 0])).sum(axis=-1)
        return np.asarray(self.values[self.nodes[cells, 0]] + rise)
