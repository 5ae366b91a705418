"""Which cell holds a point.

A grid gives a nearby cell, and a short walk from it finds nearly all points. A tree of boxes
settles the rest: points behind an obstacle, on a wall, outside, or among very small cells.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..compiled.arithmetic import floor, maximum, minimum, truncate
from ..compiled.jit import inlined, kernel
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read, smallest_component, vector, write
from ..errors import InputError
from .box_tree import LEAF_SIZE, box_tree, node_after
from .mesh import Mesh

_WALK_LIMIT = 24


class CellIndex(NamedTuple):
    frames: np.ndarray
    neighbours: np.ndarray
    low: tuple[float, ...]
    shape: tuple[int, ...]
    per_length: float
    hints: np.ndarray
    boxes: np.ndarray
    leaves: np.ndarray
    tolerance: float


@inlined
def coordinate(frames: np.ndarray, cell: int, corner: int, offset: Vector) -> float:
    """One barycentric coordinate of the point at `offset` from the cell's first corner."""
    return dot(read(frames, (cell, corner + 1), offset), offset) + (corner == 0)


@inlined
def bucket_number(place: Vector, shape: tuple[int, ...]) -> int:
    number = 0
    for axis in range(len(place)):
        number = number * shape[axis] + truncate(place[axis])
    return number


@inlined
def _walk(index: CellIndex, point: Vector) -> int:
    place = floor((point - index.low) * index.per_length)
    place = minimum(maximum(place, 0.0), vector(index.shape, point) - 1.0)
    cell = index.hints[bucket_number(place, index.shape)]
    for _ in range(_WALK_LIMIT):
        offset = point - read(index.frames, cell, point)
        lowest, face = 0.0, -1
        for corner in range(len(point) + 1):
            value = coordinate(index.frames, cell, corner, offset)
            if value < lowest:
                lowest, face = value, corner
        if face < 0:
            return cell
        cell = index.neighbours[cell, face]
        if cell < 0:
            break
    return -1


@inlined
def _depth(frames: np.ndarray, cell: int, point: Vector) -> float:
    """Distance to the nearest face's plane, negative outside."""
    offset, depth = point - read(frames, cell, point), np.inf
    for corner in range(len(point) + 1):
        slope = norm(read(frames, (cell, corner + 1), point))
        depth = min(depth, coordinate(frames, cell, corner, offset) / slope)
    return depth


@inlined
def _in_box(boxes: np.ndarray, node: int, point: Vector) -> bool:
    low, high = read(boxes, (node, 0), point), read(boxes, (node, 1), point)
    return smallest_component(minimum(point - low, high - point)) >= 0


@inlined
def _search(index: CellIndex, point: Vector) -> int:
    first_leaf = len(index.leaves)
    best, best_depth, node = -1, -index.tolerance, 1
    while node > 0 and best_depth < 0:
        if _in_box(index.boxes, node, point):
            if node < first_leaf:
                node *= 2
                continue
            for place in range(LEAF_SIZE):
                cell = index.leaves[node - first_leaf, place]
                depth = _depth(index.frames, cell, point)
                if depth >= best_depth:
                    best, best_depth = cell, depth
        node = node_after(node)
    return best


@inlined
def cell_of(index: CellIndex, point: Vector) -> int:
    if not (np.isfinite(dot(point, point)) and _in_box(index.boxes, 1, point)):
        return -1
    cell = _walk(index, point)
    return cell if cell >= 0 else _search(index, point)


@kernel
def _locate(index: CellIndex, points: np.ndarray, cells: np.ndarray) -> None:
    for number in range(len(points)):
        cells[number] = cell_of(index, read(points, number, index.low))


@kernel
def _interpolate(
    index: CellIndex, table: np.ndarray, points: np.ndarray, cells: np.ndarray, values: np.ndarray
) -> None:
    for number in range(len(points)):
        cell = cells[number]
        if cell >= 0:
            offset = read(points, number, index.low) - read(index.frames, cell, index.low)
            value = read(table, cell, offset)
            for axis in range(len(offset)):
                value += offset[axis] * read(table, (cell, axis + 1), offset)
            write(values, number, value)


class Locator:
    """Points on walls and vertices count as inside, to 2e-8 of the mesh's width."""

    def __init__(self, mesh: Mesh) -> None:
        corners, (low, high) = mesh.corners, mesh.bounds
        tree = cKDTree(corners.mean(axis=1))
        buckets = min(8 * len(corners), 250_000)
        width = max((np.prod(high - low) / buckets) ** (1 / mesh.dimension), mesh.extent / 4096)
        shape = np.ceil((high - low) / width).astype(int)
        centres = low + width * (np.indices(shape).reshape(mesh.dimension, -1).T + 0.5)
        reach = 2 * float(np.ptp(corners, axis=1).max()) + width  # farther buckets hold no water
        hints = tree.query(centres, distance_upper_bound=reach)[1] % len(corners)
        tolerance = max(2e-8 * mesh.extent, 2e-13 * abs(mesh.points).max())
        boxes, leaves = box_tree(corners, tree.indices, tolerance)
        self.dimension = mesh.dimension
        self.index = CellIndex(
            frames=mesh.frames,
            neighbours=mesh.neighbours,
            low=tuple(low.tolist()),
            shape=tuple(shape.tolist()),
            per_length=1 / float(width),
            hints=hints.astype(np.int32),
            boxes=boxes,
            leaves=leaves,
            tolerance=float(tolerance),
        )

    def checked(self, points: ArrayLike) -> np.ndarray:
        points = np.array(points, float, order="C")
        if points.shape[-1:] != (self.dimension,):
            raise InputError(f"points should have shape (n, {self.dimension}), not {points.shape}.")
        return np.asarray(points)

    def cells(self, points: ArrayLike) -> np.ndarray:
        """The cell of each point in an array of shape (..., d), or -1 outside."""
        points = self.checked(points)
        cells = np.empty(points.shape[:-1], np.int64)
        _locate(self.index, points.reshape(-1, self.dimension), cells.reshape(-1))
        return cells

    def interpolate(self, table: np.ndarray, points: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """The vectors of a `Mesh.affine_table` at located points; NaN outside."""
        values = np.full(points.shape, np.nan)
        flat = (-1, self.dimension)
        _interpolate(self.index, table, points.reshape(flat), cells.ravel(), values.reshape(flat))
        return values


_locators: WeakKeyDictionary[Mesh, Locator] = WeakKeyDictionary()


def locator_of(mesh: Mesh) -> Locator:
    """One for all the fields and frames on a mesh."""
    if mesh not in _locators:
        _locators[mesh] = Locator(mesh)
    return _locators[mesh]
