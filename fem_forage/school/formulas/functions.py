"""The functions of formulas on lanes. They take any number, and answer as NumPy does."""

import math

import numpy as np

from ...compiled import elementary
from ...compiled.arithmetic import floor, fma, minimum, where
from ...compiled.jit import inlined
from ...compiled.types import Lanes, Mask


@inlined
def as_number(truth: Mask) -> Lanes:
    return where(truth, 1.0, 0.0)


@inlined
def is_true(value: Lanes) -> Mask:
    return ~(value == 0.0)


@inlined
def exp(x: Lanes) -> Lanes:
    """Below 1e-304 it gives 0, and above 1e304 infinity."""
    found = where(x < -700.0, 0.0, elementary.exp(minimum(x, 700.0)))
    return where(x <= 700.0, found, x * np.inf)


@inlined
def log(x: Lanes) -> Lanes:
    """Numbers below 1e-307 count as 0."""
    at_ends = where(x < 0.0, np.nan, where(x < 1.0, -np.inf, x))
    return where((x > 1e-307) & (x < np.inf), elementary.log(x), at_ends)


@inlined
def cos_and_sin(angle: Lanes) -> tuple[Lanes, Lanes]:
    turns = angle * (0.5 / math.pi)
    is_finite = abs(turns) < np.inf
    cosine, sine = elementary.unit_circle(where(is_finite, turns - floor(turns + 0.5), 0.0))
    return where(is_finite, cosine, np.nan), where(is_finite, sine, np.nan)


@inlined
def tanh(x: Lanes) -> Lanes:
    fading, square = exp(-2.0 * abs(x)), x * x
    near_zero = x * fma(square, fma(square, 2 / 15, -1 / 3), 1.0)
    return where(square < 1e-5, near_zero, where(x < 0.0, -1.0, 1.0) * (1 - fading) / (1 + fading))


@inlined
def power(base: Lanes, exponent: Lanes) -> Lanes:
    size = where((exponent == 0.0) | (abs(base) == 1.0), 1.0, exp(exponent * log(abs(base))))
    is_whole, is_even = floor(exponent) == exponent, floor(0.5 * exponent) == 0.5 * exponent
    sign = where(is_even, 1.0, where(is_whole, -1.0, np.nan))
    return where(base < 0.0, sign * size, size)
