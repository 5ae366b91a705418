"""Predators chase, prey flee, and prey that comes within reach is caught.

The two tactics are those that Hartono, Nguyen and Ta name (arXiv 2210.03989). The equations are
this project's own.
"""

import numpy as np

from ..compiled.arithmetic import fma
from ..compiled.elementary import exp
from ..compiled.jit import inlined
from ..compiled.lanes import lane_of, splat
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read_lane, vector, write_lane
from ..scenario.scenario import Scenario
from ..walls.index import Walls
from ..walls.rays import cast
from .clock import Tick
from .state import Hunt, Shoal
from .traits import SPAN

_HUNTER = np.dtype(
    [(name, np.int64) for name in ("fish", "prey", "aims_at_centre", "is_blind")]
    + [(name, np.float64) for name in ("strength", "reach", "handling", "sight")]
)
_PREY = np.dtype([("kin", np.int64), ("is_blind", np.int64), ("flight", float), ("range", float)])
_LATEST = 1 - 1e-6  # of a tick: a fish that is caught in it is gone from the frame at its end


def hunt_of(scenario: Scenario, trials: int) -> Hunt:
    kin = {name: 1 << number for number, name in enumerate(scenario.all_species)}
    hunters: list[tuple[float, ...]] = []
    prey: list[tuple[float, ...]] = []
    step = scenario.time.duration / scenario.time.steps
    for name, kind in scenario.all_species.items():
        is_blind, first = not kind.sense_through_walls, len(prey)
        flight = np.nan if kind.flight is None else kind.flight
        prey += [(kin[name], is_blind, flight, kind.flight_range or 5 * kind.spacing)] * kind.size
        if hunt := kind.hunts:
            aim = sum({kin[each] for each in hunt.prey}), hunt.tactic == "center", is_blind
            reach = kind.spacing / 2 if hunt.reach is None else hunt.reach
            sight = hunt.sight or np.inf
            numbers = hunt.strength, min(reach, sight), hunt.handling_time / step, sight
            hunters += [(fish, *aim, *numbers) for fish in range(first, len(prey))]
    return Hunt(
        hunters=np.array(hunters, _HUNTER),
        prey=np.array(prey if hunters else [], _PREY),
        seats=np.zeros((trials, len(prey)), np.int64),
        caught=np.full((trials, len(prey)), np.inf),
        ready=np.zeros((trials, len(hunters))),
    )


@inlined
def _of(array: np.ndarray, seat: int, like: Vector) -> Vector:
    return read_lane(array, (seat >> 3, 0, seat & 7), like)


@inlined
def _accelerate(shoal: Shoal, seat: int, acceleration: Vector) -> None:
    span = shoal.traits[seat >> 3, SPAN, seat & 7]
    write_lane(
        shoal.push,
        (seat >> 3, 0, seat & 7),
        fma(span, acceleration, _of(shoal.push, seat, acceleration)),
    )


@inlined
def _is_clear(walls: Walls, start: Vector, end: Vector) -> bool:
    return not cast(walls, start, end - start, 1.0)[0] <= 1.0


@inlined
def chase(walls: Walls, shoal: Shoal, hunt: Hunt, trial: int) -> None:
    for number in range(len(hunt.hunters)):
        hunter = hunt.hunters[number]
        here = _of(shoal.position, hunt.seats[trial, hunter.fish], walls.like)
        aim, nearest = vector(walls.like, here), np.inf
        for fish in range(len(hunt.prey)):
            prey, seat = hunt.prey[fish], hunt.seats[trial, fish]
            way = _of(shoal.position, seat, here) - here
            distance = norm(way)
            if not (hunter.prey & prey.kin and distance > 0.0):  # NaN, if either was caught
                continue
            is_hidden = (hunter.is_blind | prey.is_blind) and not _is_clear(walls, here, here + way)
            if not (is_hidden and prey.is_blind):
                flight = prey.flight if prey.flight == prey.flight else hunter.strength
                _accelerate(
                    shoal,
                    seat,
                    way * (flight * lane_of(exp(splat(-distance / prey.range)), 0) / distance),
                )
            if distance <= hunter.sight and not (is_hidden and hunter.is_blind):
                if hunter.aims_at_centre:
                    aim += way
                elif distance < nearest:
                    aim, nearest = way, distance
        if norm(aim) > 0.0:
            _accelerate(shoal, hunt.seats[trial, hunter.fish], aim * (hunter.strength / norm(aim)))


@inlined
def _meeting(
    walls: Walls, shoal: Shoal, hunter: int, prey: int, reach: float, earliest: float
) -> float:
    """The first share of the tick at which two seats are within reach with no wall between; or inf.

    Each is taken to swim straight from where it was, which is still in `scratch`.
    """
    start = _of(shoal.scratch, hunter, walls.like)
    other_start = _of(shoal.scratch, prey, walls.like)
    swum = _of(shoal.position, hunter, start) - start
    other_swum = _of(shoal.position, prey, start) - other_start
    gap, closing = other_start - start, other_swum - swum
    speed_squared = max(dot(closing, closing), 1e-300)
    closest = -dot(gap, closing) / speed_squared
    miss = fma(closest, closing, gap)
    if not dot(miss, miss) <= reach * reach:
        return np.inf
    half = np.sqrt((reach * reach - dot(miss, miss)) / speed_squared)
    first, last = max(closest - half, earliest), min(closest + half, 1.0)
    for attempt in range(5 if first <= last else 0):  # they may come round a corner meanwhile
        share = first + 0.25 * attempt * (last - first)
        here, there = fma(share, swum, start), fma(share, other_swum, other_start)
        # Round a corner, the straight way from start to end may not be in the water.
        is_clear = True
        for one, other in ((here, there), (start, here), (other_start, there)):
            is_clear = is_clear and _is_clear(walls, one, other)
        if is_clear:
            return share
    return np.inf


@inlined
def catch(walls: Walls, shoal: Shoal, hunt: Hunt, trial: int, tick: Tick) -> None:
    """After all fish have moved. Each hunter takes its prey in the order in which it meets them."""
    pieces = 1 << tick.level
    for number in range(len(hunt.hunters)):
        hunter = hunt.hunters[number]
        while hunter.reach > 0.0:
            earliest = max(hunt.ready[trial, number] * pieces - tick.index_, 0.0)
            first, victim = np.inf, -1
            for fish in range(len(hunt.prey) if earliest <= 1.0 else 0):
                if hunter.prey & hunt.prey[fish].kin:
                    seats = hunt.seats[trial, hunter.fish], hunt.seats[trial, fish]
                    share = _meeting(walls, shoal, seats[0], seats[1], hunter.reach, earliest)
                    if share < first:
                        first, victim = share, fish
            if victim < 0:
                break
            hunt.caught[trial, victim] = (tick.index_ + min(first, _LATEST)) / pieces
            hunt.ready[trial, number] = hunt.caught[trial, victim] + hunter.handling
            place = (hunt.seats[trial, victim] >> 3, 0, hunt.seats[trial, victim] & 7)
            zero = vector(walls.like, walls.like)
            write_lane(shoal.position, place, zero + np.nan)
            write_lane(shoal.velocity, place, zero)
            write_lane(shoal.held, place, zero)
