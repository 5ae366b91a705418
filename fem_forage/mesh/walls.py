"""The mesh's boundary as walls for rays: merged where straight, and indexed by a grid."""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import kernel
from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..domain import simplices
from .mesh import Mesh

FEW_WALLS = 40  # up to here, testing every wall beats the grid
_MARGIN = 1e-4  # in buckets: walls are listed wherever rounding might look for them


class Walls(NamedTuple):
    """Each wall is a corner, a normal out of the water, and the duals of its edges.

    They are stored eight to a packet, as (packet, vector, axis, wall), padded with NaN.
    """

    count_: int
    packets: np.ndarray
    rounding: float
    low: tuple[float, ...]  # the grid, which has no clearances if it is not used
    shape: tuple[int, ...]
    per_length: float
    first_packet: np.ndarray
    clear: np.ndarray  # (heading, bucket): the side of the largest empty cube ahead


def no_walls(dimension: int) -> Walls:
    packets = aligned((1, dimension + 1, dimension, WIDTH), np.nan)
    grid = (0.0,) * dimension, (1,) * dimension, 1.0
    return Walls(0, packets, 0.0, *grid, np.zeros(2, np.int32), np.zeros((0, 1), np.uint8))


def turns(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """For each 2D boundary edge, the next one and the angle to it: negative around an obstacle."""
    faces, normals = mesh.boundary
    leaving = np.empty(len(mesh.points), np.int64)
    leaving[faces[:, 0]] = np.arange(len(faces))
    following = leaving[faces[:, 1]]
    (ax, ay), (bx, by) = normals.T, normals[following].T
    return following, np.arctan2(ax * by - ay * bx, ax * bx + ay * by)


def merged_boundary(mesh: Mesh) -> np.ndarray:
    """Wall corners as (wall, corner, axis). In 2D, collinear edges are one wall."""
    corners = mesh.points[mesh.boundary.faces]
    if mesh.dimension == 3:
        return np.asarray(corners)
    following, angles = turns(mesh)
    lengths = np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1)
    noise = mesh.rounding / np.minimum(lengths, lengths[following])
    straight = abs(angles) < np.minimum(1e-9 + noise, 1e-6)
    wall = simplices.components(len(corners), np.flatnonzero(straight), following[straight])
    merged = np.empty((wall.max() + 1, 2, 2))
    merged[wall[following[~straight]], 0] = corners[following[~straight], 0]
    merged[wall[~straight], 1] = corners[~straight, 1]
    return merged


def _records(corners: np.ndarray, normals: np.ndarray) -> np.ndarray:
    edges = corners[:, 1:] - corners[:, :1]
    duals = np.linalg.solve(edges @ edges.swapaxes(1, 2), edges)
    return np.concatenate([corners[:, :1], normals[:, None], duals], axis=1)


def _packed(records: np.ndarray, slots: np.ndarray, packet_count: int) -> np.ndarray:
    packets = aligned((packet_count, *records.shape[1:], WIDTH), np.nan)
    packets[slots // WIDTH, :, :, slots % WIDTH] = records
    return packets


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
        low, high = (
            np.concatenate([low, np.where(longest, middle, low)]),
            np.concatenate([np.where(longest, middle, high), high]),
        )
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


def index_walls(mesh: Mesh, *, water_is_outside: bool = False) -> Walls:
    corners, dimension = merged_boundary(mesh), mesh.dimension
    if dimension == 2:
        along = corners[:, 1] - corners[:, 0]
        normals = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    else:
        normals = mesh.boundary.normals
    records, count = _records(corners, -normals if water_is_outside else normals), len(corners)
    walls = no_walls(dimension)._replace(count_=count, rounding=mesh.rounding)
    if count <= FEW_WALLS and not water_is_outside:  # open water reflects steps by the grid
        return walls._replace(packets=_packed(records, np.arange(count), -(-count // WIDTH)))

    # Buckets that hold about one packet of walls, within a bound on their number.
    typical = float(np.median(simplices.longest_edges(corners)))
    span = mesh.bounds[1] - mesh.bounds[0]
    finest = max((np.prod(span) / 500_000) ** (1 / dimension), mesh.extent / 4096)
    width = max(min(typical * (4 if dimension == 2 else 0.7), mesh.extent / 24), finest)
    low, shape = mesh.bounds[0] - width / 2, (span / width + 2).astype(int)
    wall, place = _touched((corners - low) / width, normals)
    bucket = np.ravel_multi_index(tuple(place.T), shape)
    order = np.lexsort((wall, bucket))
    wall, bucket = wall[order], bucket[order]
    listed = np.bincount(bucket, minlength=np.prod(shape))
    first_packet = np.append(0, np.cumsum(-(-listed // WIDTH)))
    slots = first_packet[bucket] * WIDTH + np.arange(len(wall)) - np.searchsorted(bucket, bucket)
    return walls._replace(
        packets=_packed(records[wall], slots, int(first_packet[-1])),
        low=tuple(low.tolist()),
        shape=tuple(shape.tolist()),
        per_length=1 / float(width),
        first_packet=first_packet.astype(np.int32),
        clear=_clearances(listed.reshape(shape) == 0),
    )
