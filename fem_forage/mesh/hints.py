"""A cell near any point: a grid of buckets, which are divided where the cells are small."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..compiled.arithmetic import floor, maximum, minimum, truncate
from ..compiled.jit import inlined
from ..compiled.types import Vector
from ..compiled.vectors import vector
from .mesh import Mesh

_PARTS, _DEPTH = 4, 4  # of a bucket along each axis; how often that is repeated


class Hints(NamedTuple):
    low: tuple[float, ...]
    shape: tuple[int, ...]
    per_length: float
    cells: np.ndarray  # of each bucket; if it is divided, minus the place of its first part

    @classmethod
    def none(cls, dimension: int) -> "Hints":
        return cls((0.0,) * dimension, (1,) * dimension, 1.0, np.zeros(1, np.int32))

    @classmethod
    def of(cls, mesh: Mesh, centres: cKDTree) -> "Hints":
        (low, high), count, dimension = mesh.bounds, centres.n, mesh.dimension
        buckets = min(4 * count, 250_000)
        width = max((np.prod(high - low) / buckets) ** (1 / dimension), mesh.extent / 4096)
        shape = np.ceil((high - low) / width).astype(int)
        reach = 2 * float(np.ptp(mesh.corners, axis=1).max()) + width  # farther, there is no water
        places = (centres.data - low) / width
        holders = np.ravel_multi_index(np.minimum(places.astype(int), shape - 1).T, shape)
        parts, size = _places(np.full(dimension, _PARTS)), width
        corners, levels = _places(shape), list[np.ndarray]()  # corners count in buckets of `size`
        while len(corners):
            middles = low + size * (corners + 0.5)
            levels.append(cells := centres.query(middles, distance_upper_bound=reach)[1] % count)
            is_full = np.bincount(holders, minlength=len(corners)) > 2 ** (dimension - 1)
            is_full &= len(levels) <= _DEPTH
            firsts = len(parts) * (np.cumsum(is_full) - 1)  # of their parts, in the next level
            cells[is_full] = -(sum(map(len, levels)) + firsts[is_full])

            goes_on = is_full[holders]  # for each cell's centre
            places = _PARTS * (places[goes_on] % 1)
            part = np.ravel_multi_index(places.astype(int).T, [_PARTS] * dimension)
            holders = firsts[holders[goes_on]] + part
            corners = (_PARTS * corners[is_full, None] + parts).reshape(-1, dimension)
            size /= _PARTS
        grid = tuple(low.tolist()), tuple(shape.tolist()), 1 / float(width)
        return cls(*grid, np.concatenate(levels).astype(np.int32))


def _places(shape: np.ndarray) -> np.ndarray:
    return np.indices(tuple(shape)).reshape(len(shape), -1).T


@inlined
def bucket_number(place: Vector, shape: tuple[int, ...]) -> int:
    number = 0
    for axis in range(len(place)):
        number = number * shape[axis] + truncate(place[axis])
    return number


@inlined
def hinted_cell(hints: Hints, point: Vector) -> int:
    place = (point - hints.low) * hints.per_length
    place = minimum(maximum(place, 0.0), vector(hints.shape, point) - 1e-9)
    cell = hints.cells[np.uint64(bucket_number(place, hints.shape))]
    while cell < 0:
        place = _PARTS * (place - floor(place))
        cell = hints.cells[np.uint64(bucket_number(place, (_PARTS, _PARTS, _PARTS)) - cell)]
    return cell
