"""The paper's weights: a length over a distance, to two powers."""

from typing import NamedTuple

from ...compiled.arithmetic import maximum, sqrt
from ...compiled.elementary import exp, log
from ...compiled.jit import inlined
from ...compiled.types import Lanes

HEAVIEST = 1e100  # keeps fish on top of each other, or on a wall, finite


class Powers(NamedTuple):
    """Exponents p and q on a length."""

    low: float
    high: float
    per_length_squared: float
    least_squared: float  # in lengths: any distance below this counts as this
    whole: bool  # small integers, which are multiplied out

    @classmethod
    def of(
        cls, exponents: tuple[float, float], length: float, heaviest: float = HEAVIEST
    ) -> "Powers":
        """`heaviest` bounds the weights, which grow without limit as the distance vanishes."""
        low, high = exponents
        whole = low.is_integer() and high.is_integer() and high <= 12
        return cls(low, high, length**-2, heaviest ** (-2 / high), whole)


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
