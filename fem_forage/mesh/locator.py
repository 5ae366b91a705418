"""Which cell holds a point.

`hints` gives a nearby cell, and a short walk from it finds nearly all points. A tree of boxes
settles the rest: points behind an obstacle, on a wall, or outside.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..compiled.arithmetic import minimum, where
from ..compiled.jit import inlined, kernel
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read, smallest_component, write
from ..errors import InputError
from .box_tree import LEAF_SIZE, box_tree, node_after
from .hints import Hints, hinted_cell
from .mesh import Mesh

_WALK_LIMIT = 24


class CellIndex(NamedTuple):
    frames: np.ndarray
    neighbours: np.ndarray
    low: tuple[float, ...]
    hints: Hints
    boxes: np.ndarray
    leaves: np.ndarray
    tolerance: float


@inlined
def coordinate(frames: np.ndarray, cell: int, corner: int, offset: Vector) -> float:
    """One barycentric coordinate of the point at `offset` from the cell's first corner."""
    return dot(read(frames, (cell, corner + 1), offset), offset) + (corner == 0)


@inlined
def lowest_coordinate(frames: np.ndarray, cell: int, point: Vector) -> tuple[float, int]:
    """Negative if the point is outside the cell. Also gives the face that it is beyond."""
    offset = point - read(frames, cell, point)
    lowest, face = coordinate(frames, cell, 0, offset), 0
    for corner in range(1, len(point) + 1):
        value = coordinate(frames, cell, corner, offset)
        lowest, face = minimum(value, lowest), where(value < lowest, corner, face)
    return lowest, face


@inlined
def walk_to(
    frames: np.ndarray, neighbours: np.ndarray, hints: Hints, point: Vector, margin: float
) -> int:
    """The cell that holds a point by a margin, or -1 if a short walk does not find one."""
    cell = hinted_cell(hints, point)
    for _ in range(_WALK_LIMIT):
        lowest, face = lowest_coordinate(frames, cell, point)
        if lowest >= margin:
            return cell
        cell = neighbours[np.uint64(cell), np.uint64(face)]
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
    cell = walk_to(index.frames, index.neighbours, index.hints, point, 0.0)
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
        corners, low = mesh.corners, mesh.bounds[0]
        tree = cKDTree(corners.mean(axis=1))
        tolerance = max(2e-8 * mesh.extent, 2e-13 * abs(mesh.points).max())
        boxes, leaves = box_tree(corners, tree.indices, tolerance)
        self.dimension = mesh.dimension
        hints, origin = Hints.of(mesh, tree), tuple(low.tolist())
        cells = mesh.frames, mesh.neighbours
        self.index = CellIndex(*cells, origin, hints, boxes, leaves, float(tolerance))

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

    def sample(self, table: np.ndarray, points: ArrayLike) -> np.ndarray:
        """The same at any points."""
        points = self.checked(points)
        return self.interpolate(table, points, self.cells(points))


_locators: WeakKeyDictionary[Mesh, Locator] = WeakKeyDictionary()


def locator_of(mesh: Mesh) -> Locator:
    """One for all the fields and frames on a mesh."""
    if mesh not in _locators:
        _locators[mesh] = Locator(mesh)
    return _locators[mesh]
