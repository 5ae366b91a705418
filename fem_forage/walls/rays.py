"""The mesh's boundary as walls, merged where straight and indexed, and the first that a ray meets.

Distances are in multiples of the ray's direction vector.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.arithmetic import minimum, where
from ..compiled.jit import either, inlined
from ..compiled.lanes import aligned, first_lane, lane_bits, lane_of, only_lane, splat
from ..compiled.types import WIDTH, Lanes, Mask, Vector
from ..compiled.vectors import vector
from ..domain.geometry import simplices
from ..mesh.mesh import Mesh, turns
from .bucket_grid import BucketGrid, build_grid, empty_grid, heading_of, trace_grid
from .line_table import LineTable, build_table, bundle_of, bundles_of, empty_table, trace_table
from .packets import (
    NORMAL,
    any_faces,
    nearest,
    packed,
    ray_to_packet,
    rays_to_plane,
    rays_to_wall,
    wall_vector,
)

FEW_WALLS = 20  # up to here, testing every wall beats an index


class Walls(NamedTuple):
    count_: int
    enclosing: int  # so many of the first have all the water on their side; 0 if they are indexed
    packets: np.ndarray
    rounding: float
    lookup: LineTable | BucketGrid  # in 2D; in 3D. Either is empty if there are few walls
    axes: tuple[float, ...]  # carries the dimension into compiled code


def no_walls(dimension: int) -> Walls:
    packets = aligned((1, dimension + 1, dimension, WIDTH), np.nan)
    lookup = empty_table() if dimension == 2 else empty_grid(dimension)
    return Walls(0, 0, packets, 0.0, lookup, (0.0,) * dimension)


def merged_boundary(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """2D walls as (wall, end, axis), collinear edges being one wall, and the wall after each."""
    corners = mesh.points[mesh.boundary.faces]
    following, angles = turns(mesh)
    lengths = np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1)
    noise = mesh.rounding / np.minimum(lengths, lengths[following])
    straight = abs(angles) < np.minimum(1e-9 + noise, 1e-6)
    wall = simplices.components(len(corners), np.flatnonzero(straight), following[straight])
    merged = np.empty((wall.max() + 1, 2, 2))
    merged[wall[following[~straight]], 0] = corners[following[~straight], 0]
    merged[wall[~straight], 1] = corners[~straight, 1]
    after = np.empty(len(merged), np.int64)
    after[wall[~straight]] = wall[following[~straight]]
    return merged, after


def _slots_along_rings(after: list[int]) -> np.ndarray:
    """A place for each wall, in order around each ring. Every ring starts a new packet."""
    slots, free = [-1] * len(after), 0
    for wall in range(len(after)):
        free += -free % WIDTH
        while slots[wall] < 0:
            slots[wall], free, wall = free, free + 1, after[wall]
    return np.array(slots)


def index_walls(mesh: Mesh, *, water_is_outside: bool = False) -> Walls:
    side = -1 if water_is_outside else 1
    lookup = no_walls(mesh.dimension).lookup
    enclosing = 0
    if mesh.dimension == 3:
        corners = mesh.points[mesh.boundary.faces]
        packets, lookup = build_grid(corners, side * mesh.boundary.normals)
    else:
        corners, after = merged_boundary(mesh)
        along = corners[:, 1] - corners[:, 0]
        normals = along[:, ::-1] * [side, -side] / np.linalg.norm(along, axis=1, keepdims=True)
        if len(corners) <= FEW_WALLS:
            heights = ((corners[:, 0] - corners[:, :1]) * normals[:, None]).sum(axis=2)
            encloses = (heights.max(axis=1) <= mesh.rounding) & (not water_is_outside)
            order, enclosing = np.argsort(~encloses, kind="stable"), int(encloses.sum())
            packets = packed(corners[order], normals[order], np.arange(len(corners)))
        else:
            slots = _slots_along_rings(after.tolist())
            order = np.argsort(slots)
            packets, lookup = build_table(corners[order], normals[order], slots[order])
    return Walls(len(corners), enclosing, packets, mesh.rounding, lookup, (0.0,) * mesh.dimension)


def _by_lookup(for_table: Any, for_grid: Any) -> Any:
    return either(lambda lookup: lookup.instance_class is LineTable, for_table, for_grid)


_enter, _enter_lanes = _by_lookup(bundle_of, heading_of), _by_lookup(bundles_of, heading_of)
_trace = _by_lookup(trace_table, trace_grid)


@inlined
def cast(walls: Walls, start: Vector, direction: Vector, limit: float) -> tuple[float, int]:
    """Distance and number of the first wall, or infinity. Walls past `limit` may be missed."""
    if len(walls.lookup.first) == 0:
        best, wall = np.inf, 0
        for packet in range(len(walls.packets)):
            reaches = ray_to_packet(walls.packets, packet, start, direction, walls.rounding)
            found, lane = nearest(reaches)
            best, wall = min(best, found), packet * WIDTH + lane if found < best else wall
        return best, wall
    entry = _enter(walls.lookup, start, direction)
    return _trace(walls.lookup, walls.packets, entry, start, direction, limit, walls.rounding)


@inlined
def cast_lanes(
    walls: Walls, start: Vector, direction: Vector, wanted: Mask, limit: float
) -> tuple[Lanes, Vector]:
    """Distance and normal of the first wall, for eight rays."""
    best, normal = splat(np.inf), splat(vector(walls.axes, start))
    if len(walls.lookup.first) == 0:
        for wall in range(walls.count_):
            if wall < walls.enclosing:
                reach = rays_to_plane(walls.packets, wall, start, direction)
            elif any_faces(walls.packets, wall, start, direction, walls.rounding):
                reach = rays_to_wall(walls.packets, wall, start, direction, walls.rounding)
            else:
                continue
            normal = where(reach < best, wall_vector(walls.packets, wall, NORMAL, start), normal)
            best = minimum(reach, best)
        return where(wanted, best, np.inf), normal
    entries, remaining = _enter_lanes(walls.lookup, start, direction), lane_bits(wanted)
    while remaining:
        lane = first_lane(remaining)
        remaining &= remaining - 1
        entry, origin, way = lane_of(entries, lane), lane_of(start, lane), lane_of(direction, lane)
        found, wall = _trace(walls.lookup, walls.packets, entry, origin, way, limit, walls.rounding)
        here = only_lane(lane) & (found < np.inf)
        normal = where(here, wall_vector(walls.packets, wall, NORMAL, start), normal)
        best = where(here, found, best)
    return best, normal
