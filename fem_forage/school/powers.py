"""The paper's weights: a length over a distance, to two powers."""

from typing import NamedTuple

from ..compiled.arithmetic import fma, maximum, sqrt
from ..compiled.elementary import exp, log
from ..compiled.jit import inlined
from ..compiled.types import Lanes

HEAVIEST = 1e100  # keeps fish on top of each other, or on a wall, finite


class Powers(NamedTuple):
    """Exponents p and q on a length."""

    low: float
    high: float
    per_length_squared: float
    softness: float  # with the last, makes (d² + s² r²) / ((1 + s²) r²) for a core s
    least_squared: float  # in lengths: any distance below this counts as this
    whole: tuple[int, int]  # the exponents if they are small integers, to multiply out; else 0

    @classmethod
    def of(
        cls, exponents: set[tuple[float, float]], length: float, core: float, heaviest: float
    ) -> "Powers":
        """For all species' exponents. `heaviest` bounds the weights as the distance vanishes."""
        low, high = max(exponents, key=lambda pair: pair[1])
        is_whole = len(exponents) == 1 and low.is_integer() and high.is_integer() and high <= 12
        whole = (int(low), int(high)) if is_whole else (0, 0)
        scale = 1 / (1 + core**2)
        return cls(low, high, length**-2 * scale, core**2 * scale, heaviest ** (-2 / high), whole)


@inlined
def in_lanes(powers: Powers, low: Lanes, high: Lanes, length: Lanes, core: Lanes) -> Powers:
    """The same, with the values of eight fish or pairs."""
    scale = 1.0 / (length * length * fma(core, core, 1.0))
    softness = core * core * length * length * scale
    return Powers(low, high, scale, softness, powers.least_squared, powers.whole)


@inlined
def _whole_power(base: Lanes, exponent: int) -> Lanes:
    power = base
    for _ in range(exponent - 1):
        power = power * base
    return power


@inlined
def weights(distance_squared: Lanes, powers: Powers) -> tuple[Lanes, Lanes]:
    """(length / distance)^p and ^q."""
    squared = fma(distance_squared, powers.per_length_squared, powers.softness)
    squared, (p, q) = maximum(squared, powers.least_squared), powers.whole
    if p == 0:
        logarithm = -0.5 * log(squared)
        return exp(logarithm * powers.low), exp(logarithm * powers.high)
    inverse = 1.0 / squared
    if p == 3 and q == 5:
        cube = inverse * inverse * sqrt(squared)  # the root need not wait for the division
        return cube, cube * inverse
    ratio = sqrt(inverse)
    low = _whole_power(ratio, p)
    return low, low * _whole_power(ratio, q - p)
