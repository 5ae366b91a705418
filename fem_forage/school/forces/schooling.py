"""Attraction, repulsion and alignment between two fish."""

from ...compiled.jit import inlined
from ...compiled.types import Lanes
from ..rules import Rules
from .powers import weights


@inlined
def pair_terms(distance_squared: Lanes, rules: Rules, span: Lanes) -> tuple[Lanes, Lanes]:
    """What multiplies a pair's offset in repulsion less attraction, and their alignment's share."""
    low, high = weights(distance_squared, rules.pair)
    return (high - low) * (rules.attraction * span), (low + high) * (rules.alignment * span)
