"""A solved field, and its values at any point."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..mesh.locator import Locator, locator_of
from ..mesh.mesh import Mesh
from .quadratic import corner_gradients
from .stepping.evolution import Evolution

FAINTEST = 1e-10  # of a field's peak: below this, no fish can use it


class FieldError(NamedTuple):
    """Estimates of the relative error. See accuracy/norm.py."""

    of_mesh: float
    of_interval: float
    place: np.ndarray  # where the larger of the two is worst

    @property
    def worst(self) -> float:
        return float(max(self.of_mesh, self.of_interval))

    def to_array(self) -> np.ndarray:
        return np.append([self.of_mesh, self.of_interval], self.place)

    @classmethod
    def from_array(cls, array: np.ndarray) -> "FieldError":
        return cls(array[0], array[1], array[2:])


@dataclass(eq=False)
class SolvedField:
    mesh: Mesh
    nodes: np.ndarray  # (cell, node): places in `values`
    values: np.ndarray
    evolution: Evolution | None = None  # if it changes from these values
    error: FieldError | None = None

    @property
    def locator(self) -> Locator:
        return locator_of(self.mesh)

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
