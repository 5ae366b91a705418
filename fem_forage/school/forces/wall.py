"""Avoidance of the wall that a fish is heading for."""

import numpy as np

from ...compiled.arithmetic import fma, maximum, minimum, where
from ...compiled.jit import inlined
from ...compiled.lanes import lane_bits, splat
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import dot
from ...walls.rays import Walls, cast_lanes
from ..powers import weights
from ..state import Parameters

_TINY = 1e-100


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
