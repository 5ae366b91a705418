"""Logarithm, exponential and the unit circle on lanes, to a few units in the last place.

The C library's versions take one number at a time and differ between platforms.
"""

import math

from .arithmetic import floor, fma, from_bits, maximum, to_bits, truncate, where
from .jit import inlined
from .lanes import splat
from .types import Lanes

_LN2, _LN2_REST = math.log(2), 2.3190468138462996e-17
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ATANH_SERIES = tuple(2 / n for n in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_SINE_SERIES = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(15, 0, -2))
_COSINE_SERIES = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(16, -1, -2))


@inlined
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    total = splat(coefficients[0])
    for power in range(1, len(coefficients)):
        total = fma(total, x, coefficients[power])
    return total


@inlined
def log(x: Lanes) -> Lanes:
    """For positive, normal numbers."""
    bits = to_bits(x)
    exponent = ((bits - _ROOT_HALF_BITS + (1023 << 52)) >> 52) - 1023
    mantissa = from_bits(bits - (exponent << 52))  # between sqrt(1/2) and sqrt(2)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return fma(exponent, _LN2, s * _polynomial(s * s, _ATANH_SERIES))


@inlined
def exp(x: Lanes) -> Lanes:
    """For x <= 700. Below -700 the result stays at exp(-700)."""
    x = maximum(x, -700.0)
    halvings = floor(fma(x, 1 / _LN2, 0.5))
    rest = fma(halvings, -_LN2_REST, fma(halvings, -_LN2, x))
    return _polynomial(rest, _EXP_SERIES) * from_bits((truncate(halvings) + 1023) << 52)


@inlined
def unit_circle(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Cosine and sine of an angle given in whole turns."""
    quarters = floor(fma(turns, 4.0, 0.5))
    angle = fma(turns, 4.0, -quarters) * (math.pi / 2)
    sine = angle * _polynomial(angle * angle, _SINE_SERIES)
    cosine = _polynomial(angle * angle, _COSINE_SERIES)
    quadrant = truncate(quarters)
    odd = (quadrant & 1) == 1
    sign = where((quadrant & 2) == 2, -1.0, 1.0)
    return sign * where(odd, -sine, cosine), sign * where(odd, cosine, sine)
