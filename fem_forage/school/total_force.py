"""The sums of what the files in `forces` define."""

from functools import reduce

from numba.core.dispatcher import Dispatcher

from ..compiled.jit import inlined
from ..compiled.types import Lanes, Vector
from ..discovery import declared_in
from .forces.senses import Senses
from .rules import Rules


def _both_accelerations(first: Dispatcher, second: Dispatcher) -> Dispatcher:
    @inlined
    def both(fish: Senses, rules: Rules) -> Vector:
        return first(fish, rules) + second(fish, rules)

    return both


def _both_pair_terms(first: Dispatcher, second: Dispatcher) -> Dispatcher:
    @inlined
    def both(distance_squared: Lanes, rules: Rules, span: Lanes) -> tuple[Lanes, Lanes]:
        one, other = first(distance_squared, rules, span), second(distance_squared, rules, span)
        return one[0] + other[0], one[1] + other[1]

    return both


_FORCES = f"{__package__}.forces"
total_acceleration = reduce(_both_accelerations, declared_in(_FORCES, "acceleration", Dispatcher))
total_pair_terms = reduce(_both_pair_terms, declared_in(_FORCES, "pair_terms", Dispatcher))
