"""Avoidance of the wall that a fish is heading for.

It is the last force, so its ray follows the velocity that a fish moves with.
"""

import numpy as np

from ...compiled.arithmetic import fma, maximum, minimum, where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, lane_bits, load, splat, store
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import dot, load_vector
from ...walls.rays import Walls, cast_lanes
from ..clock import Tick
from ..parameters import force_time_of, own_parameters
from ..powers import weights
from ..state import Parameters, State

_TINY = 1e-100
# With more stiffness than this, neighbours press a fish back to the wall as soon as it bounces.
# So it stops short of the wall, even if it has no wall avoidance.
_STIFFNESS_THAT_PRESSES = 0.1


@inlined
def wall_ahead(
    walls: Walls, position: Vector, velocity: Vector, wanted: Mask
) -> tuple[Lanes, Vector]:
    """The time in which each fish would meet a wall, and the wall's normal."""
    is_moving = wanted & (dot(velocity, velocity) > 1e-200) & (position[0] == position[0])
    if not lane_bits(is_moving):
        return splat(np.inf), where(False, velocity, 0.0)
    return cast_lanes(walls, position, velocity, is_moving, np.inf)


@inlined
def wall_damping(distance_squared: Lanes, own: Parameters, force_time: Lanes) -> Lanes:
    """Of the velocity toward a wall so far ahead: the paper's v - Rf(x, v) is 2 (v·n) n."""
    low, high = weights(distance_squared, own.wall)
    damping = (low + high) * (2.0 * own.wall_avoidance * force_time)
    return where(distance_squared < np.inf, damping, 0.0)


@inlined
def approach_left(
    time: Lanes,
    normal: Vector,
    free: Vector,
    old: Vector,
    correction: Vector,
    own: Parameters,
    force_time: Lanes,
) -> Lanes:
    """The speed toward the wall that the stable scheme leaves of the velocity `free`.

    Braking turns the fish along the wall, which lengthens its ray and so weakens the braking. The
    damping is taken for the heading that the last tick's braking would give, and one Newton step in
    the logarithm of the speed corrects that.
    """
    approach, before = dot(free, normal), maximum(dot(old, normal), 0.0)
    braked = maximum(-dot(correction, normal), 0.0)
    slowing = 1.0 + braked / maximum(before, 1e-6 * braked + _TINY)
    sideways = maximum(dot(free, free) - approach * approach, 0.0) * (slowing * slowing)
    speed_squared = fma(approach, approach, sideways)
    damping = wall_damping(time * time * speed_squared, own, force_time)
    explicit = minimum(0.5 * damping, 0.5)
    wanted = maximum(fma(-explicit, before, approach), 0.0) * slowing
    guessed = approach * (1.0 + damping - explicit)
    # The speed is guess * (wanted / guessed)^(1 / (1 + bend)), here by Padé's approximation.
    bend = own.wall.high * sideways * (slowing - 1.0) / (speed_squared * slowing)
    both = 0.5 * bend * (wanted + guessed)
    return approach * (wanted + both) / (slowing * (guessed + both))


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
