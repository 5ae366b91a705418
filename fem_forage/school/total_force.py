"""The sums of what the files in `forces` define."""

from functools import reduce

from numba.core.dispatcher import Dispatcher

from ..compiled.jit import inlined
from ..compiled.types import Lanes, Vector
from ..discovery import declared_in
from .senses import Senses
from .state import Parameters


def _both_accelerations(first: Dispatcher, second: Dispatcher) -> Dispatcher:
    @inlined
    def both(fish: Senses, own: Parameters) -> Vector:
        return first(fish, own) + second(fish, own)

    return both


def _both_pair_terms(first: Dispatcher, second: Dispatcher) -> Dispatcher:
    @inlined
    def both(distance_squared: Lanes, own: Parameters, force_time: Lanes) -> tuple[Lanes, Lanes]:
        one = first(distance_squared, own, force_time)
        other = second(distance_squared, own, force_time)
        return one[0] + other[0], one[1] + other[1]

    return both


_FORCES = f"{__package__}.forces"
total_acceleration = reduce(_both_accelerations, declared_in(_FORCES, "acceleration", Dispatcher))
total_pair_terms = reduce(_both_pair_terms, declared_in(_FORCES, "pair_terms", Dispatcher))
