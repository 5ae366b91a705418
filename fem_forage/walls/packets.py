"""Walls stored eight to a packet, and the one test of a ray against a wall.

A packet has the shape (vector, axis, wall). The vectors are a corner of the wall, its normal out
of the water, and the duals of its edges. Unused places hold NaN, which no ray hits.
"""

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, where
from ..compiled.jit import inlined
from ..compiled.lanes import aligned, exchange, first_lane, lane_bits, lane_of
from ..compiled.types import WIDTH, Lanes, Vector
from ..compiled.vectors import dot, load_vector, read_lane

CORNER, NORMAL = 0, 1
_OVERLAP = 1e-9  # walls reach this share past their edges, so no ray slips between two


def packed(corners: np.ndarray, normals: np.ndarray, slots: np.ndarray) -> np.ndarray:
    edges = corners[:, 1:] - corners[:, :1]
    duals = np.linalg.solve(edges @ edges.swapaxes(1, 2), edges)
    records = np.concatenate([corners[:, :1], normals[:, None], duals], axis=1)
    packets = aligned((int(slots.max()) // WIDTH + 1, *records.shape[1:], WIDTH), np.nan)
    packets[slots // WIDTH, :, :, slots % WIDTH] = records
    return packets


@inlined
def wall_vector(packets: np.ndarray, wall: int, which: int, axes: Vector) -> Vector:
    return read_lane(packets, (wall >> 3, which, 0, wall & 7), axes)


@inlined
def _reach(
    offset: Vector, direction: Vector, normal: Vector, first: Vector, last: Vector, rounding: float
) -> Lanes:
    """Where a ray from `offset` off a wall's corner hits its wet side; else infinity."""
    approach, height = dot(normal, direction), dot(normal, offset)
    reach = maximum(-height, 0.0) / approach
    hit = fma(reach, direction, offset)
    lowest = total = dot(last, hit)
    if len(offset) == 3:
        along = dot(first, hit)
        lowest, total = minimum(along, lowest), total + along
    # One comparison, as combining several masks is slow without AVX-512. A NaN stays in `total`.
    margin = minimum(minimum(approach, rounding - height), lowest + _OVERLAP)
    return where(minimum(margin, (1 + _OVERLAP) - total) >= 0.0, reach, np.inf)


@inlined
def rays_to_plane(packets: np.ndarray, wall: int, start: Vector, direction: Vector) -> Lanes:
    """Eight rays against a wall that has all the water on one side, so that its ends are moot."""
    normal = wall_vector(packets, wall, NORMAL, start)
    depth = dot(normal, wall_vector(packets, wall, CORNER, start) - start)
    return maximum(depth, 1e-300) / maximum(dot(normal, direction), 0.0)


@inlined
def any_faces(
    packets: np.ndarray, wall: int, start: Vector, direction: Vector, rounding: float
) -> bool:
    """Whether any of eight rays starts on a wall's wet side and heads toward its plane."""
    normal = wall_vector(packets, wall, NORMAL, start)
    height = dot(normal, start - wall_vector(packets, wall, CORNER, start))
    return lane_bits(minimum(dot(normal, direction), rounding - height) >= 0.0) != 0


@inlined
def rays_to_wall(
    packets: np.ndarray, wall: int, start: Vector, direction: Vector, rounding: float
) -> Lanes:
    """Eight rays against one wall."""
    offset = start - wall_vector(packets, wall, CORNER, start)
    normal = wall_vector(packets, wall, NORMAL, start)
    first = wall_vector(packets, wall, len(start) - 1, start)
    last = wall_vector(packets, wall, len(start), start)
    return _reach(offset, direction, normal, first, last, rounding)


@inlined
def ray_to_packet(
    packets: np.ndarray, packet: int, start: Vector, direction: Vector, rounding: float
) -> Lanes:
    """One ray against eight walls."""
    offset = start - load_vector(packets, (packet, CORNER), start)
    normal = load_vector(packets, (packet, NORMAL), start)
    first = load_vector(packets, (packet, len(start) - 1), start)
    last = load_vector(packets, (packet, len(start)), start)
    return _reach(offset, direction, normal, first, last, rounding)


@inlined
def nearest(reach: Lanes) -> tuple[float, int]:
    """The least of eight distances, and its lane."""
    least = minimum(reach, exchange(reach, 4))
    least = minimum(least, exchange(least, 2))
    least = minimum(least, exchange(least, 1))
    return lane_of(least, 0), first_lane(lane_bits(reach == least))
