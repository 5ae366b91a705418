"""Users' forces. They are compiled apart and called by address, so the kernels stay cached."""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.lanes import store
from ...compiled.machine import address_of, call_address
from ...compiled.types import Vector
from ...compiled.vectors import load_vector
from ..behaviour import Behaviour, accelerate_row
from ..clock import Tick
from ..model import Setup
from ..senses import Senses
from ..state import State
from ..user_code.asking import ANSWERS, Known, note_answers
from ..user_code.compiling import compiled
from ..variables import Variable

Pair = tuple[Vector, Vector]


class Calls(NamedTuple):
    forces: np.ndarray  # (force, [address, first parameter])
    pair_forces: np.ndarray
    parameters: np.ndarray


def _settings(setup: Setup) -> Calls:
    calls: dict[str, list[tuple[int, int]]] = {"force": [], "pair_force": []}
    parameters: list[float] = []
    for force in setup.model.forces.values():
        calls[force.kind].append((compiled(force, Known.of(setup)).address, len(parameters)))
        parameters += [0.0, *force.parameters.values()]
    single, paired = (np.array(listed, np.int64).reshape(-1, 2) for listed in calls.values())
    return Calls(single, paired, np.array(parameters))


@inlined
def _sum_of(
    state: State, calls: np.ndarray, row: int, other: int, given: Pair, time: float
) -> Pair:
    """The accelerations of the two rows, from a force's first two arguments."""
    fish, parameters = state.fish, state.behaviours.settings.own_forces.parameters
    buffer, zero = fish.call_buffer, where(False, given[0], 0.0)
    for place, value in enumerate((given[0], given[1], zero, zero)):
        store(buffer, (row, place), value)
    asked = address_of(fish.answers, row), address_of(fish.answers, other)
    for call in range(len(calls)):
        data = address_of(buffer, row), address_of(parameters, calls[call, 1])
        call_address(calls[call, 0], data + asked, time)
    return load_vector(buffer, (row, 2), zero), load_vector(buffer, (row, 3), zero)


@inlined
def _on_each_fish(state: State, row: int, senses: Senses, tick: Tick) -> None:
    note_answers(state, row, senses, tick)
    calls, given = state.behaviours.settings.own_forces.forces, (senses.position, senses.velocity)
    if len(calls):
        accelerate_row(state, row, _sum_of(state, calls, row, row, given, tick.time)[0])


@inlined
def _on_each_pair(
    state: State, so_far: Pair, row: int, other: int, offset: Vector, relative: Vector, tick: Tick
) -> Pair:
    calls = state.behaviours.settings.own_forces.pair_forces
    if not len(calls):
        return so_far
    on_me, on_them = _sum_of(state, calls, row, other, (offset, relative), tick.time)
    return so_far[0] + on_me, so_far[1] + on_them


_BUFFER = Variable("call_buffer", shape=lambda s: (4, s.dimension), role="work", in_pairs=False)
BEHAVIOUR = Behaviour(
    "own_forces",
    lambda model: model.forces,
    variables=(ANSWERS, _BUFFER),
    settings=_settings,
    each_fish=_on_each_fish,
    each_pair=_on_each_pair,
)
