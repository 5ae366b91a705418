"""The terms of the paper's equation, each as the change of velocity over one step.

A damping term -w v changes v by -w v dt under Euler, which overshoots once w dt > 2. The stable
scheme follows the term's own exponential decay, and so takes at most the velocity there is.
"""

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, sqrt, where
from ..compiled.elementary import exp, log
from ..compiled.jit import inlined
from ..compiled.lanes import splat
from ..compiled.types import Lanes, Vector
from ..compiled.vectors import dot, load_vector
from ..mesh.rays import cast_lanes
from ..mesh.walls import Walls
from .state import Powers, Rules

_TINY = 1e-100  # keeps fish on top of each other, or on a wall, finite


@inlined
def _whole_power(base: Lanes, exponent: float) -> Lanes:
    power = base
    for _ in range(int(exponent) - 1):
        power = power * base
    return power


@inlined
def weights(distance_squared: Lanes, powers: Powers) -> tuple[Lanes, Lanes, Lanes]:
    """(length / distance)^p and ^q, as two numerators and their denominator.

    As fractions they are finite at distance 0, and a whole force needs one division.
    """
    squared = distance_squared * powers.per_length_squared
    if powers.low == 3.0 and powers.high == 5.0:
        return squared, splat(1.0), squared * squared * sqrt(squared)
    if powers.whole:
        ratio = sqrt(minimum(squared, 1e24))
        low = _whole_power(ratio, powers.high - powers.low)
        return low, splat(1.0), low * _whole_power(ratio, powers.low)
    is_near, logarithm = squared < 1.0, -0.5 * abs(log(maximum(squared, _TINY)))
    low = exp(logarithm * where(is_near, powers.high - powers.low, powers.low))
    high = exp(logarithm * powers.high)
    return low, where(is_near, 1.0, high), where(is_near, high, 1.0)


@inlined
def relaxed(damping: Lanes, below: Lanes, rules: Rules) -> Lanes:
    """What multiplies a force's numerator, if step times its damping rate is damping / below.

    Euler takes 1 / below. For x = damping / below, the decay itself gives (1 - exp(-x)) / x of
    that, and (1 + x/2) / (1 + x + x²/2) agrees with it for small x and for large.
    """
    below, damping = below + _TINY, damping * (0.0 if rules.euler else 1.0)
    above = fma(0.5, damping, below)
    return above / fma(damping, above, below * below)


@inlined
def pair_kick(offset: Vector, relative: Vector, rules: Rules, step: float) -> tuple[Vector, Lanes]:
    """Attraction, repulsion and alignment on one fish of a pair; the other gets the opposite.

    Also gives the share of their relative velocity that the pair loses.
    """
    distance_squared = dot(offset, offset)
    low, high, below = weights(distance_squared, rules.pair)
    damping = (low + high) * (2.0 * rules.alignment * step)
    scale = relaxed(damping, below, rules)
    force = fma((high - low) * (rules.attraction * step), offset, -0.5 * damping * relative)
    in_range = distance_squared <= rules.cutoff_squared  # false for an unused lane
    return where(in_range, scale * force, 0.0), where(in_range, damping * scale, 0.0)


@inlined
def wall_ahead(walls: Walls, position: Vector, velocity: Vector) -> tuple[Lanes, Vector]:
    """Squared distance to the wall that each fish is heading for, and the wall's normal."""
    speed_squared = dot(velocity, velocity)
    is_moving = (speed_squared > 1e-200) & (position[0] == position[0])
    time, normal = cast_lanes(walls, position, velocity, is_moving, np.inf)
    return where(time < np.inf, time * time * speed_squared, np.inf), normal


@inlined
def wall_share(distance_squared: Lanes, rules: Rules, step: float) -> Lanes:
    """The share of its velocity toward the wall that a fish loses: v - Rf(x, v) is 2 (v·n) n."""
    low, high, below = weights(distance_squared, rules.wall)
    damping = (low + high) * (2.0 * rules.wall_avoidance * step)
    return where(distance_squared < np.inf, damping * relaxed(damping, below, rules), 0.0)


@inlined
def drag_share(rules: Rules, step: float) -> Lanes:
    damping = splat(rules.drag * step)
    return damping if rules.euler else 1.0 - exp(-damping)


@inlined
def field_vector(field: np.ndarray, row: int, first: int, offset: Vector) -> Vector:
    """∇U or the current, at `offset` from the first corner of each fish's cell."""
    value = load_vector(field, (row, first), offset)
    for axis in range(len(offset)):
        value = fma(offset[axis], load_vector(field, (row, first + 1 + axis), offset), value)
    return value
