"""The terms of the paper's equation, each as what it does to a velocity in one tick.

A damping term -w v takes the *share* w dt of v. Under Euler that overshoots once it passes 2. The
stable scheme takes a part of each share from the old velocity, and the rest from the new one. The
parts add up to the share, so every balance of forces holds at any step.
"""

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, sqrt, where
from ..compiled.elementary import exp, log
from ..compiled.jit import inlined
from ..compiled.lanes import lane_bits, lane_of, splat
from ..compiled.types import Lanes, Mask, Vector
from ..compiled.vectors import dot, load_vector
from ..mesh.rays import cast_lanes
from ..mesh.walls import Walls
from .state import Powers, Rules

_TINY = 1e-100


@inlined
def _whole_power(base: Lanes, exponent: float) -> Lanes:
    power = base
    for _ in range(int(exponent) - 1):
        power = power * base
    return power


@inlined
def weights(distance_squared: Lanes, powers: Powers) -> tuple[Lanes, Lanes]:
    """(length / distance)^p and ^q."""
    squared = maximum(distance_squared * powers.per_length_squared, powers.least_squared)
    if not powers.whole:
        logarithm = -0.5 * log(squared)
        return exp(logarithm * powers.low), exp(logarithm * powers.high)
    inverse = 1.0 / squared
    if powers.low == 3.0 and powers.high == 5.0:
        cube = inverse * inverse * sqrt(squared)  # the root need not wait for the division
        return cube, cube * inverse
    ratio = sqrt(inverse)
    low = _whole_power(ratio, powers.low)
    return low, low * _whole_power(ratio, powers.high - powers.low)


@inlined
def pair_terms(distance_squared: Lanes, rules: Rules, span: float) -> tuple[Lanes, Lanes]:
    """What multiplies a pair's offset in repulsion less attraction, and their alignment's share."""
    low, high = weights(distance_squared, rules.pair)
    return (high - low) * (rules.attraction * span), (low + high) * (rules.alignment * span)


@inlined
def early_part(share: Lanes) -> Lanes:
    """What a pair takes from the old velocity. Half is second order; over 1/4 overshoots."""
    return minimum(0.5 * share, 0.25)


@inlined
def stiffness_of(share: Lanes, rules: Rules) -> Lanes:
    """Under Euler, a fish oscillates if these add up to 2, as does a pair with a share above 1."""
    return where(share > 1.0, 3.0, share) if rules.euler else share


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
def wall_share(distance_squared: Lanes, rules: Rules, span: float) -> Lanes:
    """Of the velocity toward a wall so far ahead: the paper's v - Rf(x, v) is 2 (v·n) n."""
    low, high = weights(distance_squared, rules.wall)
    return where(distance_squared < np.inf, (low + high) * (2.0 * rules.wall_avoidance * span), 0.0)


@inlined
def approach_left(
    time: Lanes, normal: Vector, free: Vector, old: Vector, held: Vector, rules: Rules, span: float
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


@inlined
def dragged(rules: Rules, step: float) -> tuple[float, float]:
    """The share of the velocity that drag leaves, and the time for which a force then counts.

    With these, both the decay and the terminal speed are exact.
    """
    share = rules.drag * step
    if rules.euler or share == 0.0:
        return 1.0, step
    left = lane_of(exp(splat(-share)), 0)
    return left, step * (1.0 - 0.5 * share) if share < 1e-5 else (1.0 - left) / rules.drag


@inlined
def field_vector(field: np.ndarray, row: int, first: int, offset: Vector) -> Vector:
    """∇U or the current, at `offset` from the first corner of each fish's cell."""
    value = load_vector(field, (row, first), offset)
    for axis in range(len(offset)):
        value = fma(offset[axis], load_vector(field, (row, first + 1 + axis), offset), value)
    return value
