"""The water of a 2D domain as polygons, cut along the regions that the mesh must follow."""

from collections.abc import Iterable, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from .. import limits
from ..errors import InputError
from .geometry import outlines
from .geometry.figures import Geometry
from .geometry.flat import polygons_of
from .water_layout import WaterLayout

_THINNEST = 4e-6  # of a part's whole wall
NO_WATER = "domain.obstacles: they cover the whole outline, so no water is left. Shrink them."


def _without_slivers(geometry: BaseGeometry, grid: float) -> list[BaseGeometry]:
    """Those left by rounding, and those too thin for their own length, on which Gmsh never ends."""
    polygons = polygons_of(geometry)
    return [p for p in polygons if outlines.thickness(p) > max(10 * grid, _THINNEST * p.length)]


def meshed_area(layout: WaterLayout) -> BaseGeometry:
    """Outline minus obstacles. In open water, the obstacles themselves."""
    tolerance = outlines.CURVE_TOLERANCE * layout.extent
    obstacles = shapely.union_all([each.polygon(tolerance) for each in layout.obstacles])
    if layout.outline is None:
        area, grid = obstacles, outlines.snapping_grid(obstacles)
    else:
        area = layout.outline.polygon(tolerance)
        grid = outlines.snapping_grid(area)
        if layout.obstacles:
            area = shapely.difference(area, obstacles, grid_size=grid)
    polygons = _without_slivers(shapely.set_precision(area, grid), grid)
    if not polygons:
        thin = "domain: the shape is too thin for its size and place. Widen it, or move it to 0."
        raise InputError(NO_WATER if layout.outline and layout.obstacles else thin)
    water = shapely.set_precision(shapely.MultiPolygon(polygons), 0)
    if (count := shapely.get_num_coordinates(water)) > limits.WALL_VERTICES:
        raise InputError(
            f"domain: its walls have {count:,} vertices; the limit is {limits.WALL_VERTICES:,}. "
            "Set simplify beside the file's name, or pass --simplify."
        )
    return water


def with_patch_ends(water: BaseGeometry, patches: Iterable[Geometry]) -> BaseGeometry:
    """The same water, with a vertex wherever the part of its wall inside a region ends."""
    grid = outlines.snapping_grid(water)
    for patch in patches:
        covered = shapely.intersection(water.boundary, patch.polygon(grid), grid_size=grid)
        ends = shapely.get_parts(shapely.line_merge(covered).boundary or shapely.MultiPoint())
        is_new = ~shapely.dwithin(shapely.extract_unique_points(water), ends, 1e-3 * covered.length)
        if is_new.any():
            water = shapely.snap(water, shapely.multipoints(ends[is_new]), 2 * grid)
    return water


def coarse_polygon(region: Geometry) -> BaseGeometry:
    """The polygon that cells follow around food or a zone."""
    return region.polygon(1e-3 * region.extent)


def faces(water: BaseGeometry, regions: Sequence[Geometry]) -> list[BaseGeometry]:
    """Polygons that tile the water, each wholly inside or outside every region."""
    if not regions:
        return polygons_of(water)
    edges = [water.boundary, *(coarse_polygon(region).boundary for region in regions)]
    lines = shapely.union_all(edges, grid_size=outlines.snapping_grid(water))
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    return list(pieces[shapely.contains(water, shapely.point_on_surface(pieces))])
