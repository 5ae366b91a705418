"""The water and its fields as users hold them, with what a picture of them needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..field.field import SolvedField
from ..mesh.mesh import Mesh
from ..scenario.base import suggestion
from ..scenario.fields import SCENT
from ..scenario.names import spelling
from ..scenario.units import Units
from ..trial.habitat import Habitat


class Shown:
    """Has a summary and a picture in notebooks."""

    def _repr_html_(self) -> str:
        from ..export.notebook import summary_html

        return summary_html(self)  # type: ignore[arg-type]


@dataclass(eq=False, repr=False)
class Water(Shown):
    """A meshed domain. In open water the cells fill the obstacles instead."""

    _mesh: Mesh
    _marks: dict[str, np.ndarray]
    _units: Units

    @property
    def points(self) -> np.ndarray:
        """The corners of the cells, as an array of (point, axis)."""
        return self._mesh.points

    @property
    def cells(self) -> np.ndarray:
        """Each triangle or tetrahedron, as a row of indices into `points`."""
        return self._mesh.cells

    @property
    def measure(self) -> float:
        """Area or volume."""
        return float(self._mesh.measures.sum())

    @cached_property
    def holes(self) -> int:
        """Islands in 2D; tunnels plus cavities in 3D."""
        return self._mesh.holes

    @property
    def parts(self) -> int:
        """Bodies of water that no fish can swim between."""
        return int(self._mesh.parts.max()) + 1

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.cells):,} cells, measure {self.measure:.6g}>"


class Field(Water):
    """A field on its mesh, with its `name`. Outside the water, its values are NaN."""

    def __init__(
        self, solved: SolvedField, marks: dict[str, np.ndarray], units: Units, name: str = SCENT
    ) -> None:
        super().__init__(solved.mesh, marks, units)
        self._solved, self.name = solved, name

    def _with(self, values: np.ndarray) -> "Field":
        return Field(replace(self._solved, values=values), self._marks, self._units, self.name)

    @property
    def total(self) -> float:
        """How much of it there is: its integral over the water."""
        return float(self._solved.weights @ self._solved.values)

    def value(self, points: ArrayLike) -> np.ndarray:
        """The field's value.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self._solved.value(points)

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """The direction and steepness of the field's rise.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self._solved.gradient(points)

    def current(self, points: ArrayLike) -> np.ndarray:
        """The water's velocity.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self._solved.current(points)

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Whether each point is in the water, walls included.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self._solved.contains(points)


def fields_of(habitat: Habitat, marks: dict[str, np.ndarray], units: Units) -> dict[str, Field]:
    return {name: Field(solved, marks, units, name) for name, solved in habitat.fields.items()}


def field_named(name: str, fields: dict[str, Field]) -> Field:
    if (found := spelling(name, fields)) is None:
        cure = suggestion(name, fields) if fields else "Fields need walls around them."
        raise InputError(f"there is no field '{name}'. {cure}")
    return fields[found]
