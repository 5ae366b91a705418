"""Attraction, repulsion and alignment between two fish."""

from ...compiled.jit import inlined
from ...compiled.types import Lanes
from ..powers import weights
from ..state import Parameters


@inlined
def pair_terms(distance_squared: Lanes, pair: Parameters, force_time: Lanes) -> tuple[Lanes, Lanes]:
    """What multiplies a pair's offset in repulsion less attraction, and their damping."""
    low, high = weights(distance_squared, pair.pair)
    repulsion = (high - low) * (pair.attraction * force_time)
    return repulsion, (low + high) * (pair.alignment * force_time)
