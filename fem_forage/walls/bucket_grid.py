"""The index of 3D walls: a grid of buckets, whose empty stretches a ray crosses in long jumps."""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import floor, fma, truncate, where
from ..compiled.jit import inlined, kernel
from ..compiled.types import WIDTH, Lanes, Vector
from ..compiled.vectors import smallest_component, vector
from ..domain.geometry import simplices
from ..mesh.hints import bucket_number
from .packets import nearest, packed, ray_to_packet

_MARGIN = 1e-4  # in buckets: walls are listed wherever rounding might look for them
_NUDGE = 1e-6  # in buckets: settles which side of a grid plane a ray is on


class BucketGrid(NamedTuple):
    low: tuple[float, ...]
    shape: tuple[int, ...]
    per_length: float
    first: np.ndarray  # each bucket's first packet
    clear: np.ndarray  # (heading, bucket): the side of the largest empty cube ahead


def empty_grid(dimension: int) -> BucketGrid:
    tables = np.zeros(0, np.int32), np.zeros((0, 0), np.uint8)
    return BucketGrid((0.0,) * dimension, (1,) * dimension, 1.0, *tables)


def _touched(corners: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of wall and bucket that may meet, found by halving boxes. Corners are in buckets."""
    wall = np.arange(len(corners))
    low = np.floor(corners.min(axis=1) - _MARGIN).astype(np.int64)
    high = np.floor(corners.max(axis=1) + _MARGIN).astype(np.int64) + 1
    walls, buckets = [], []
    while len(wall):
        height = ((low + high) / 2 - corners[wall, 0]) * normals[wall]
        reach = abs(normals[wall]) * ((high - low) / 2 + _MARGIN)
        meets, single = abs(height.sum(axis=1)) <= reach.sum(axis=1), (high - low == 1).all(axis=1)
        walls.append(wall[meets & single])
        buckets.append(low[meets & single])
        wall, low, high = (each[meets & ~single] for each in (wall, low, high))
        longest = np.arange(low.shape[1]) == np.argmax(high - low, axis=1)[:, None]
        middle = (low + high) // 2
        low = np.concatenate([low, np.where(longest, middle, low)])
        high = np.concatenate([np.where(longest, middle, high), high])
        wall = np.tile(wall, 2)
    return np.concatenate(walls), np.concatenate(buckets)


@kernel
def _grow_cubes(sides: np.ndarray, ahead: np.ndarray) -> None:
    """An empty bucket's cube is one larger than the smallest of the cubes just ahead of it."""
    for bucket in range(len(sides) - 1 - ahead[-1], -1, -1):
        if sides[bucket]:
            smallest = 254
            for stride in ahead:
                smallest = min(smallest, sides[bucket + stride])
            sides[bucket] = smallest + 1


def _clearances(empty: np.ndarray) -> np.ndarray:
    corners = np.indices((2,) * empty.ndim).reshape(empty.ndim, -1).T
    tables = []
    for heading in corners:  # 1 on the axes along which the ray rises
        backwards = tuple(np.flatnonzero(heading == 0).tolist())
        sides = np.pad(np.flip(empty, backwards), (0, 1)).astype(np.uint8, order="C")
        _grow_cubes(sides.reshape(-1), corners[1:] @ np.array(sides.strides))
        tables.append(np.flip(sides[(slice(-1),) * empty.ndim], backwards).ravel())
    return np.array(tables)


def build_grid(corners: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, BucketGrid]:
    """Packets and their grid. A bucket holds about one packet, and its own copies of walls."""
    span, typical = np.ptp(corners, axis=(0, 1)), np.median(simplices.longest_edges(corners))
    finest = max((np.prod(span) / 500_000) ** (1 / 3), span.max() / 4096)
    width = float(max(min(0.7 * typical, span.max() / 24), finest))
    low, shape = corners.min(axis=(0, 1)) - width / 2, (span / width + 2).astype(int)
    wall, place = _touched((corners - low) / width, normals)
    bucket = np.ravel_multi_index(tuple(place.T), shape)
    order = np.lexsort((wall, bucket))
    wall, bucket = wall[order], bucket[order]
    listed = np.bincount(bucket, minlength=np.prod(shape))
    first = np.append(0, np.cumsum(-(-listed // WIDTH)))
    slots = first[bucket] * WIDTH + np.arange(len(wall)) - np.searchsorted(bucket, bucket)
    clear = _clearances(listed.reshape(shape) == 0)
    box = tuple(low.tolist()), tuple(shape.tolist())
    grid = BucketGrid(*box, 1 / width, first.astype(np.int32), clear)
    return packed(corners[wall], normals[wall], slots), grid


@inlined
def heading_of(grid: BucketGrid, start: Vector, direction: Vector) -> Lanes:
    heading = truncate(where(direction[0] > 0.0, 1.0, 0.0))
    for axis in range(1, len(direction)):
        heading = 2 * heading + where(direction[axis] > 0.0, 1, 0)
    return heading


@inlined
def trace_grid(
    grid: BucketGrid,
    packets: np.ndarray,
    heading: int,
    start: Vector,
    direction: Vector,
    limit: float,
    rounding: float,
) -> tuple[float, int]:
    best, wall = np.inf, 0
    origin, pace = (start - grid.low) * grid.per_length, direction * grid.per_length
    rising = where(pace > 0.0, 1.0, 0.0)
    per_pace = 1.0 / where(pace == 0.0, -1e-200, pace)
    sign, size = 2.0 * rising - 1.0, vector(grid.shape, start) * 1.0
    reach = max(0.0, -smallest_component((origin - (1.0 - rising) * size) * per_pace))
    nudged = fma(sign, _NUDGE, origin)
    while reach < min(best, limit):
        place = floor(fma(reach, pace, nudged))
        if not smallest_component(where(place >= 0.0, size - 1.0 - place, -1.0)) >= 0.0:
            break
        bucket = bucket_number(place, grid.shape)
        side = grid.clear[heading, bucket]
        if side == 0:
            side = 1
            for packet in range(grid.first[bucket], grid.first[bucket + 1]):
                found, lane = nearest(ray_to_packet(packets, packet, start, direction, rounding))
                wall = packet * WIDTH + lane if found < best else wall
                best = min(best, found)
        before = reach
        reach = smallest_component((fma(sign, side, place + 1.0 - rising) - origin) * per_pace)
        if not reach > before:  # so far from the grid that rounding hides its buckets
            break
    return best, wall
