"""The first wall that a ray meets. Distances are in multiples of the ray's direction vector."""

from typing import Any

import numpy as np

from ..compiled.arithmetic import minimum, where
from ..compiled.jit import either, inlined
from ..compiled.lanes import first_lane, lane_bits, lane_of, only_lane, splat
from ..compiled.types import WIDTH, Lanes, Mask, Vector
from ..compiled.vectors import vector
from .bucket_grid import heading_of, trace_grid
from .index import Walls
from .line_table import LineTable, bundle_of, bundles_of, trace_table
from .packets import (
    NORMAL,
    any_faces,
    nearest,
    ray_to_packet,
    rays_to_plane,
    rays_to_wall,
    wall_vector,
)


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
