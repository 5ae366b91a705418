"""The water and its fields as users hold them, with what a picture of them needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..domain.flat import Prism, polygons_of, rings_of
from ..domain.layout import Layout
from ..domain.regions import Ball, Region
from ..errors import InputError
from ..field.field import SolvedField
from ..mesh.mesh import Mesh
from ..scenario.base import suggestion
from ..scenario.fields import SCENT
from ..scenario.names import spelling
from ..scenario.units import Units
from ..trial.habitat import Habitat


def _from_above(region: Region) -> BaseGeometry:
    if isinstance(region, Prism):
        region = region.section
    elif isinstance(region, Ball):
        region = Ball(region.center[:2], region.radius)
    if region.dimension == 2:
        return region.polygon(1e-3 * region.extent)
    return shapely.box(*region.bounds[0][:2], *region.bounds[1][:2])


def _outlines(regions: list[Region]) -> np.ndarray:
    """Rings seen from above, each followed by a row of NaN."""
    polygons = [p for r in regions if r.dimension > 1 for p in polygons_of(_from_above(r))]
    gap = np.full((1, 2), np.nan)
    return np.concatenate(
        [gap, *(part for p in polygons for r in rings_of(p) for part in (r, gap))]
    )


def _wet_point(region: Region, layout: Layout) -> BaseGeometry:
    area = _from_above(region)
    wet = area.intersection(_from_above(layout.outline)) if layout.outline else area
    return (wet if wet.area else area).point_on_surface()


def marks_of(layout: Layout) -> dict[str, np.ndarray]:
    marks = {
        "food_outline": _outlines(layout.food),
        "start_outline": _outlines([start for start in layout.starts.values() if start]),
    }
    if layout.regions and layout.dimension > 1:
        inner = [_wet_point(region, layout) for region in layout.regions]
        marks["region_outline"] = _outlines(layout.regions)
        marks["region_point"] = shapely.get_coordinates(inner)
        marks["region_name"] = np.array([region.name for region in layout.scenario.regions])
    return marks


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
        return self._mesh.points

    @property
    def cells(self) -> np.ndarray:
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
    """A field on its mesh. Points have shape (..., d); outside the water, values are NaN."""

    def __init__(
        self, solved: SolvedField, marks: dict[str, np.ndarray], units: Units, name: str = SCENT
    ) -> None:
        super().__init__(solved.mesh, marks, units)
        self._solved, self.name = solved, name

    def _with(self, values: np.ndarray) -> "Field":
        return Field(replace(self._solved, values=values), self._marks, self._units, self.name)

    @property
    def total(self) -> float:
        """∫U over the water."""
        return float(self._solved.weights @ self._solved.values)

    def value(self, points: ArrayLike) -> np.ndarray:
        """U."""
        return self._solved.value(points)

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """∇U."""
        return self._solved.gradient(points)

    def current(self, points: ArrayLike) -> np.ndarray:
        """The water's velocity."""
        return self._solved.current(points)

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Whether each point is in the water, walls included."""
        return self._solved.contains(points)


def fields_of(habitat: Habitat, marks: dict[str, np.ndarray], units: Units) -> dict[str, Field]:
    return {name: Field(solved, marks, units, name) for name, solved in habitat.fields.items()}


def field_named(name: str, fields: dict[str, Field]) -> Field:
    if (found := spelling(name, fields)) is None:
        cure = suggestion(name, fields) if fields else "Fields need walls around them."
        raise InputError(f"there is no field '{name}'. {cure}")
    return fields[found]
