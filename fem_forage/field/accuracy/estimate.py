"""What is found out about a field's errors on one mesh. All of them are relative: see norm.py."""

from dataclasses import dataclass

import numpy as np

from ...mesh.mesh import Mesh
from .norm import Norm


@dataclass
class MeshErrors:
    """Of the value and of the gradient, at the worst of the times that were looked at."""

    overall: np.ndarray
    local: np.ndarray  # as (2, cell): the part that each cell makes by itself
    of_cells: np.ndarray  # what those parts alone would give overall
    place: np.ndarray  # where it is worst
    is_anywhere: bool = False  # as for what a fish releases, so that all cells are to blame

    @classmethod
    def blank(cls, mesh: Mesh) -> "MeshErrors":
        return cls(np.zeros(2), np.zeros((2, len(mesh.cells))), np.zeros(2), mesh.points[0])

    def add(
        self,
        norm: Norm,
        quadratic: np.ndarray,
        cubic: np.ndarray,
        weight: float = 1.0,
        *,
        counts: bool = True,
    ) -> None:
        """The solutions at one time. If that does not count, its cells may still be to blame."""
        count = len(quadratic)
        local = norm.of(np.append(np.zeros(count), cubic[count:]))
        self.local = np.maximum(self.local, weight * local.in_cells)
        self.of_cells = np.maximum(self.of_cells, weight * local.overall)
        if counts:
            errors = norm.of(np.append(cubic[:count] - quadratic, cubic[count:]))
            if weight * errors.overall.max() > self.overall.max():
                self.place = norm.place_of(errors)
            self.overall = np.maximum(self.overall, weight * errors.overall)


@dataclass
class TimeErrors:
    """Each is the factor of a power of the field's step."""

    place: np.ndarray
    longest_step: float  # up to which the second order holds
    euler: float = 0.0  # of implicit Euler: times the step
    second_order: float = 0.0  # times its square
    lag: float = 0.0  # of a field that is out of date: times its age
    unresolved: float = 0.0  # the error at the shortest step that was tried, if that was too long
