"""The hooks of all behaviours, joined into one for each phase of a tick."""

from collections import namedtuple
from typing import Any

from ..compiled.jit import inlined
from ..discovery import declared_in
from .behaviour import Behaviour
from .model import Model
from .state import State, plain_or
from .variables import OF_EVERY_FISH, OF_INDIVIDUALS

BEHAVIOURS = declared_in(f"{__package__}.behaviours", "BEHAVIOUR", Behaviour)
ALL_VARIABLES = (*OF_EVERY_FISH, *OF_INDIVIDUALS, *(v for b in BEHAVIOURS for v in b.variables))

Settings = namedtuple("Settings", [each.name for each in BEHAVIOURS])  # type: ignore[misc]
PlainFish = namedtuple("PlainFish", [each.name for each in OF_EVERY_FISH])  # type: ignore[misc]
Individuals = namedtuple("Individuals", [each.name for each in ALL_VARIABLES])  # type: ignore[misc]


def behaviours_of(model: Model) -> list[Behaviour]:
    return [each for each in BEHAVIOURS if each.is_on(model)]


@inlined
def _nothing(state: State, *arguments: Any) -> None:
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


each_fish = _phase("each_fish", _nothing, _then)
heeds = _phase("heeds", _unchanged, _then_passing_on)
each_pair = _phase("each_pair", _unchanged, _then_passing_on)
before_solve = _phase("before_solve", _nothing, _then)
after_move = _phase("after_move", _nothing, _then)
