"""Predators chase, prey flee, and prey that comes within reach is caught.

The two tactics are those that Hartono, Nguyen and Ta name (arXiv 2210.03989). The equations are
this project's own.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import fma
from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import lane_of, splat
from ...compiled.types import Vector
from ...compiled.vectors import dot, norm, vector
from ...walls.rays import cast
from ..behaviour import Behaviour, accelerate, in_slot
from ..clock import Tick
from ..model import Setup
from ..parameters import NUMBERS
from ..presence import fate_code, leave
from ..state import State
from ..variables import Variable

CAUGHT = "caught"
_CAUGHT_CODE = fate_code(CAUGHT)
_HUNTER = np.dtype(
    [(name, "i8") for name in ("fish", "prey_bits", "aims_at_centre", "needs_sight")]
)
_PREY = np.dtype([("bit", "i8"), ("needs_sight", "i8")])
_FLIGHT, _FLIGHT_RANGE = NUMBERS.index("flight"), NUMBERS.index("flight_range")
_CHASE, _SIGHT = NUMBERS.index("chase"), NUMBERS.index("sight")
_REACH, _HANDLING_TIME = NUMBERS.index("reach"), NUMBERS.index("handling_time")


class Hunting(NamedTuple):
    hunters: np.ndarray
    prey: np.ndarray  # a record for every fish of a trial


def _settings(setup: Setup) -> Hunting:
    species = setup.model.species
    bits = {name: 1 << number for number, name in enumerate(species)}
    hunters: list[tuple[float, ...]] = []
    prey: list[tuple[float, ...]] = []
    for name, kind in species.items():
        needs_sight, first = not kind.sense_through_walls, len(prey)
        prey += [(bits[name], needs_sight)] * kind.size
        if hunt := kind.hunts:
            aim = sum({bits[each] for each in hunt.prey}), hunt.tactic == "center", needs_sight
            hunters += [(fish, *aim) for fish in range(first, len(prey))]
    return Hunting(np.array(hunters, _HUNTER), np.array(prey if hunters else [], _PREY))


@inlined
def _own(state: State, slot: int, number: int) -> float:
    return state.fish.parameters[slot >> 3, number, slot & 7]


@inlined
def _is_clear(state: State, start: Vector, end: Vector) -> bool:
    return not cast(state.world.water.walls, start, end - start, 1.0)[0] <= 1.0


@inlined
def _chase(state: State, trial: int, tick: Tick) -> None:
    hunting, slots = state.behaviours.settings.hunting, state.behaviours.slots
    for number in range(len(hunting.hunters)):
        hunter = hunting.hunters[number]
        own = slots[trial, hunter.fish]
        here, strength = in_slot(state.fish.position, own, state.axes), _own(state, own, _CHASE)
        aim, nearest = vector(state.axes, here), np.inf
        for fish in range(len(hunting.prey)):
            prey, slot = hunting.prey[fish], slots[trial, fish]
            way = in_slot(state.fish.position, slot, here) - here
            distance = norm(way)
            if not (hunter.prey_bits & prey.bit and distance > 0.0):  # NaN, if either has left
                continue
            may_hide = hunter.needs_sight | prey.needs_sight
            is_hidden = may_hide and not _is_clear(state, here, here + way)
            if not (is_hidden and prey.needs_sight):
                flight = _own(state, slot, _FLIGHT)
                flight = flight if flight == flight else strength
                fading = lane_of(exp(splat(-distance / _own(state, slot, _FLIGHT_RANGE))), 0)
                accelerate(state, slot, way * (flight * fading / distance))
            if distance <= _own(state, own, _SIGHT) and not (is_hidden and hunter.needs_sight):
                if hunter.aims_at_centre:
                    aim += way
                elif distance < nearest:
                    aim, nearest = way, distance
        if norm(aim) > 0.0:
            accelerate(state, own, aim * (strength / norm(aim)))


@inlined
def _meeting(state: State, hunter: int, prey: int, reach: float, earliest: float) -> float:
    """After what part of the tick two slots are first within reach, with no wall between; or inf.

    Each is taken to have swum straight.
    """
    start = in_slot(state.fish.old_position, hunter, state.axes)
    other_start = in_slot(state.fish.old_position, prey, start)
    swum = in_slot(state.fish.position, hunter, start) - start
    other_swum = in_slot(state.fish.position, prey, start) - other_start
    gap, closing = other_start - start, other_swum - swum
    speed_squared = max(dot(closing, closing), 1e-300)
    closest = -dot(gap, closing) / speed_squared
    miss = fma(closest, closing, gap)
    if not dot(miss, miss) <= reach * reach:
        return np.inf
    half = np.sqrt((reach * reach - dot(miss, miss)) / speed_squared)
    first, last = max(closest - half, earliest), min(closest + half, 1.0)
    for attempt in range(5 if first <= last else 0):  # they may come round a corner meanwhile
        part = first + 0.25 * attempt * (last - first)
        here, there = fma(part, swum, start), fma(part, other_swum, other_start)
        # Round a corner, the straight way from start to end may not be in the water.
        is_clear = True
        for one, other in ((here, there), (start, here), (other_start, there)):
            is_clear = is_clear and _is_clear(state, one, other)
        if is_clear:
            return part
    return np.inf


@inlined
def _catch(state: State, trial: int, tick: Tick) -> None:
    """Each hunter takes its prey in the order in which it meets them."""
    hunting, slots = state.behaviours.settings.hunting, state.behaviours.slots
    for number in range(len(hunting.hunters)):
        hunter = hunting.hunters[number]
        own = slots[trial, hunter.fish]
        reach = _own(state, own, _REACH)
        while reach > 0.0:
            ready = state.fish.ready_to_catch[own >> 3, own & 7]
            earliest = max(ready * (1 << tick.level) - tick.index_, 0.0)
            first, victim = np.inf, -1
            for fish in range(len(hunting.prey) if earliest <= 1.0 else 0):
                if hunter.prey_bits & hunting.prey[fish].bit:
                    part = _meeting(state, own, slots[trial, fish], reach, earliest)
                    if part < first:
                        first, victim = part, slots[trial, fish]
            if victim < 0:
                break
            leave(state, victim, _CAUGHT_CODE, tick, first)
            caught_at = state.fish.left_at[victim >> 3, victim & 7]
            handling_steps = _own(state, own, _HANDLING_TIME) / state.parameters.step
            state.fish.ready_to_catch[own >> 3, own & 7] = caught_at + handling_steps


BEHAVIOUR = Behaviour(
    "hunting",
    lambda model: len(model.present) > 1 and any(kind.hunts for kind in model.present),
    variables=(Variable("ready_to_catch", in_pairs=False),),  # from when, in steps
    settings=_settings,
    fate=CAUGHT,
    before_solve=_chase,
    after_move=_catch,
)
