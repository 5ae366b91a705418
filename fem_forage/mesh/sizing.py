"""How large cells may be: small against the decay length, smaller at food and corners."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from .. import limits
from ..domain.coefficients import shortest_decay_length
from ..domain.flat import polygons_of
from ..domain.layout import Layout
from ..domain.regions import Region
from ..domain.water import coarse_polygon
from ..errors import InputError, warn

SCENT_REACH = 25  # decay lengths: how far the scent is resolved in water too large to resolve whole


class _Defaults(NamedTuple):
    across_water: float  # cells along the side of a square or cube of the water's size
    per_decay_length: float
    budget: int  # cells that the decay length alone may ask for
    unit_cell: float  # area or volume of a regular cell with edges of 1


_DEFAULTS = {2: _Defaults(30, 6, 100_000, 0.433), 3: _Defaults(12, 5.5, 80_000, 0.2)}


class Grading(NamedTuple):
    points: np.ndarray
    size: float
    growth: float
    plateau: float = 0.0


@dataclass
class Sizing:
    largest: float
    gradings: list[Grading] = field(default_factory=list)
    scent_reach: float = math.inf

    def near(self, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """The smallest size wanted within each radius of each centre."""
        sizes = np.full(len(centres), self.largest)
        for points, size, growth, plateau in self.gradings:
            distances = cKDTree(points).query(centres)[0] - radii - plateau
            sizes = np.minimum(sizes, size + growth * np.maximum(distances, 0))
        return sizes

    def add(self, points: np.ndarray, sizes: np.ndarray, growth: float) -> None:
        """Points with their own sizes, in classes a factor of √2 apart."""
        steps = np.round(2 * np.log2(sizes / self.largest))
        for step in np.unique(steps[steps < 0]):
            size = self.largest * 2 ** (step / 2)
            self.gradings.append(Grading(points[steps == step], size, growth))

    def scaled(self, origin: np.ndarray, unit: float) -> dict[str, Any]:
        """As the mesher takes it."""
        gradings = [
            ((points - origin) / unit, size / unit, growth, plateau / unit)
            for points, size, growth, plateau in self.gradings
        ]
        return {"largest": self.largest / unit, "gradings": gradings}


def _grade_to_food(sizing: Sizing, food: list[Region], refinement: float) -> None:
    growth = (0.12 if len(food) <= 2 else 0.3) / refinement
    for region in food if food[0].dimension == 3 else ():
        centre, size = np.mean(region.bounds, axis=0)[None], region.extent / 7 / refinement
        if size < sizing.largest:
            sizing.gradings.append(Grading(centre, size, growth, region.extent / 2))
    if food[0].dimension == 2:
        patches = [patch for region in food for patch in polygons_of(coarse_polygon(region))]
        sizes = [max(p.area / p.length / 3, p.length / 400) / refinement for p in patches]
        rims = [
            shapely.get_coordinates(p.segmentize(s)) for p, s in zip(patches, sizes, strict=True)
        ]
        growth = (0.1 if len(patches) <= 20 else 0.25) / refinement
        sizing.add(np.concatenate(rims), np.repeat(sizes, [len(rim) for rim in rims]), growth)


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


def check_count(count: float, layout: Layout) -> None:
    domain = layout.scenario.domain
    key = "domain.refinement" if domain.refinement > 1 else "domain.cell_size"
    cure = "Ask for larger cells (cell_size, refinement), or simplify the outline."
    _refuse_count(count, layout.dimension, key, cure)


def _resolve_near_food(sizing: Sizing, layout: Layout, length: float) -> None:
    size, dimension = length / 2 / layout.scenario.domain.refinement, layout.dimension
    sizing.scent_reach = SCENT_REACH * length
    boxes = [np.ptp(region.bounds, axis=0) + 2 * sizing.scent_reach for region in layout.food]
    _refuse_count(
        float(np.prod(np.divide(boxes, size), axis=1).sum()) / _DEFAULTS[dimension].unit_cell,
        dimension,
        "scent.decay",
        f"The decay length sqrt(diffusion / decay) is {length:.3g} and the water is "
        f"{layout.extent:.3g} wide, so the scent cannot reach across it. Raise scent.diffusion "
        "or lower scent.decay; `fem-forage init --from FILE` scales them to the water.",
    )
    for region in layout.food:
        centre, radius = np.mean(region.bounds, axis=0)[None], region.extent / 2
        if size < sizing.largest:
            sizing.gradings.append(Grading(centre, size, 0.3, radius + sizing.scent_reach))


def plan(layout: Layout, measure: float, coarsest: float | None = None) -> Sizing:
    """Sizes for water of a given area or volume. `coarsest` replaces the default for its shape."""
    domain, dimension = layout.scenario.domain, layout.dimension
    defaults = _DEFAULTS[dimension]
    largest = domain.cell_size or coarsest or measure ** (1 / dimension) / defaults.across_water
    length = shortest_decay_length(layout) if layout.food else math.inf
    affordable = (measure / defaults.unit_cell / defaults.budget) ** (1 / dimension)
    is_still = layout.scenario.current is None  # a current carries scent past its decay length
    too_wide = is_still and domain.cell_size is None and affordable > length
    if domain.cell_size is None and not too_wide:
        largest = min(largest, max(length / defaults.per_decay_length, affordable))
    sizing = Sizing(largest / domain.refinement)
    if too_wide:
        _resolve_near_food(sizing, layout, length)
    elif is_still and sizing.largest > length:
        warn(
            f"domain.cell_size: cells of {sizing.largest:.3g} are larger than the decay length "
            f"{length:.3g}, so the scent will be wrong and may be negative. Lower or remove it."
        )
    graded = 1000 * len(layout.food) * domain.refinement**dimension
    check_count(measure / defaults.unit_cell / sizing.largest**dimension + graded, layout)
    if layout.food:
        _grade_to_food(sizing, layout.food, domain.refinement)
    return sizing
