"""The first wall that a ray meets. Distances are in multiples of the ray's direction vector."""

import numpy as np

from ..compiled.arithmetic import floor, fma, maximum, minimum, where
from ..compiled.jit import inlined
from ..compiled.lanes import exchange, first_lane, lane_bits, lane_of, only_lane, splat
from ..compiled.types import WIDTH, Lanes, Mask, Vector
from ..compiled.vectors import dot, load_vector, read_lane, smallest_component, vector
from .locator import bucket_number
from .walls import Walls

_OVERLAP = 1e-9  # walls reach this share past their edges, so no ray slips between two
_NUDGE = 1e-6  # in buckets: settles which side of a grid line a ray is on


@inlined
def _reach(
    offset: Vector, direction: Vector, normal: Vector, first: Vector, last: Vector, rounding: float
) -> Lanes:
    """Where a ray from `offset` off a wall's corner hits its wet side; else infinity.

    `first` and `last` are the duals of the wall's edges. In 2D there is only one.
    """
    approach, gap = dot(normal, direction), -dot(normal, offset)
    reach = maximum(gap, 0.0) / approach
    hit = fma(reach, direction, offset)
    along = dot(first, hit)
    across = dot(last, hit) if len(offset) == 3 else splat(0.0)
    within = (minimum(along, across) >= -_OVERLAP) & (along + across <= 1 + _OVERLAP)
    return where(within & (approach > 0.0) & (gap >= -rounding), reach, np.inf)


@inlined
def _nearest_in_packet(
    walls: Walls, packet: int, start: Vector, direction: Vector
) -> tuple[float, int]:
    """One ray against eight walls at once."""
    reach = _reach(
        start - load_vector(walls.packets, (packet, 0), start),
        direction,
        load_vector(walls.packets, (packet, 1), start),
        load_vector(walls.packets, (packet, len(start) - (len(start) == 3)), start),
        load_vector(walls.packets, (packet, len(start)), start),
        walls.rounding,
    )
    nearest = minimum(reach, exchange(reach, 4))
    nearest = minimum(nearest, exchange(nearest, 2))
    nearest = minimum(nearest, exchange(nearest, 1))
    return lane_of(nearest, 0), packet * WIDTH + first_lane(lane_bits(reach == nearest))


@inlined
def wall_vector(walls: Walls, wall: int, which: int, like: Vector) -> Vector:
    return read_lane(walls.packets, (wall >> 3, which, 0, wall & 7), like)


@inlined
def cast(walls: Walls, start: Vector, direction: Vector, limit: float) -> tuple[float, int]:
    """Distance and number of the first wall before `limit`, or infinity."""
    best, wall = np.inf, 0
    origin, pace = (start - walls.low) * walls.per_length, direction * walls.per_length
    rising = where(pace > 0.0, 1.0, 0.0)
    per_pace = 1.0 / where(pace == 0.0, -1e-200, pace)
    sign, size = 2.0 * rising - 1.0, vector(walls.shape, start) * 1.0
    heading = bucket_number(rising, (2, 2, 2))
    reach = max(0.0, -smallest_component((origin - (1.0 - rising) * size) * per_pace))
    nudged = fma(sign, _NUDGE, origin)
    while reach < min(best, limit):
        place = floor(fma(reach, pace, nudged))
        if not smallest_component(minimum(place, size - 1.0 - place)) >= 0.0:
            break
        bucket = bucket_number(place, walls.shape)
        side = walls.clear[heading, bucket]
        if side == 0:
            side = 1
            for packet in range(walls.first_packet[bucket], walls.first_packet[bucket + 1]):
                found, number = _nearest_in_packet(walls, packet, start, direction)
                wall = number if found < best else wall
                best = min(best, found)
        reach = smallest_component((fma(sign, side, place + 1.0 - rising) - origin) * per_pace)
    return best, wall


@inlined
def cast_lanes(
    walls: Walls, start: Vector, direction: Vector, wanted: Mask, limit: float
) -> tuple[Lanes, Vector]:
    """Distance and normal of the first wall, for eight rays."""
    best, normal = splat(np.inf), splat(vector((0.0, 0.0, 0.0), start))
    if len(walls.clear) == 0:
        for wall in range(walls.count_):
            outward = wall_vector(walls, wall, 1, start)
            reach = _reach(
                start - wall_vector(walls, wall, 0, start),
                direction,
                outward,
                wall_vector(walls, wall, len(start) - (len(start) == 3), start),
                wall_vector(walls, wall, len(start), start),
                walls.rounding,
            )
            normal, best = where(reach < best, outward, normal), minimum(reach, best)
        return where(wanted, best, np.inf), normal
    remaining = lane_bits(wanted)
    while remaining:
        lane = first_lane(remaining)
        remaining &= remaining - 1
        found, wall = cast(walls, lane_of(start, lane), lane_of(direction, lane), limit)
        here = only_lane(lane)
        normal = where(here, wall_vector(walls, wall, 1, start), normal)
        best = where(here, found, best)
    return best, normal
