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
def pair_kick(offset: Vector, relative: Vector, rules: Rules, step: float) -> tuple[Vector, Lanes]:
    """Attraction, repulsion and alignment on one fish of a pair; the other gets the opposite.

    Also gives the share of their relative velocity that this fish loses.
    """
    distance_squared = dot(offset, offset)
    low, high, below = weights(distance_squared, rules.pair)
    damping = (low + high) * (rules.alignment * step)
    # With x = damping / below, the exact factor is (1 - exp(-2x)) / 2x, and Euler's is 1.
    # (1 + x) / (1 + 2x + 2x²) agrees with the first both for small x and for large.
    below, relaxing = below + _TINY, damping * (0.0 if rules.euler else 1.0)
    scale = (below + relaxing) / fma(2.0 * relaxing, below + relaxing, below * below)
    pull = (high - low) * (rules.attraction * step) * scale * offset
    share = damping * scale
    in_range = distance_squared <= rules.cutoff_squared  # false for an unused lane
    return where(in_range, fma(-share, relative, pull), 0.0), where(in_range, share, 0.0)


@inlined
def wall_damping(
    walls: Walls, position: Vector, velocity: Vector, rules: Rules, step: float
) -> tuple[Lanes, Vector]:
    """Step times the rate at which velocity toward the wall ahead decays, and the wall's normal.

    The paper's v - Rf(x, v) is 2 (v·n) n.
    """
    speed_squared = dot(velocity, velocity)
    is_moving = (speed_squared > 1e-200) & (position[0] == position[0])
    time, normal = cast_lanes(walls, position, velocity, is_moving, np.inf)
    low, high, below = weights(time * time * speed_squared, rules.wall)
    damping = (low + high) * (2.0 * rules.wall_avoidance * step) / (below + _TINY)
    return where(time < np.inf, damping, 0.0), normal


@inlined
def lost_share(damping: Lanes, rules: Rules) -> Lanes:
    """The share of a velocity that one step of linear damping takes."""
    return damping if rules.euler else 1.0 - exp(-damping)


@inlined
def field_vector(field: np.ndarray, row: int, first: int, offset: Vector) -> Vector:
    """∇U or the current, at `offset` from the first corner of each fish's cell."""
    value = load_vector(field, (row, first), offset)
    for axis in range(len(offset)):
        value = fma(offset[axis], load_vector(field, (row, first + 1 + axis), offset), value)
    return value
