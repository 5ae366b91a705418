"""Hard walls. A step is followed from cell to cell and mirrored at each wall it meets.

A fish is only ever put where a cell holds it, so it cannot leave the water.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import fma, minimum, where
from ..compiled.jit import inlined, kernel
from ..compiled.lanes import first_lane
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read, write
from ..mesh.hints import Hints
from ..mesh.locator import coordinate, lowest_coordinate, walk_to
from .packets import NORMAL, wall_vector
from .rays import Walls, cast

CROSSING_LIMIT = 20_000  # cells and walls in one step; past it the fish stays where it was
_FAR = 2.0  # cells' heights; past this, a ray and a look-up are faster than a walk


class Enclosure(NamedTuple):
    """The water. Without cells, it is unbounded and lies outside the walls, if there are any."""

    frames: np.ndarray  # see Mesh.frames
    neighbours: np.ndarray
    hints: Hints
    walls: Walls

    @classmethod
    def open_water(cls, walls: Walls) -> "Enclosure":
        d = len(walls.axes)
        return cls(np.zeros((0, d + 2, d)), np.zeros((0, d + 1), np.int64), Hints.none(d), walls)


@inlined
def _crossing(water: Enclosure, cell: int, face: int, start: Vector, end: Vector) -> float:
    """The share of the way from start to end at which it passes the plane of a face."""
    origin = read(water.frames, cell, start)
    before = max(coordinate(water.frames, cell, face, start - origin), 0.0)
    return before / (before - coordinate(water.frames, cell, face, end - origin))


@inlined
def _exit(water: Enclosure, cell: int, previous: int, start: Vector, end: Vector) -> int:
    """The face through which the way from start to end leaves the cell; -1 if it ends inside."""
    offset, beyond = end - read(water.frames, cell, start), 0
    for corner in range(len(start) + 1):
        other = water.neighbours[np.uint64(cell), corner]
        # Rounding can put a point on a face outside both its cells: never go straight back.
        is_outside = coordinate(water.frames, cell, corner, offset) < 0.0
        beyond |= (is_outside & (other != previous)) << corner
    if beyond == 0:
        return -1
    face = first_lane(beyond)
    if beyond & (beyond - 1):
        earliest = _crossing(water, cell, face, start, end)
        for corner in range(face + 1, len(start) + 1):
            share = _crossing(water, cell, corner, start, end) if beyond >> corner & 1 else np.inf
            earliest, face = min(share, earliest), where(share < earliest, corner, face)
    return face


@inlined
def mirrored(
    wall_point: Vector, end: Vector, velocity: Vector, normal: Vector, margin: float
) -> tuple[Vector, Vector]:
    """The margin keeps a grazing step from being rounded back onto the wall for ever."""
    depth = max(dot(end - wall_point, normal), 0.0)
    # Noise or a current can carry a fish to a wall that it is already swimming away from.
    approach = max(dot(velocity, normal), 0.0)
    return end - (2.0 * depth + margin) * normal, velocity - (2.0 * approach) * normal


@inlined
def _skip_ahead(water: Enclosure, cell: int, start: Vector, end: Vector) -> int:
    """A later cell on a long way: where it ends, or just before its first wall."""
    if not lowest_coordinate(water.frames, cell, end)[0] < -_FAR:
        return cell
    share = cast(water.walls, start, end - start, 1.001)[0]
    point = fma(minimum(0.999 * share, 1.0), end - start, start)
    # The margin keeps a fish that slides along a thin wall from being found on its other side.
    found = walk_to(water.frames, water.neighbours, water.hints, point, 1e-6)
    return found if found >= 0 else cell


@inlined
def _through_cells(
    water: Enclosure, cell: int, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    previous = cell  # no cell is its own neighbour
    for _ in range(CROSSING_LIMIT):
        if previous == cell:
            previous = cell = _skip_ahead(water, cell, start, end)
        face = _exit(water, cell, previous, start, end)
        if face < 0:
            return cell, end, velocity
        if water.neighbours[cell, face] >= 0:
            previous, cell = cell, water.neighbours[cell, face]
        else:
            inward = read(water.frames, (cell, face + 1), start)
            share = _crossing(water, cell, face, start, end)
            start, previous = fma(share, end - start, start), cell
            normal = inward * (-1.0 / norm(inward))
            end, velocity = mirrored(start, end, velocity, normal, water.walls.rounding)
    return -1, end, velocity


@inlined
def _through_open_water(
    water: Enclosure, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    for _ in range(CROSSING_LIMIT):
        share, wall = cast(water.walls, start, end - start, 1.0)
        if not share <= 1.0:
            return 0, end, velocity
        normal = wall_vector(water.walls.packets, wall, NORMAL, start)
        start = fma(share, end - start, start)
        end, velocity = mirrored(start, end, velocity, normal, water.walls.rounding)
    return -1, end, velocity


@inlined
def reflected(
    water: Enclosure, cell: int, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    """The cell, end and velocity of a step from a cell. The cell is -1 past `CROSSING_LIMIT`."""
    if len(water.frames):
        return _through_cells(water, cell, start, end, velocity)
    return _through_open_water(water, start, end, velocity)


@kernel
def reflect_steps(
    water: Enclosure, cells: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> None:
    """Updates `cells` and `ends`."""
    for step in range(len(cells)):
        start, end = read(starts, step, water.walls.axes), read(ends, step, water.walls.axes)
        cells[step], end, _ = reflected(water, cells[step], start, end, start)
        write(ends, step, end)
