"""A solved scent, and its values at any point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse import spmatrix

from ..mesh.locator import Locator
from ..mesh.mesh import Mesh
from .quadratic import corner_gradients
from .transient import Evolution

_MATRICES, _PARTS = ("operator", "mass", "loads"), ("data", "indices", "indptr")


def _matrix(arrays: dict[str, np.ndarray], name: str) -> spmatrix:
    parts = tuple(arrays[f"{name}_{part}"] for part in _PARTS)
    return scipy.sparse.csr_matrix(parts, tuple(arrays[f"{name}_shape"]))


@dataclass(eq=False)
class ScentField:
    mesh: Mesh
    nodes: np.ndarray  # (cell, node): places in `values`
    values: np.ndarray
    current_at_corners: np.ndarray | None = None
    evolution: Evolution | None = None
    open_water: bool = False  # the mesh fills the obstacles, and there is no scent

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    @cached_property
    def gradient_table(self) -> np.ndarray:
        return self.table_for(self.values)

    def table_for(self, values: np.ndarray) -> np.ndarray:
        return self.mesh.affine_table(corner_gradients(self.mesh, values[self.nodes]))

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

    def to_arrays(self) -> dict[str, np.ndarray]:
        """What `from_arrays` rebuilds the field from."""
        arrays = {"points": self.mesh.points, "cells": self.mesh.cells, "nodes": self.nodes}
        arrays |= {"scent": self.values, "open_water": np.array(self.open_water, np.int8)}
        if self.current_at_corners is not None:
            arrays["current"] = self.current_at_corners
        for name in _MATRICES if self.evolution else ():
            matrix = getattr(self.evolution, name)
            arrays |= {f"{name}_{part}": getattr(matrix, part) for part in _PARTS}
            arrays[f"{name}_shape"] = np.array(matrix.shape)
        return arrays

    @classmethod
    def from_arrays(cls, stored: dict[str, np.ndarray]) -> "ScentField":
        arrays = {name: np.array(stored[name]) for name in stored}
        evolution = None
        if "mass_data" in arrays:
            evolution = Evolution(*(_matrix(arrays, name) for name in _MATRICES))
        mesh, is_open = Mesh(arrays["points"], arrays["cells"]), bool(arrays["open_water"])
        return cls(
            mesh, arrays["nodes"], arrays["scent"], arrays.get("current"), evolution, is_open
        )
