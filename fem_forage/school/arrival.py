"""Whether a fish comes within reach of the food, anywhere along its step."""

import numpy as np

from ..compiled.arithmetic import fma
from ..compiled.jit import inlined
from ..compiled.types import Vector
from ..compiled.vectors import norm, read_lane, vector
from ..walls.line_of_sight import clearance_along
from ..walls.packets import NORMAL, wall_vector
from ..walls.rays import cast
from .reflection import CROSSING_LIMIT, mirrored
from .state import Log, Shoal, World


@inlined
def _clearance_after(world: World, start: Vector, end: Vector) -> float:
    """Follows the step leg by leg between its bounces. Negative if it reaches the food."""
    unmoved = vector(world.walls.like, start)
    for _ in range(CROSSING_LIMIT):
        share, wall = cast(world.walls, start, end - start, 1.0)
        turn = fma(min(share, 1.0), end - start, start)
        clearance = clearance_along(world.food, world.walls, start, turn, unmoved, unmoved)
        if clearance < 0.0 or not share <= 1.0:
            return clearance
        normal = wall_vector(world.walls.packets, wall, NORMAL, start)
        start, end = turn, mirrored(turn, end, end, normal, world.walls.rounding)[0]
    return 0.0


@inlined
def watch_for_arrival(
    world: World, shoal: Shoal, log: Log, row: int, lane: int, steps: float
) -> None:
    """For a fish that has used up its clearance, before its step is reflected."""
    trial, place = shoal.trial[row, lane], (row, 0, lane)
    species = log.species[shoal.number[row, lane] - trial * log.size]
    start = read_lane(shoal.scratch, place, world.walls.like)
    end, clearance = read_lane(shoal.position, place, start), np.inf
    if log.arrival[trial, species] == np.inf and norm(end - start) < np.inf:
        clearance = _clearance_after(world, start, end)
        if clearance < 0.0:
            log.arrival[trial, species] = steps  # threads that meet here are in the same tick
    shoal.clearance[row, lane] = clearance
