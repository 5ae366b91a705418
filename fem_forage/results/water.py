"""The water and its fields as users hold them, with what a picture of them needs."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..display import Shown
from ..errors import InputError, format_point, warn
from ..habitat.habitat import Habitat
from ..scenario.keys.names import spelling
from ..scenario.keys.table import suggestion
from ..scenario.tables.fields import SCENT
from ..scenario.tables.units import Units
from ..walls.nearest import distances_to
from ..walls.reflection import CROSSING_LIMIT, reflect_steps


class Water(Shown):
    """A meshed domain, as it is at its `time`. In open water the cells fill the obstacles."""

    def __init__(self, habitat: Habitat, marks: dict[str, np.ndarray], units: Units) -> None:
        assert habitat.mesh is not None
        self.habitat = habitat
        self.mesh = habitat.mesh
        self.marks = marks  # see `marks`
        self.units = units
        self.time = 0.0

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest corner of the box around the cells."""
        return self.mesh.bounds

    @property
    def points(self) -> np.ndarray:
        """The corners of the cells, as an array of (point, axis)."""
        return self.mesh.points

    @property
    def cells(self) -> np.ndarray:
        """Each triangle or tetrahedron, as a row of indices into `points`."""
        return self.mesh.cells

    @property
    def measure(self) -> float:
        """Area or volume."""
        return float(self.mesh.measures.sum())

    @cached_property
    def holes(self) -> int:
        """Islands in 2D; tunnels plus cavities in 3D."""
        return self.mesh.holes

    @property
    def parts(self) -> int:
        """Bodies of water that no fish can swim between."""
        return int(self.mesh.parts.max()) + 1

    @property
    def walls(self) -> np.ndarray:
        """Each segment or triangle of the boundary, as a row of indices into `points`."""
        return self.mesh.boundary.faces

    @cached_property
    def basis(self) -> Any:
        """The scikit-fem basis of the fields, for `Solution`. It is quadratic."""
        from ..field.assembly.space import quadratic_basis

        return quadratic_basis(self.points, self.cells)

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Whether each point is in the water, walls included.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self.habitat.contains(points)

    def wall_distance(self, points: ArrayLike) -> np.ndarray:
        """The distance to the nearest wall, from within the water or without.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return distances_to(self.habitat.shore, self.habitat.locator.checked(points))

    def current(self, points: ArrayLike) -> np.ndarray:
        """The water's velocity. NaN outside the water.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self._known_flow().current_at(points, self.time)

    def depth(self, points: ArrayLike) -> np.ndarray:
        """The depth of flat water. NaN outside it, and throughout water that has none.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self._known_flow().depth_at(points, self.time)

    def _known_flow(self) -> Habitat:
        if self.habitat.is_bare:
            raise InputError("ff.make_mesh gives the cells alone. Use ff.solve_current.")
        if self.time and self.habitat.flow and self.habitat.flow.is_thinned:
            warn(
                "current: a result keeps only some times of so large a current, so this is rough. "
                "The fish had them all, and so has ff.solve_current."
            )
        return self.habitat

    def reflect(self, start: ArrayLike, end: ArrayLike) -> np.ndarray:
        """Where straight steps end once they have bounced off the walls, as light does off mirrors.

        Args:
            start: one point in the water, or an array of shape (..., d). NaN gives NaN.
            end: where each step would end if there were no walls.
        """
        locator = self.habitat.locator
        starts, ends = locator.checked(start), locator.checked(end)
        try:
            starts, ends = np.broadcast_arrays(starts, ends)
        except ValueError:
            raise InputError(
                f"reflect: {starts.shape} starts do not match {ends.shape} ends."
            ) from None
        is_step = np.isfinite(starts + ends).all(axis=-1)
        starts, bounced, found = starts[is_step], ends[is_step], np.full(ends.shape, np.nan)
        cells = locator.cells(starts)
        if self.habitat.is_open:  # where a start on a wall is in a cell of the obstacle too
            is_dry = (cells >= 0) & (self.wall_distance(starts) > locator.index.tolerance)
        else:
            is_dry = cells < 0
        for point in starts[is_dry][:1]:
            raise InputError(f"reflect: the start {format_point(point)} is outside the water.")
        reflect_steps(self.habitat.enclosure, cells, starts, bounced)
        if (is_stuck := cells < 0).any():
            warn(
                f"reflect: {is_stuck.sum():,} steps crossed more than {CROSSING_LIMIT:,} cells and "
                "walls, and are left at their starts. Take shorter ones."
            )
        found[is_step] = np.where(is_stuck[:, None], starts, bounced)
        return found

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.cells):,} cells, measure {self.measure:.6g}>"


class Field(Water):
    """A field on its mesh, with its `name`. Outside the water, its values are NaN."""

    def __init__(
        self, habitat: Habitat, marks: dict[str, np.ndarray], units: Units, name: str = SCENT
    ) -> None:
        super().__init__(habitat, marks, units)
        self.solved, self.name = habitat.fields[name], name

    @property
    def coefficients(self) -> np.ndarray:
        """The field in `basis`: its value at each corner and at the middle of each edge."""
        return self.solved.values

    @property
    def total(self) -> float:
        """How much of it there is: its integral over the water, and over any depth."""
        return float(self.habitat.weights(self.time) @ self.solved.values)

    @property
    def error(self) -> float | None:
        """The estimated relative error of its value and gradient, such as 0.004 for 0.4 %.

        None if it is zero or from a file, or was stored by a release before 0.3.
        """
        return self.solved.error.worst if self.solved.error else None

    def value(self, points: ArrayLike) -> np.ndarray:
        """The field's value.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self.solved.value(points)

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """The direction and steepness of the field's rise.

        Args:
            points: one point, or an array of shape (..., d).
        """
        return self.solved.gradient(points)


def at_time(field: Field, time: float, coefficients: np.ndarray | None = None) -> Field:
    """The same field at another time, with its coefficients then if they change."""
    changed = copy(field)
    changed.time = float(time)
    if coefficients is not None:
        changed.solved = replace(field.solved, values=coefficients)
    return changed


def fields_of(habitat: Habitat, marks: dict[str, np.ndarray], units: Units) -> dict[str, Field]:
    return {name: Field(habitat, marks, units, name) for name in habitat.fields}


def field_named(name: str, fields: dict[str, Field]) -> Field:
    if (found := spelling(name, fields)) is None:
        cure = suggestion(name, fields) if fields else "Fields need walls around them."
        raise InputError(f"there is no field '{name}'. {cure}")
    return fields[found]
