"""Fields that miss their accuracy, shapes on dry land, and water that flushes a field out."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from ..domain.field_layout import FieldLayout
from ..domain.geometry import simplices
from ..domain.geometry.figures import Geometry
from ..domain.geometry.flat import Flat, polygons_of
from ..domain.water_layout import WaterLayout
from ..errors import format_point, percent
from ..field.flow import Flow
from ..mesh.mesh import Mesh
from ..mesh.patches import touching
from .habitat import Habitat

HINT = "`fem-forage mesh` draws the water with axes to pick coordinates from."
_SHIFT_IN_A_STEP = 0.5  # of the top speed, as with 8 steps to a tide; more gets a warning
_MOST_COVERED = 0.1  # of a source, by obstacles; more gets a warning
_MOST_DRY = 0.8  # likewise in all. A source in a corner of the tank is three quarters dry


def _sample(region: Geometry, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Points of a region within a box."""
    points = np.random.default_rng(0).uniform(low, high, (2000, len(low)))
    return np.asarray(points[region.near(points)])


def is_dry(region: Geometry, habitat: Habitat) -> bool:
    low, high = region.bounds
    if (mesh := habitat.mesh) and habitat.bounded:
        low, high = np.maximum(low, mesh.bounds[0]), np.minimum(high, mesh.bounds[1])
        if (low >= high).any():
            return True
        if region.near(mesh.corners.mean(axis=1)).any():
            return False
    points = _sample(region, low, high)
    return len(points) > 0 and not habitat.contains(points).any()


def _islands(outline: Geometry | None) -> list[Geometry]:
    parts = polygons_of(outline.geometry) if isinstance(outline, Flat) else []
    holes = [shapely.Polygon(ring) for part in parts for ring in part.interiors]
    return [Flat(shapely.MultiPolygon(holes))] if holes else []


def _dry_sources(layout: WaterLayout, habitat: Habitat, field: FieldLayout) -> Iterator[str]:
    water = habitat.fields[field.name].mesh.measures.sum()
    for source, (key, region) in zip(field.table.sources, field.sources.items(), strict=True):
        if source.path or len(points := _sample(region, *region.bounds)) < 50:
            continue
        dry = ~habitat.contains(points)
        covered = np.zeros(len(points), bool)
        for obstacle in [*layout.obstacles, *_islands(layout.outline)]:
            covered |= dry & obstacle.near(points)
        # One that is to fill much of the water is often drawn generously.
        is_small = (1 - dry.mean()) * region.measure < 0.1 * water
        if is_small and (covered.mean() > _MOST_COVERED or dry.mean() > _MOST_DRY):
            yield (
                f"{key}.shape: about {dry.mean():.0%} of it is under an obstacle or outside the "
                f"water, and gives off no {field.name}. Move it, or draw only its wet part."
            )


def _flushing(field: FieldLayout, habitat: Habitat) -> Iterator[str]:
    """A field that starts high at an inlet is probably meant to be in the incoming water too."""
    table, solved = field.table, habitat.fields[field.name]
    mesh = solved.mesh
    if not (habitat.flow and habitat.flow.has_current and table.carried and table.has_equation):
        return
    if table.starts_steady or table.inflow is not None:
        return
    corners = mesh.points[mesh.boundary.faces]
    middles, sizes = corners.mean(axis=1), simplices.face_measures(corners)
    times = habitat.flow.times[:: 1 + len(habitat.flow.times) // 8]
    velocity = max((habitat.current_at(middles, time) for time in times), key=np.linalg.norm)
    inward = -(velocity * mesh.boundary.normals).sum(axis=1)
    # Water that runs along a wall also crosses it a little, by the error of the elements.
    inflow = np.where(inward > 0.3 * np.linalg.norm(velocity, axis=1), inward * sizes, 0)
    is_flushed = abs(solved.value(middles)) > 0.1 * abs(solved.values).max()
    for wall in field.walls.values():
        is_flushed &= ~wall.near(middles, touching(mesh))
    if inflow[is_flushed].sum() > 0.25 * inflow.sum() > 1e-3 * np.abs(velocity).max() * sizes.sum():
        yield (
            f"{field.key}: the water that flows in holds no {field.name}, so it flushes out what "
            f"is there at the start. Set {field.key}.inflow to its value in that water, even if "
            "that is 0."
        )


def _cure_for_mesh(layout: WaterLayout, field: FieldLayout, mesh: Mesh) -> tuple[str, str]:
    """The key that holds the error up, and what to do."""
    key = layout.domain.size_key
    if key == "domain.mesh":
        return key, "Write outline = { file = ... } in its place, or raise domain.refinement."
    if key:
        return key, "Remove it, and the cells will be made as small as they need to be."
    return f"{field.key}.accuracy", (
        f"No more than these {len(mesh.cells):,} cells are made for that. Make the field smoother "
        "there (more diffusion, less decay, a wider source), draw less water, or raise accuracy."
    )


def _cure_for_interval(layout: WaterLayout) -> tuple[str, str]:
    course = layout.surroundings.course
    if course and course.stride:
        return course.interval_key, "Remove it, and it will be made as short as it needs to be."
    return "time.duration", (
        "It changes too fast to be followed for so long. Shorten the duration or time.step, or "
        "make the field smoother (more diffusion, less decay)."
    )


def _inaccuracy(layout: WaterLayout, field: FieldLayout, habitat: Habitat) -> Iterator[str]:
    solved = habitat.fields[field.name]
    if (error := solved.error) and error.worst > field.accuracy:
        key, cure = _cure_for_mesh(layout, field, solved.mesh)
        if error.of_interval > error.of_mesh:
            key, cure = _cure_for_interval(layout)
        place = format_point(np.round(error.place, 3 - math.floor(math.log10(layout.extent))))
        yield (
            f"{key}: the {field.name} is off by an estimated {percent(error.worst)} near {place}, "
            f"where it should be within {percent(field.accuracy)}. {cure}"
        )


def _of_flow(layout: WaterLayout, flow: Flow) -> Iterator[str]:
    yield from flow.doubts
    if not (flow.changes and (span := layout.surroundings.span)):
        return
    rate = flow.shifts.sum() / np.ptp(flow.times)
    if rate * span.step > _SHIFT_IN_A_STEP:
        yield (
            f"time.step: the water changes by {percent(rate * span.step)} in an average step, of "
            f"which fish feel one moment. Make the step {_SHIFT_IN_A_STEP / 2 / rate:.1g} or less."
        )


def doubts_of_fields(layout: WaterLayout, habitat: Habitat) -> Iterator[str]:
    yield from _of_flow(layout, habitat.flow) if habitat.flow else ()
    for field in layout.fields.values() if habitat.bounded else ():
        yield from _inaccuracy(layout, field, habitat)
        yield from _dry_sources(layout, habitat, field)
        yield from _flushing(field, habitat)
        for key, zone in field.zones.items():
            if is_dry(zone, habitat):
                yield f"{key}.shape: it has no effect, since it lies outside the water. {HINT}"
