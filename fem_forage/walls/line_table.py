"""The index of 2D walls: for each bundle of directed lines, the packets that face and meet it.

A line is named by the half-axis it follows most, its slope against that axis, and its intercept.
One look-up replaces the walk that a grid or a tree needs, however long the ray is. With the
grid of buckets in its place, a sweep in a lake takes more than twice as long.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, truncate, where
from ..compiled.jit import inlined
from ..compiled.lanes import lane_of, splat
from ..compiled.machine import prefetch
from ..compiled.types import WIDTH, Lanes, Vector
from .packets import nearest, packed, ray_to_packet

_MOST_SLOPES, _MOST_PAIRS, _MARGIN = 320, 6_000_000, 1e-5


class LineTable(NamedTuple):
    center: tuple[float, ...]
    slopes: int
    intercepts: int
    per_length: float
    first: np.ndarray  # where each bundle's list starts in `members`
    members: np.ndarray


def empty_table() -> LineTable:
    return LineTable((0.0, 0.0), 1, 1, 1.0, np.zeros(0, np.uint32), np.zeros(0, np.uint32))


def build_table(
    corners: np.ndarray, normals: np.ndarray, slots: np.ndarray
) -> tuple[np.ndarray, LineTable]:
    """Packets and their table. `slots` should put neighbouring walls in the same packet."""
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    center, span = (low + high) / 2, float((high - low).sum()) * (1 + 1e-3)
    packet_length = WIDTH * float(np.median(np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1)))
    packet_starts = np.flatnonzero(np.diff(slots // WIDTH, prepend=-1))
    most = min(_MOST_SLOPES, _MOST_PAIRS // (4 * len(packet_starts)))
    slopes = int(np.clip(3 * span / packet_length, 16, max(most, 16)))
    intercepts, bundles, members = 2 * slopes, [], []
    for heading, slope in np.ndindex(4, slopes):
        axis, sign = heading // 2, 2 * (heading % 2) - 1
        limits = (np.array([slope - _MARGIN, slope + 1 + _MARGIN]) * 2 / slopes - 1)[:, None]
        faces = (sign * (normals[:, axis] + limits * normals[:, 1 - axis]) > 0).any(axis=0)
        along, across = (corners - center).T[[axis, 1 - axis]]
        places = ((across - limits[..., None] * along) / span + 0.5).reshape(4, -1) * intercepts
        lowest = np.minimum.reduceat(np.where(faces, places.min(axis=0), np.inf), packet_starts)
        highest = np.maximum.reduceat(np.where(faces, places.max(axis=0), 0), packet_starts)
        packets = np.flatnonzero(np.isfinite(lowest))
        first = (lowest[packets] - _MARGIN).astype(int)
        counts = (highest[packets] + _MARGIN).astype(int) + 1 - first
        met = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        bundles.append(np.bincount(met, minlength=intercepts))
        members.append(np.repeat(packets, counts)[np.argsort(met, kind="stable")].astype(np.uint32))
    starts = np.append(0, np.cumsum(bundles)).astype(np.uint32)
    middle, listed = tuple(center.tolist()), np.concatenate(members)
    table = LineTable(middle, slopes, intercepts, intercepts / span, starts, listed)
    return packed(corners, normals, slots), table


@inlined
def bundle_of(table: LineTable, start: Vector, direction: Vector) -> Lanes:
    """A line that passes outside the table gets a bundle at its edge, and hits nothing there."""
    offset = start - table.center
    is_steep = abs(direction[1]) > abs(direction[0])
    forward = where(is_steep, direction[1], direction[0])
    slope = where(is_steep, direction[0], direction[1]) / forward
    along, across = where(is_steep, offset[1], offset[0]), where(is_steep, offset[0], offset[1])
    column = fma(across - slope * along, table.per_length, 0.5 * table.intercepts)
    column = truncate(minimum(maximum(column, 0.0), table.intercepts - 1.0))
    row = truncate(minimum(maximum((slope + 1.0) * (0.5 * table.slopes), 0.0), table.slopes - 1.0))
    heading = where(is_steep, 2, 0) + where(forward > 0.0, 1, 0)
    return (heading * table.slopes + row) * table.intercepts + column


@inlined
def bundles_of(table: LineTable, start: Vector, direction: Vector) -> Lanes:
    """The table is larger than the near caches, so all eight lists are fetched at once."""
    bundles = bundle_of(table, start, direction)
    for lane in range(WIDTH):
        prefetch(table.members, table.first[np.uint64(lane_of(bundles, lane))])
    return bundles


@inlined
def trace_table(
    table: LineTable,
    packets: np.ndarray,
    bundle: int,
    start: Vector,
    direction: Vector,
    limit: float,
    rounding: float,
) -> tuple[float, int]:
    best, holder = splat(np.inf), splat(0)
    for member in range(table.first[np.uint64(bundle)], table.first[np.uint64(bundle + 1)]):
        packet = table.members[member]
        reach = ray_to_packet(packets, packet, start, direction, rounding)
        holder, best = where(reach < best, packet, holder), minimum(reach, best)
    least, lane = nearest(best)
    return least, lane_of(holder, lane) * WIDTH + lane
