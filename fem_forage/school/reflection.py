"""Hard walls. A step is followed from cell to cell and mirrored at each wall it meets.

A fish is only ever put where a cell holds it, so it cannot leave the water.
"""

import numpy as np

from ..compiled.arithmetic import fma, minimum
from ..compiled.jit import inlined
from ..compiled.lanes import splat
from ..compiled.types import WIDTH, Mask, Vector
from ..compiled.vectors import dot, load_vector, norm, read, read_lane, write_lane
from ..mesh.locator import coordinate
from ..mesh.rays import cast, wall_vector
from .state import STOPPED_SHORT, Shoal, World

CROSSING_LIMIT = 20_000  # cells and walls in one step; past it the fish stays where it was


@inlined
def remember_cell(world: World, shoal: Shoal, row: int, lane: int) -> None:
    cell, version, like = shoal.cell[row, lane], shoal.version[row, lane], world.walls.low
    for entry in range(len(like) + 2):
        write_lane(shoal.frame, (row, entry, 0, lane), read(world.frames, (cell, entry), like))
    for entry in range(world.fields.shape[2]):
        value = read(world.fields, (version, cell, entry), like)
        write_lane(shoal.field, (row, entry, 0, lane), value)


@inlined
def remember_cells(world: World, shoal: Shoal, first: int, last: int) -> None:
    if len(world.frames):
        for row in range(first, last):
            for lane in range(WIDTH):
                remember_cell(world, shoal, row, lane)


@inlined
def leaves_cell(shoal: Shoal, row: int, target: Vector) -> Mask:
    """Cells are convex, so a step that ends in its own cell has met no wall."""
    offset = target - load_vector(shoal.frame, (row, 0), target)
    lowest = dot(load_vector(shoal.frame, (row, 1), target), offset) + splat(1.0)
    for corner in range(1, len(target) + 1):
        lowest = minimum(dot(load_vector(shoal.frame, (row, corner + 1), target), offset), lowest)
    return lowest < 0.0


@inlined
def _exit(world: World, cell: int, previous: int, start: Vector, end: Vector) -> tuple[float, int]:
    """The share of the way at which it leaves the cell, and the face; -1 if it ends inside."""
    origin = read(world.frames, cell, start)
    share, face = np.inf, -1
    for corner in range(len(start) + 1):
        after = coordinate(world.frames, cell, corner, end - origin)
        if after < 0.0:
            before = coordinate(world.frames, cell, corner, start - origin)
            beyond = world.neighbours[cell, corner]
            # Rounding can put a point on a face outside both its cells: never go straight back.
            if beyond < 0 or beyond != previous:
                crossing = before / (before - after) if before > 0.0 else 0.0
                if crossing < share:
                    share, face = crossing, corner
    return share, face


@inlined
def _mirrored(
    wall_point: Vector, end: Vector, velocity: Vector, normal: Vector, margin: float
) -> tuple[Vector, Vector]:
    """The margin keeps a grazing step from being rounded back onto the wall for ever."""
    depth = max(dot(end - wall_point, normal), 0.0)
    # Noise or a current can carry a fish to a wall that it is already swimming away from.
    approach = max(dot(velocity, normal), 0.0)
    return end - (2.0 * depth + margin) * normal, velocity - (2.0 * approach) * normal


@inlined
def _through_cells(
    world: World, cell: int, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    previous = -1
    for _ in range(CROSSING_LIMIT):
        share, face = _exit(world, cell, previous, start, end)
        if face < 0:
            return cell, end, velocity
        if world.neighbours[cell, face] >= 0:
            previous, cell = cell, world.neighbours[cell, face]
        else:
            inward = read(world.frames, (cell, face + 1), start)
            start, previous = fma(share, end - start, start), -1
            normal = inward * (-1.0 / norm(inward))
            end, velocity = _mirrored(start, end, velocity, normal, world.walls.rounding)
    return -1, end, velocity


@inlined
def _through_open_water(
    world: World, start: Vector, end: Vector, velocity: Vector
) -> tuple[int, Vector, Vector]:
    for _ in range(CROSSING_LIMIT):
        share, wall = cast(world.walls, start, end - start, 1.0)
        if not share <= 1.0:
            return 0, end, velocity
        normal = wall_vector(world.walls, wall, 1, start)
        start = fma(share, end - start, start)
        end, velocity = _mirrored(start, end, velocity, normal, world.walls.rounding)
    return -1, end, velocity


@inlined
def follow_step(world: World, shoal: Shoal, row: int, lane: int, start: Vector) -> None:
    """Correct one fish whose position was moved from `start` without regard to walls."""
    place = (row, 0, lane)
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
