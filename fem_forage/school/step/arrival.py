"""Whether a fish comes within reach of the food, anywhere along its step."""

import numpy as np

from ...compiled.arithmetic import fma
from ...compiled.jit import inlined
from ...compiled.types import Vector
from ...compiled.vectors import norm, read_lane, vector
from ...walls.index import Walls
from ...walls.line_of_sight import Target, clearance_along
from ...walls.packets import NORMAL, wall_vector
from ...walls.rays import cast
from ...walls.reflection import CROSSING_LIMIT, mirrored
from ..state import State


@inlined
def _clearance_after(food: Target, walls: Walls, start: Vector, end: Vector) -> float:
    """Follows the step leg by leg between its bounces. Negative if it reaches the food."""
    unmoved = vector(walls.axes, start)
    for _ in range(CROSSING_LIMIT):
        share, wall = cast(walls, start, end - start, 1.0)
        turn = fma(min(share, 1.0), end - start, start)
        clearance = clearance_along(food, walls, start, turn, unmoved, unmoved)
        if clearance < 0.0 or not share <= 1.0:
            return clearance
        normal = wall_vector(walls.packets, wall, NORMAL, start)
        start, end = turn, mirrored(turn, end, end, normal, walls.rounding)[0]
    return 0.0


@inlined
def watch_for_arrival(state: State, row: int, lane: int, steps: float) -> None:
    """For a fish that has used up its clearance, before its step is reflected."""
    fish, log, place = state.fish, state.log, (row, 0, lane)
    trial = fish.trial[row, lane]
    species = log.species[fish.entry[row, lane] - trial * len(log.species)]
    start = read_lane(fish.old_position, place, state.axes)
    end, clearance = read_lane(fish.position, place, start), np.inf
    if log.arrival[trial, species] == np.inf and norm(end - start) < np.inf:
        clearance = _clearance_after(state.world.food, state.world.water.walls, start, end)
        if clearance < 0.0:
            log.arrival[trial, species] = steps  # threads that meet here are in the same tick
    fish.clearance[row, lane] = clearance
