"""Avoidance of the wall that a fish is heading for."""

import numpy as np

from ...compiled.arithmetic import fma, maximum, minimum, where
from ...compiled.jit import inlined
from ...compiled.lanes import lane_bits, splat
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import dot
from ...walls.index import Walls
from ...walls.rays import cast_lanes
from ..rules import Rules
from .powers import weights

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
def wall_share(distance_squared: Lanes, rules: Rules, span: Lanes) -> Lanes:
    """Of the velocity toward a wall so far ahead: the paper's v - Rf(x, v) is 2 (v·n) n."""
    low, high = weights(distance_squared, rules.wall)
    return where(distance_squared < np.inf, (low + high) * (2.0 * rules.wall_avoidance * span), 0.0)


@inlined
def approach_left(
    time: Lanes, normal: Vector, free: Vector, old: Vector, held: Vector, rules: Rules, span: Lanes
) -> Lanes:
    """The speed toward the wall that the stable scheme leaves of the velocity `free`.

    Braking turns the fish along the wall, which lengthens its ray and so weakens the braking. The
    share is taken for the heading that the last tick's braking would give, and one Newton step in
    the logarithm of the speed corrects that.
    """
    approach, before = dot(free, normal), maximum(dot(old, normal), 0.0)
    braked = maximum(-dot(held, normal), 0.0)
    slowing = 1.0 + braked / maximum(before, 1e-6 * braked + _TINY)
    sideways = maximum(dot(free, free) - approach * approach, 0.0) * (slowing * slowing)
    speed_squared = fma(approach, approach, sideways)
    share = wall_share(time * time * speed_squared, rules, span)
    early = minimum(0.5 * share, 0.5)
    wanted = maximum(fma(-early, before, approach), 0.0) * slowing
    guessed = approach * (1.0 + share - early)
    # The speed is guess * (wanted / guessed)^(1 / (1 + bend)), here by Padé's approximation.
    bend = rules.wall.high * sideways * (slowing - 1.0) / (speed_squared * slowing)
    both = 0.5 * bend * (wanted + guessed)
    return approach * (wanted + both) / (slowing * (guessed + both))
