"""The numbers in the fish's equation, as the kernels read them.

Every key of [school] that is one real number is among them, under its own name. In a plain kernel
each is a number. Otherwise each is eight lanes, from the variable `parameters`, and the same line
of a force serves both. A pair of unlike fish takes the mean of their two values, so that they act
on each other equally. Only where attention is directed does each use its own.
"""

import math
from collections import namedtuple
from typing import TYPE_CHECKING

from ..compiled.jit import inlined
from ..compiled.lanes import load, splat
from ..compiled.types import Lanes, Vector
from ..compiled.vectors import as_tuple, load_vector
from ..scenario.formulas.tree import Formula, Tree, joined, tree_of
from ..scenario.tables.school import Kicks, School
from ..scenario.tables.species import Hunt, Species
from .clock import Tick
from .model import Model
from .powers import HEAVIEST, Powers, in_lanes
from .state import ALIKE, Parameters, State, plain_or

NO_CUTOFF = 1e125  # finite, so that an unused lane can be put beyond it
CREEPING = 1e-9  # the speed of a fish at rest that is to keep its heading
# With a formula for none of these, pairs and walls can be dealt with as in the plain kernel.
_OF_PAIRS_AND_WALLS = ("attraction", "alignment", "spacing", "core", "drag", "wall_range")
_KEYS = [name for name, key in School.model_fields.items() if key.annotation is float]


def _cruising(kind: Species) -> dict[str, Tree]:
    rate = float(bool(kind.cruising_speed)) if kind.cruising_rate is None else kind.cruising_rate
    speed = tree_of(kind.cruising_speed)
    if not isinstance(speed, float):
        speed = joined("maximum", speed, CREEPING)
    return {"cruising_speed": speed, "cruising_rate": tree_of(rate)}


def _hunting(kind: Species) -> dict[str, Tree]:
    hunt, spacing = kind.hunts or Hunt.model_construct(), tree_of(kind.spacing)
    reach = joined("divide", spacing, 2.0) if hunt.reach is None else tree_of(hunt.reach)
    sight, usual_range = tree_of(hunt.sight or math.inf), joined("multiply", 5.0, spacing)
    return {
        "flight": math.nan if kind.flight is None else tree_of(kind.flight),
        "flight_range": tree_of(kind.flight_range) if kind.flight_range else usual_range,
        "chase": tree_of(hunt.strength),
        "reach": joined("minimum", reach, sight),
        "handling_time": tree_of(hunt.handling_time),
        "sight": sight,
    }


def _kicks(kind: Species) -> dict[str, Tree]:
    kicks = kind.kicks or Kicks.model_construct(interval=0.0)
    return {f"kick_{name}": tree_of(value) for name, value in kicks}


def _attention(kind: Species) -> dict[str, Tree]:
    angle = joined("minimum", tree_of(kind.blind_angle or 0), 360.0)
    cosine = joined("negative", joined("cos", joined("multiply", angle, math.pi / 360)))
    return {
        "by_sectors": float(kind.attention == "sectors"),
        "by_nearness": float(kind.attention == "nearest"),
        # Of the widest angle from its heading that it sees. Below -1, rounding hides nothing.
        "widest_cosine": joined("where", angle, cosine, -2.0),
    }


def numbers_of(kind: Species) -> dict[str, Tree]:
    """With the defaults that follow from other keys."""
    given = {
        **{name: getattr(kind, name) for name in _KEYS},
        **dict(zip(("pair_low", "pair_high"), kind.exponents, strict=True)),
        **dict(zip(("wall_low", "wall_high"), kind.wall_exponents, strict=True)),
        **dict(zip(("noise_along", "noise_across"), kind.velocity_noise, strict=True)),
        "wall_attraction_range": kind.wall_attraction_range or kind.wall_range,
        "cutoff": kind.cutoff or NO_CUTOFF,
        "needs_sight": not kind.sense_through_walls,
    }
    numbers = {name: tree_of(value) for name, value in given.items()}
    return numbers | _cruising(kind) | _hunting(kind) | _kicks(kind) | _attention(kind)


def until_worked_out(value: Tree | Formula) -> float:
    """A formula's place is held by 1. The kernels work it out before they first use it."""
    return float(value) if isinstance(value, int | float) else 1.0


NUMBERS = list(numbers_of(Species.model_construct()))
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
    numbers = {name: min(until_worked_out(each[name]) for each in listed) for name in NUMBERS}
    numbers["cutoff"] = max(kind.cutoff or NO_CUTOFF for kind in kinds)
    if any(isinstance(kind.wall_avoidance, Formula) for kind in kinds):
        numbers["wall_avoidance"] = 0.0
    # A pair whose damping is a million moves as one, and more would only cost the others digits.
    alignment = min((until_worked_out(k.alignment) for k in kinds if k.alignment), default=0)
    heaviest = max(1e6 / (alignment * time.step), 1e6) if time.is_stable and alignment else HEAVIEST
    pair_exponents = {kind.exponents for kind in kinds}
    pair = Powers.of(pair_exponents, numbers["spacing"], numbers["core"], heaviest)
    wall = Powers.of({kind.wall_exponents for kind in kinds}, numbers["wall_range"], 0.0, HEAVIEST)
    step = time.duration / time.steps
    return AllParameters(step, not time.is_stable, model.drift, pair, wall, **numbers)


def are_alike_in_pairs(model: Model) -> bool:
    kind, *others = model.present
    return not (others or any(isinstance(getattr(kind, k), Formula) for k in _OF_PAIRS_AND_WALLS))


@inlined
def _with_numbers(state: State, lanes: Vector) -> Parameters:
    shared, own = state.parameters, Numbers(*as_tuple(lanes))
    pair = in_lanes(shared.pair, own.pair_low, own.pair_high, own.spacing, own.core)
    wall = in_lanes(shared.wall, own.wall_low, own.wall_high, own.wall_range, 0.0)
    if state.behaviours.pairs == ALIKE:  # to the last digit, so that a state alone changes no track
        scale = splat(shared.wall.per_length_squared)
        wall = Powers(wall.low, wall.high, scale, wall.softness, wall.least_squared, wall.whole)
    return AllParameters(shared.step, shared.euler, shared.drift, pair, wall, *as_tuple(lanes))


@inlined
def _shared(state: State, *rows: int) -> Parameters:
    return state.parameters


@inlined
def _of_row(state: State, row: int) -> Parameters:
    return _with_numbers(state, load_vector(state.fish.parameters, row, _EACH_NUMBER))


@inlined
def _of_pair(state: State, row: int, other: int) -> Parameters:
    own = load_vector(state.fish.parameters, row, _EACH_NUMBER)
    theirs = load_vector(state.fish.parameters, other, _EACH_NUMBER)
    return _with_numbers(state, 0.5 * (own + theirs))


@inlined
def _shared_force_time(state: State, row: int, other: int, tick: Tick) -> Lanes:
    return tick.force_time


@inlined
def _mean_force_time(state: State, row: int, other: int, tick: Tick) -> Lanes:
    return 0.5 * (load(state.fish.force_time, row) + load(state.fish.force_time, other))


own_parameters = plain_or(_shared, _of_row)
pair_parameters = plain_or(_shared, _of_pair)
force_time_of = plain_or(_shared_force_time, _mean_force_time)  # of one fish, give its row twice
