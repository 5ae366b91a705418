"""The wall ahead. It is the last force, so its ray follows the velocity that a fish moves with."""

import numpy as np

from ...compiled.arithmetic import maximum, minimum, where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, load, store
from ...compiled.vectors import dot, load_vector
from ..clock import Tick
from ..forces.wall import approach_left, wall_ahead, wall_damping
from ..parameters import force_time_of, own_parameters
from ..state import State

# With more stiffness than this, neighbours press a fish back to the wall as soon as it bounces.
# So it stops short of the wall, even if it has no wall avoidance.
_STIFFNESS_THAT_PRESSES = 0.1


@inlined
def _look_ahead(state: State, row: int) -> None:
    fish, is_euler = state.fish, state.parameters.euler
    position = load_vector(fish.position, row, state.axes)
    heading = load_vector(fish.velocity if is_euler else fish.new_velocity, row, position)
    is_pressed = (load(fish.stiffness, row) > _STIFFNESS_THAT_PRESSES) & (not is_euler)
    brakes = is_pressed | (own_parameters(state, row).wall_avoidance > 0.0)
    time, normal = wall_ahead(state.world.water.walls, position, heading, brakes)
    store(fish.wall_normal, row, normal)
    store(fish.wall_time, row, time)


@inlined
def _slow_down(state: State, row: int, tick: Tick) -> None:
    fish, own = state.fish, own_parameters(state, row)
    normal, time = load_vector(fish.wall_normal, row, state.axes), load(fish.wall_time, row)
    old, free = load_vector(fish.velocity, row, normal), load_vector(fish.new_velocity, row, normal)
    force_time = force_time_of(state, row, row, tick)
    if own.euler:
        damping = wall_damping(time * time * dot(old, old), own, force_time)
        loss = damping * dot(old, normal)
        store(fish.stiffness, row, maximum(load(fish.stiffness, row), damping))
    else:
        left = approach = dot(free, normal)
        if is_used(own.wall_avoidance):
            correction = load_vector(fish.correction, row, normal)
            braked = approach_left(time, normal, free, old, correction, own, force_time)
            left = where(own.wall_avoidance > 0.0, braked, approach)
        short_of_wall = approach * minimum(time * (0.9 / tick.length), 1.0)
        loss = where(time < np.inf, approach - minimum(left, short_of_wall), 0.0)
    store(fish.correction, row, -loss * normal)


@inlined
def brake(state: State, first: int, last: int, tick: Tick) -> None:
    """Takes the last tick's correction out of the new velocities, and works out this tick's."""
    fish, has_walls = state.fish, state.world.water.walls.count_ > 0
    for row in range(first, last):
        solved = load_vector(fish.new_velocity, row, state.axes)
        if not state.parameters.euler:
            store(fish.new_velocity, row, solved - load_vector(fish.correction, row, solved))
        if not has_walls:
            store(fish.correction, row, where(False, solved, 0.0))
    if has_walls:
        # Two short loops let the processor overlap the rows' divisions; one long loop does not.
        for row in range(first, last):
            _look_ahead(state, row)
        for row in range(first, last):
            _slow_down(state, row, tick)
