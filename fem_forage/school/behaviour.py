"""What a behaviour is. Each is the `BEHAVIOUR` of a module in `behaviours`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..compiled.arithmetic import fma
from ..compiled.jit import inlined
from ..compiled.lanes import load, store
from ..compiled.types import Vector
from ..compiled.vectors import load_vector, read_lane, write_lane
from .model import Model, Setup
from .state import State
from .variables import Variable


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Its hooks are compiled helpers, listed here in the order in which a tick calls them."""

    name: str
    is_on: Callable[[Model], Any]
    variables: tuple[Variable, ...] = ()
    # What its hooks find as `state.behaviours.settings.NAME`: of one type, whether it is on or not.
    settings: Callable[[Setup], Any] = lambda setup: 0
    fate: str = ""  # of the fish that it makes leave
    is_directed: bool = False  # whether `heeds` may give the two fish of a pair unequal weights
    leaves_pairs_alone: bool = False  # and lets no fish leave, so that pairs take a quicker way
    before_forces: Any = None  # (state, first row, last row, tick), which may set parameters
    # (state, row, senses, tick), once the forces on each fish by itself are summed.
    each_fish: Any = None
    # (state, attention, row, other, offset), which gives the attention anew: see `perception`.
    heeds: Any = None
    # (state, accelerations, row, other, offset, relative velocity, tick), which adds to those two.
    each_pair: Any = None
    before_solve: Any = None  # (state, trial, tick), once all fish of the trial have met
    before_move: Any = None  # (state, first row, last row, tick), once they have braked
    after_move: Any = None  # (state, trial, tick), once they have all moved


@inlined
def accelerate_row(state: State, row: int, acceleration: Vector) -> None:
    before = load_vector(state.fish.new_velocity, row, state.axes)
    store(state.fish.new_velocity, row, fma(load(state.fish.force_time, row), acceleration, before))


@inlined
def in_slot(variable: Any, slot: int, axes: Vector) -> Vector:
    """One fish's vector."""
    return read_lane(variable, (slot >> 3, 0, slot & 7), axes)


@inlined
def accelerate(state: State, slot: int, acceleration: Vector) -> None:
    before = in_slot(state.fish.new_velocity, slot, state.axes)
    after = fma(state.fish.force_time[slot >> 3, slot & 7], acceleration, before)
    write_lane(state.fish.new_velocity, (slot >> 3, 0, slot & 7), after)
