"""Hard walls. A step is followed from cell to cell and mirrored at each wall it meets.

A fish is only ever put where a cell holds it, so it cannot leave the water.
"""

import numpy as np

from ..compiled.arithmetic import fma, minimum, where
from ..compiled.jit import inlined
from ..compiled.lanes import first_lane, splat
from ..compiled.types import Mask, Vector
from ..compiled.vectors import dot, load_vector, norm, read, read_lane, write_lane
from ..mesh.locator import coordinate, lowest_coordinate, walk_to
from ..walls.packets import NORMAL, wall_vector
from ..walls.rays import cast
from .cells import remember_cell
from .state import STOPPED_SHORT, Shoal, World

CROSSING_LIMIT = 20_000  # cells and walls in one step; past it the fish stays where it was
_FAR = 2.0  # cells' heights; past this, a ray and a look-up are faster than a walk


@inlined
def leaves_cell(shoal: Shoal, row: int, target: Vector) -> Mask:
    """Cells are convex, so a step that ends in its own cell has met no wall."""
    offset = target - load_vector(shoal.frame, (row, 0), target)
    lowest = dot(load_vector(shoal.frame, (row, 1), target), offset) + splat(1.0)
    for corner in range(1, len(target) + 1):
        lowest = minimum(dot(load_vector(shoal.frame, (row, corner + 1), target), offset), lowest)
    return lowest < 0.0


@inlined
def _crossing(world: World, cell: int, face: int, start: Vector, end: Vector) -> float:
    """The share of the way from start to end at which it passes the plane of a face."""
    origin = read(world.frames, cell, start)
    before = max(coordinate(world.frames, cell, face, start - origin), 0.0)
    return before / (before - coordinate(world.frames, cell, face, end - origin))


@inlined
def _exit(world: World, cell: int, previous: int, start: Vector, end: Vector) -> int:
    """The face through which the way from start to end leaves the cell; -1 if it ends inside."""
    offset, beyond = end - read(world.frames, cell, start), 0
    for corner in range(len(start) + 1):
        other = world.neighbours[np.uint64(cell), corner]
        # Rounding can put a point on a face outside both its cells: never go straight back.
        beyond |= (
            (coordinate(world.frames, cell, corner, offset) < 0.0) & (other != previous)
        ) << corner
    if beyond == 0:
        return -1
    face = first_lane(beyond)
    if beyond & (beyond - 1):
        earliest = _crossing(world, cell, face, start, end)
        for corner in range(face + 1, len(start) + 1):
            share = _crossing(world, cell, corner, start, end) if beyond >> corner & 1 else np.inf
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
def _skip_ahead(world: World, cell: int, start: Vector, end: Vector) -> int:
    """A later cell on a long way: where it ends, or just before its first wall."""
    if not lowest_coordinate(world.frames, cell, end)[0] < -_FAR:
        return cell
    share = cast(world.walls, start, end - start, 1.001)[0]
    point = fma(minimum(0.999 * share, 1.0), end - start, start)
    # The margin keeps a fish that slides along a thin wall from being found on its other side.
    found = walk_to(world.frames, world.neighbours, world.hints, point, 1e-6)
    return found if found >= 0 else cell


@inlined
def _through_cells(
    world: World, cell: int, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    previous = cell  # no cell is its own neighbour
    for _ in range(CROSSING_LIMIT):
        if previous == cell:
            previous = cell = _skip_ahead(world, cell, start, end)
        face = _exit(world, cell, previous, start, end)
        if face < 0:
            return cell, end, velocity
        if world.neighbours[cell, face] >= 0:
            previous, cell = cell, world.neighbours[cell, face]
        else:
            inward = read(world.frames, (cell, face + 1), start)
            share = _crossing(world, cell, face, start, end)
            start, previous = fma(share, end - start, start), cell
            normal = inward * (-1.0 / norm(inward))
            end, velocity = mirrored(start, end, velocity, normal, world.walls.rounding)
    return -1, end, velocity


@inlined
def _through_open_water(
    world: World, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    for _ in range(CROSSING_LIMIT):
        share, wall = cast(world.walls, start, end - start, 1.0)
        if not share <= 1.0:
            return 0, end, velocity
        normal = wall_vector(world.walls.packets, wall, NORMAL, start)
        start = fma(share, end - start, start)
        end, velocity = mirrored(start, end, velocity, normal, world.walls.rounding)
    return -1, end, velocity


@inlined
def follow_step(world: World, shoal: Shoal, row: int, lane: int) -> None:
    """Correct one fish whose position was moved from `scratch` without regard to walls."""
    place = (row, 0, lane)
    start = read_lane(shoal.scratch, place, world.walls.like)
    end, velocity = read_lane(shoal.position, place, start), read_lane(shoal.velocity, place, start)
    if len(world.frames):
        cell, end, velocity = _through_cells(world, shoal.cell[row, lane], start, end, velocity)
    else:
        cell, end, velocity = _through_open_water(world, start, end, velocity)
    if cell < 0:
        shoal.flags[row, lane] |= STOPPED_SHORT
        end = start
    elif cell != shoal.cell[row, lane]:
        shoal.cell[row, lane] = cell
        remember_cell(world, shoal, row, lane)
    write_lane(shoal.position, place, end)
    write_lane(shoal.velocity, place, velocity)
