"""The lines that pictures draw in the water, as arrays that a result stores.

For each kind of mark, `KIND_outline` is seen from above, and in 3D `KIND_wire` is in space. A row
of NaN parts one line from the next. `food_patch` says whose each row of `food_outline` is, and
`food_wire_patch` likewise.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..domain.geometry.figures import Ball, Geometry, Tube, unit_polygon
from ..domain.geometry.flat import Prism, polygons_of, rings_of
from ..domain.layout import Layout
from ..field.stepping.emission import place_on
from ..scenario.tables.fields import SCENT
from ..scenario.tables.sources import Source

KINDS = ("food", "route", "start", "region")  # a route is the path of food that moves
_CIRCLE = np.resize(unit_polygon(1, 1), (65, 2))  # closed
_VIEWS = {2: "outline", 3: "wire"}  # by the number of axes
_PATCH_NUMBERS = {2: "food_patch", 3: "food_wire_patch"}


def _from_above(region: Geometry) -> BaseGeometry:
    if isinstance(region, Prism):
        region = region.section
    elif isinstance(region, Ball):
        region = Ball(region.center[:2], region.radius)
    if region.dimension == 2:
        return region.polygon(1e-3 * region.extent)
    return shapely.box(*region.bounds[0][:2], *region.bounds[1][:2])


def _rings(region: Geometry) -> list[np.ndarray]:
    return [ring for polygon in polygons_of(_from_above(region)) for ring in rings_of(polygon)]


def _cage(lower: np.ndarray, upper: np.ndarray) -> list[np.ndarray]:
    """Two rings, and a few lines between them."""
    stride = 1 if len(lower) < 16 else len(lower) // 4
    return [lower, upper, *np.stack([lower, upper], axis=1)[:-1:stride]]


def wires(region: Geometry) -> list[np.ndarray]:
    if isinstance(region, Ball):
        return [region.center + region.radius * np.insert(_CIRCLE, n, 0, axis=1) for n in range(3)]
    if isinstance(region, Tube):
        circle = region.radius * _CIRCLE @ np.linalg.svd([region.top - region.base])[2][1:]
        return _cage(region.base + circle, region.top + circle)
    low, high = region.bounds
    ends = ([np.insert(ring, 2, z, axis=1) for z in (low[2], high[2])] for ring in _rings(region))
    return [line for lower, upper in ends for line in _cage(lower, upper)]


def _joined(lines: list[np.ndarray], axes: int) -> np.ndarray:
    gap = np.full((1, axes), np.nan)
    return np.concatenate([gap, *(part for line in lines for part in (line[:, :axes], gap))])


def _traced(region: Geometry, axes: int) -> list[np.ndarray]:
    return _rings(region) if axes == 2 else wires(region)


def _lines(layout: Layout, axes: int) -> dict[str, list[np.ndarray]]:
    trace = partial(_traced, axes=axes)
    lines: dict[str, list[np.ndarray]] = {kind: [] for kind in KINDS}
    if layout.dimension == 1:
        return lines
    for region, patch in zip(layout.food, layout.fields[SCENT].table.sources, strict=True):
        shift = np.zeros(3)
        if patch.path:  # it is drawn where it sets out
            lines["route"].append(route := np.array(patch.path)[:, 1:])
            shift = route[0] - region.centroid
        lines["food"] += [line + shift[:axes] for line in trace(region)]
    lines["start"] = [line for start in layout.starts.values() if start for line in trace(start)]
    lines["region"] = [line for region in layout.regions for line in trace(region)]
    return lines


def _wet_point(region: Geometry, layout: Layout) -> BaseGeometry:
    """For its name, which should not lie under the food."""
    area = _from_above(region)
    wet = area.intersection(_from_above(layout.outline)) if layout.outline else area
    bare = wet.difference(shapely.union_all([_from_above(patch) for patch in layout.food]))
    return next(each for each in (bare, wet, area) if each.area).point_on_surface()


def marks_of(layout: Layout) -> dict[str, np.ndarray]:
    marks = {}
    for axes in (2, 3) if layout.dimension == 3 else (2,):
        for kind, lines in _lines(layout, axes).items():
            marks[f"{kind}_{_VIEWS[axes]}"] = _joined(lines, axes)
        if layout.food and layout.dimension > 1:
            rows = [sum(len(line) + 1 for line in _traced(patch, axes)) for patch in layout.food]
            marks[_PATCH_NUMBERS[axes]] = np.repeat([-1, *range(len(rows))], [1, *rows])
    if layout.regions and layout.dimension > 1:
        inner = [_wet_point(region, layout) for region in layout.regions]
        marks["region_point"] = shapely.get_coordinates(inner)
        marks["region_name"] = np.array([region.name for region in layout.scenario.regions])
    return marks


def lines_of(marks: dict[str, np.ndarray], axes: int) -> dict[str, np.ndarray]:
    """Of each kind that there is."""
    view = _VIEWS.get(axes)  # a line of water has no marks
    stored = {kind: marks.get(f"{kind}_{view}", np.zeros(0)) for kind in KINDS}
    return {kind: points for kind, points in stored.items() if np.isfinite(points).any()}


def food_at(
    marks: dict[str, np.ndarray], patches: Sequence[Source], time: float, axes: int = 2
) -> np.ndarray:
    """The food's lines at a time: each patch where it has got to, and none that is not there."""
    points = marks[f"food_{_VIEWS[axes]}"].copy()
    for number, patch in enumerate(patches):
        own = marks.get(_PATCH_NUMBERS[axes], np.full(len(points), -1)) == number
        if patch.path:
            path = np.array(patch.path)[:, : 1 + axes]
            points[own] += place_on(path, np.array([time])) - path[0, 1:]
        if not any(on <= time <= off for on, off in patch.spells):
            points[own] = np.nan
    return points
