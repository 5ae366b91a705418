"""The numbers in the fish's equation, as the kernels read them.

Every key of [school] that is one real number is among them, under its own name. In a plain kernel
each is a number. Otherwise each is eight lanes, from the variable `parameters`, and the same line
of a force serves both. A pair of unlike fish takes the mean of their two values, so that they act
on each other equally.
"""

from collections import namedtuple
from typing import TYPE_CHECKING

from ..compiled.jit import inlined
from ..compiled.lanes import load
from ..compiled.types import Lanes, Vector
from ..compiled.vectors import as_tuple, load_vector
from ..scenario.tables.school import School
from .clock import Tick
from .model import Model
from .powers import HEAVIEST, Powers, in_lanes
from .state import Parameters, State, plain_or

NO_CUTOFF = 1e125  # finite, so that an unused lane can be put beyond it
_KEYS = [name for name, key in School.model_fields.items() if key.annotation is float]


def numbers_of(kind: School) -> dict[str, float]:
    usual_rate = float(kind.cruising_speed > 0)
    cruising_rate = usual_rate if kind.cruising_rate is None else kind.cruising_rate
    return {
        **{name: float(getattr(kind, name)) for name in _KEYS},
        **dict(zip(("pair_low", "pair_high"), kind.exponents, strict=True)),
        **dict(zip(("wall_low", "wall_high"), kind.wall_exponents, strict=True)),
        **dict(zip(("noise_along", "noise_across"), kind.velocity_noise, strict=True)),
        "cruising_rate": cruising_rate,
        "wall_attraction_range": kind.wall_attraction_range or kind.wall_range,
        "cutoff": kind.cutoff or NO_CUTOFF,
        "needs_sight": float(not kind.sense_through_walls),
    }


NUMBERS = list(numbers_of(School.model_construct()))
_EACH_NUMBER = (0.0,) * len(NUMBERS)

if TYPE_CHECKING:
    Numbers = AllParameters = Parameters
else:
    Numbers = namedtuple("Numbers", NUMBERS)
    AllParameters = namedtuple(
        "AllParameters", ["step", "euler", "drift", "pair", "wall", *NUMBERS]
    )


def shared_parameters(model: Model) -> Parameters:
    """Where species differ, each number is their least, and the cutoff their largest."""
    kinds, time = model.present, model.time
    listed = [numbers_of(kind) for kind in kinds]
    numbers = {name: min(each[name] for each in listed) for name in NUMBERS}
    numbers["cutoff"] = max(each["cutoff"] for each in listed)
    # A pair whose damping is a million moves as one, and more would only cost the others digits.
    alignment = min((kind.alignment for kind in kinds if kind.alignment), default=0)
    heaviest = max(1e6 / (alignment * time.step), 1e6) if time.is_stable and alignment else HEAVIEST
    pair_exponents = {kind.exponents for kind in kinds}
    pair = Powers.of(pair_exponents, numbers["spacing"], numbers["core"], heaviest)
    wall = Powers.of({kind.wall_exponents for kind in kinds}, numbers["wall_range"], 0.0, HEAVIEST)
    step = time.duration / time.steps
    return AllParameters(step, not time.is_stable, model.drift, pair, wall, **numbers)


@inlined
def _with_numbers(shared: Parameters, lanes: Vector) -> Parameters:
    own = Numbers(*as_tuple(lanes))
    pair = in_lanes(shared.pair, own.pair_low, own.pair_high, own.spacing, own.core)
    wall = in_lanes(shared.wall, own.wall_low, own.wall_high, own.wall_range, 0.0)
    return AllParameters(shared.step, shared.euler, shared.drift, pair, wall, *as_tuple(lanes))


@inlined
def _shared(state: State, *rows: int) -> Parameters:
    return state.parameters


@inlined
def _of_row(state: State, row: int) -> Parameters:
    return _with_numbers(state.parameters, load_vector(state.fish.parameters, row, _EACH_NUMBER))


@inlined
def _of_pair(state: State, row: int, other: int) -> Parameters:
    own = load_vector(state.fish.parameters, row, _EACH_NUMBER)
    theirs = load_vector(state.fish.parameters, other, _EACH_NUMBER)
    return _with_numbers(state.parameters, 0.5 * (own + theirs))


@inlined
def _shared_force_time(state: State, row: int, other: int, tick: Tick) -> Lanes:
    return tick.force_time


@inlined
def _mean_force_time(state: State, row: int, other: int, tick: Tick) -> Lanes:
    return 0.5 * (load(state.fish.force_time, row) + load(state.fish.force_time, other))


own_parameters = plain_or(_shared, _of_row)
pair_parameters = plain_or(_shared, _of_pair)
force_time_of = plain_or(_shared_force_time, _mean_force_time)  # of one fish, give its row twice
