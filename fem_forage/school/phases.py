"""What a tick calls on: the sums of all forces, and the hooks of all behaviours."""

from collections import namedtuple
from functools import reduce
from typing import Any

from numba.core.dispatcher import Dispatcher

from ..compiled.jit import inlined
from ..compiled.types import Lanes, Vector
from ..discovery import declared_in
from .behaviour import Behaviour
from .model import Model
from .senses import Senses
from .state import Parameters, State, plain_or
from .variables import OF_EVERY_FISH, OF_INDIVIDUALS

BEHAVIOURS = declared_in(f"{__package__}.behaviours", "BEHAVIOUR", Behaviour)
ALL_VARIABLES = (*OF_EVERY_FISH, *OF_INDIVIDUALS, *(v for b in BEHAVIOURS for v in b.variables))

Settings = namedtuple("Settings", [each.name for each in BEHAVIOURS])  # type: ignore[misc]
PlainFish = namedtuple("PlainFish", [each.name for each in OF_EVERY_FISH])  # type: ignore[misc]
Individuals = namedtuple("Individuals", [each.name for each in ALL_VARIABLES])  # type: ignore[misc]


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


def behaviours_of(model: Model) -> list[Behaviour]:
    return [each for each in BEHAVIOURS if each.is_on(model)]


@inlined
def nothing(state: State, *arguments: Any) -> None:
    return None


@inlined
def _unchanged(state: State, value: Any, *arguments: Any) -> Any:
    return value


def _then(earlier: Any, number: int, hook: Any) -> Any:
    @inlined
    def both(state: State, *arguments: Any) -> None:
        earlier(state, *arguments)
        if state.behaviours.is_on[number]:
            hook(state, *arguments)

    return both


def _then_passing_on(earlier: Any, number: int, hook: Any) -> Any:
    @inlined
    def both(state: State, value: Any, *arguments: Any) -> Any:
        so_far = earlier(state, value, *arguments)
        return hook(state, so_far, *arguments) if state.behaviours.is_on[number] else so_far

    return both


def _phase(name: str, empty: Any, join: Any) -> Any:
    joined = empty
    for number, behaviour in enumerate(BEHAVIOURS):
        if hook := getattr(behaviour, name):
            joined = join(joined, number, hook)
    return plain_or(empty, joined)


before_forces = _phase("before_forces", nothing, _then)
each_fish = _phase("each_fish", nothing, _then)
heeds = _phase("heeds", _unchanged, _then_passing_on)
each_pair = _phase("each_pair", _unchanged, _then_passing_on)
before_solve = _phase("before_solve", nothing, _then)
before_move = _phase("before_move", nothing, _then)
after_move = _phase("after_move", nothing, _then)
