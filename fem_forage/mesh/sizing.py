"""The first guess at the cells: small against the decay length, smaller at sources and corners.

The estimate of the fields' errors then splits those that are too large.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from .. import limits
from ..domain.field_layout import FieldLayout, coefficient
from ..domain.geometry.figures import Geometry
from ..domain.geometry.flat import polygons_of
from ..domain.water import coarse_polygon
from ..domain.water_layout import WaterLayout
from ..errors import InputError

_REACH = 25  # decay lengths: how far from its sources a field starts resolved, in wide water
_CELLS_ALONG_A_RIM = 100  # that resolve a source's surroundings, for each decay length of its rim


class _Defaults(NamedTuple):
    across_water: float  # cells along the side of a square or cube of the water's size
    per_decay_length: float
    budget: int  # cells that the decay length alone may ask for
    unit_cell: float  # area or volume of a regular cell with edges of 1


_DEFAULTS = {2: _Defaults(30, 6, 100_000, 0.433), 3: _Defaults(12, 5.5, 80_000, 0.2)}


@dataclass(frozen=True, eq=False)
class Grading:
    points: np.ndarray
    size: float
    growth: float
    plateau: float = 0.0

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points)


@dataclass
class Sizing:
    largest: float
    gradings: list[Grading] = field(default_factory=list)
    radii: dict[str, float] = field(default_factory=dict)  # of those that fish change

    def near(self, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """The smallest size wanted within each radius of each centre."""
        sizes = np.full(len(centres), self.largest)
        for grading in self.gradings:
            distances = grading.tree.query(centres)[0] - radii - grading.plateau
            sizes = np.minimum(sizes, grading.size + grading.growth * np.maximum(distances, 0))
        return sizes

    def is_below(self, limit: float, points: np.ndarray, radius: float = 0.0) -> np.ndarray:
        """Whether `near` is below a limit. Much faster, as far points are not looked for."""
        found = np.full(len(points), self.largest < limit)
        for grading in self.gradings:
            if grading.size < limit:
                reach = radius + grading.plateau + (limit - grading.size) / grading.growth
                distances = grading.tree.query(points[~found], distance_upper_bound=reach)[0]
                found[~found] = distances < reach
        return found

    def add(self, points: np.ndarray, sizes: np.ndarray, growth: float) -> None:
        """Points with their own sizes, in classes a factor of √2 apart."""
        steps = np.round(2 * np.log2(sizes / self.largest))
        for step in np.unique(steps[steps < 0]):
            size = self.largest * 2 ** (step / 2)
            self.gradings.append(Grading(points[steps == step], size, growth))

    def scaled(self, origin: np.ndarray, unit: float) -> dict[str, Any]:
        """As the mesher takes it."""
        gradings = [
            ((each.points - origin) / unit, each.size / unit, each.growth, each.plateau / unit)
            for each in self.gradings
        ]
        return {"largest": self.largest / unit, "gradings": gradings}


def _grade_to_sources(sizing: Sizing, sources: list[Geometry], refinement: float) -> None:
    growth = (0.12 if len(sources) <= 2 else 0.3) / refinement
    for region in sources if sources[0].dimension == 3 else ():
        centre, size = np.mean(region.bounds, axis=0)[None], region.extent / 7 / refinement
        if size < sizing.largest:
            sizing.gradings.append(Grading(centre, size, growth, region.extent / 2))
    if sources[0].dimension == 2:
        patches = [patch for region in sources for patch in polygons_of(coarse_polygon(region))]
        sizes = [max(p.area / p.length / 3, p.length / 400) / refinement for p in patches]
        rims = list(map(shapely.get_coordinates, shapely.segmentize(patches, sizes)))
        growth = (0.1 if len(patches) <= 20 else 0.25) / refinement
        sizing.add(np.concatenate(rims), np.repeat(sizes, [len(rim) for rim in rims]), growth)


def _grade_to_paths(sizing: Sizing, field: FieldLayout, refinement: float) -> None:
    for source, region in zip(field.table.sources, field.sources.values(), strict=True):
        if source.path:
            stops = np.array(source.path)[:, 1:]
            swum = np.append(0, np.linalg.norm(np.diff(stops, axis=0), axis=1).cumsum())
            width = max(region.extent, swum[-1] / 400, sizing.largest / 4)
            marks = np.append(np.arange(0, swum[-1], width / 2), swum[-1])
            points = np.column_stack([np.interp(marks, swum, axis) for axis in stops.T])
            size = width / (4 if region.dimension == 2 else 2) / refinement
            if size < sizing.largest:
                sizing.gradings.append(Grading(points, size, 0.3 / refinement, width / 2))


def grade_to_corners(
    sizing: Sizing, vertices: np.ndarray, angles: np.ndarray, refinement: float
) -> None:
    """The gradient is singular where the wall turns away from the water (negative angles)."""
    sharp = angles < -math.radians(20)
    count = np.count_nonzero(sharp)
    halvings = 6 if count <= 20 else 3 if count <= 300 else 1.5
    sizes = sizing.largest / 2 ** (halvings * np.minimum(-angles[sharp] / (math.pi / 2), 1))
    sizing.add(vertices[sharp], sizes, (0.15 if count <= 20 else 0.3) / refinement)


def _refuse_count(count: float, dimension: int, key: str, cure: str) -> None:
    if count > limits.CELLS[dimension]:
        raise InputError(
            f"{key}: the mesh would have about {count:.2g} cells; the limit is "
            f"{limits.CELLS[dimension]:,}. {cure}"
        )


def check_count(count: float, layout: WaterLayout) -> None:
    domain = layout.domain
    key = "domain.refinement" if domain.refinement > 1 else "domain.cell_size"
    cure = "Ask for larger cells (cell_size, refinement), or simplify the outline."
    _refuse_count(count, layout.dimension, key, cure)


def _cells_of_size(size: float, measure: float, dimension: int) -> float:
    return measure / _DEFAULTS[dimension].unit_cell / size**dimension


def _samples(layout: WaterLayout) -> np.ndarray:
    if layout.imported:
        return np.asarray(layout.imported.points[layout.imported.cells].mean(axis=1))
    assert layout.outline is not None
    points = np.random.default_rng(0).uniform(*layout.outline.bounds, (4000, layout.dimension))
    wet = layout.outline.near(points)
    for obstacle in layout.obstacles:
        wet &= ~obstacle.near(points)
    return points[wet] if wet.any() else points


def _is_cheap(length: float, measure: float, dimension: int) -> bool:
    """Whether few cells resolve that decay length throughout the water."""
    defaults = _DEFAULTS[dimension]
    return (
        _cells_of_size(length / defaults.per_decay_length, measure, dimension) < defaults.budget / 4
    )


def _decay_length(layout: WaterLayout, field: FieldLayout, measure: float) -> float:
    """The least sqrt(c / a) in the water, unless a small zone would make all cells very small."""
    table = field.table
    varies = table.zones or not all(
        isinstance(c or 0.0, float) for c in (table.diffusion, table.decay)
    )
    points = _samples(layout) if varies else np.zeros((1, layout.dimension))
    diffusion, decay = (coefficient(field, name, points) for name in ("diffusion", "decay"))
    fades = (diffusion > 0) & (decay > 0)
    lengths = np.sqrt(np.divide(diffusion, decay, out=np.full(len(decay), np.inf), where=fades))
    is_cheap = _is_cheap(lengths.min(), measure, layout.dimension)
    return float(lengths.min() if is_cheap else np.quantile(lengths, 0.9, method="higher"))


def _resolve_in_wide_water(
    sizing: Sizing, layout: WaterLayout, field: FieldLayout, length: float
) -> None:
    """Around each source, if that takes few enough cells."""
    dimension, sources = layout.dimension, field.fixed_sources
    size, reach = length / 2 / layout.domain.refinement, _REACH * length
    rims = sum((min(each.extent, layout.extent) / length) ** (dimension - 1) for each in sources)
    _refuse_count(
        _CELLS_ALONG_A_RIM * math.pi * rims,
        dimension,
        f"{field.key}.decay",
        f"The decay length sqrt(diffusion / decay) is {length:.3g} and the water is "
        f"{layout.extent:.3g} wide, so the {field.name} cannot reach across it. Raise "
        f"{field.key}.diffusion or lower {field.key}.decay; `fem-forage init --from FILE` scales "
        "the scent's to the water.",
    )
    around = sum(np.prod(np.ptp(region.bounds, axis=0) + 2 * reach) for region in sources)
    if (
        size < sizing.largest
        and _cells_of_size(size, around, dimension) < _DEFAULTS[dimension].budget
    ):
        for region in sources:
            centre, radius = np.mean(region.bounds, axis=0)[None], region.extent / 2
            sizing.gradings.append(Grading(centre, size, 0.3, radius + reach))


def _resolve_fish(
    sizing: Sizing, layout: WaterLayout, field: FieldLayout, radius: float, measure: float
) -> None:
    """Unless cells are well within its radius, a fish is pushed about by its own release."""
    sizing.radii[field.name] = radius
    sizing.largest = min(sizing.largest, radius / 2 / layout.domain.refinement)
    count = _cells_of_size(sizing.largest, measure, layout.dimension)
    _refuse_count(count, layout.dimension, f"{field.key}.radius", "Cells are half of it. Raise it.")


def _resolve_field(sizing: Sizing, layout: WaterLayout, field: FieldLayout, measure: float) -> None:
    domain, defaults = layout.domain, _DEFAULTS[layout.dimension]
    length = _decay_length(layout, field, measure)
    affordable = (measure / defaults.unit_cell / defaults.budget) ** (1 / layout.dimension)
    wanted = max(length / defaults.per_decay_length, affordable)
    # A current carries a field past its decay length, and one that evolves may not get that far.
    is_still = layout.current is None or not field.table.carried
    is_plain = is_still and field.table.starts_steady
    is_worthwhile = (
        affordable <= length if is_plain else _is_cheap(length, measure, layout.dimension)
    )
    if domain.cell_size is None and is_worthwhile:
        sizing.largest = min(sizing.largest, wanted / domain.refinement)
    elif domain.cell_size is None and is_still:
        _resolve_in_wide_water(sizing, layout, field, length)
    if field.is_exchanged:
        usual = min(wanted, measure ** (1 / layout.dimension) / defaults.across_water)
        radius = field.table.radius or float(f"{2 * usual:.2g}")
        _resolve_fish(sizing, layout, field, radius, measure)


def plan(layout: WaterLayout, measure: float, coarsest: float | None = None) -> Sizing:
    """Sizes for water of a given area or volume. `coarsest` replaces the default for its shape."""
    domain, dimension = layout.domain, layout.dimension
    by_shape = coarsest or measure ** (1 / dimension) / _DEFAULTS[dimension].across_water
    sizing = Sizing((domain.cell_size or by_shape) / domain.refinement)
    for each in layout.solved_fields:
        _resolve_field(sizing, layout, each, measure)
    sources = [region for each in layout.solved_fields for region in each.fixed_sources]
    graded = 1000 * len(sources) * domain.refinement**dimension
    check_count(_cells_of_size(sizing.largest, measure, dimension) + graded, layout)
    if sources:
        _grade_to_sources(sizing, sources, domain.refinement)
    for each in layout.solved_fields:
        _grade_to_paths(sizing, each, domain.refinement)
    return sizing
