"""Fish that heed only a few neighbours. A driver offers each its candidates."""

import numpy as np

from ...compiled.arithmetic import fma, from_bits, maximum, minimum, sqrt, to_bits, where
from ...compiled.jit import inlined
from ...compiled.lanes import add_to, is_used, lane_bits, load, only_lane, splat, store
from ...compiled.machine import keep_rolled
from ...compiled.types import WIDTH, Lanes, Mask, Vector
from ...compiled.vectors import add_vector, dot, load_vector, norm, read_lane, vector
from ...walls.rays import cast_lanes
from ..parameters import own_parameters
from ..phases import total_pair_terms
from ..sectors import CLOSED, EMPTY, NUMBER_BITS, USUAL_NEIGHBOURS, is_filled, is_in_view
from ..state import Parameters, State
from .pairs import pull_now, stiffness_of

_USUAL_PLACES = USUAL_NEIGHBOURS[2]


@inlined
def _frame(velocity: Vector) -> tuple[Vector, Vector, Vector]:
    """Ahead, left and up. A fish at rest faces along x, and none rolls."""
    one, zero = splat(1.0), splat(0.0)
    speed, along_x = norm(velocity), vector((one, zero, zero), velocity)
    ahead = where(speed > 1e-150, velocity * (1.0 / speed), along_x)
    x, y, z = ahead[0], ahead[min(1, len(ahead) - 1)], ahead[-1]
    if len(ahead) < 3:
        return ahead, vector((-y, x, zero), ahead), 0.0 * ahead
    level = sqrt(x * x + y * y)
    east, north = where(level > 1e-9, x / level, 1.0), where(level > 1e-9, y / level, 0.0)
    return ahead, vector((-north, east, zero), ahead), vector((-z * east, -z * north, level), ahead)


@inlined
def begin_list(state: State, row: int) -> None:
    """Empties it, and turns the sectors with the fish."""
    fish = state.fish
    ahead, left, up = _frame(load_vector(fish.velocity, row, state.axes))
    for place in range(fish.neighbours.shape[1]):
        keep_rolled()
        store(fish.neighbours, (row, place), load(fish.empty_list, (row, place)))
        own = load_vector(fish.own_sectors, (row, place), ahead)
        axis = own[0] * ahead
        if len(ahead) > 1:
            axis = fma(own[1], left, fma(own[-1], up, axis))
        store(fish.sectors, (row, place), axis)


@inlined
def sector_of(sectors: np.ndarray, row: int, offset: Vector, places: int) -> tuple[Lanes, Lanes]:
    """Its number, and how far the offset reaches along its axis."""
    sector, farthest = splat(0), splat(-np.inf)
    for place in range(places):
        along = dot(offset, load_vector(sectors, (row, place), offset))
        sector, farthest = where(along > farthest, place, sector), maximum(along, farthest)
    return sector, farthest


@inlined
def _is_hidden(state: State, row: int, offset: Vector, entry: Lanes, asks: Mask) -> Mask:
    """By a wall. No ray is cast for a fish that is too far to get on the list."""
    fish, worst = state.fish, splat(CLOSED)
    for place in range(fish.neighbours.shape[1]):
        worst = maximum(load(fish.neighbours, (row, place)), worst)
    asks = asks & (entry < worst)
    if not lane_bits(asks):
        return asks
    position = load_vector(fish.position, row, offset)
    return asks & (cast_lanes(state.world.water.walls, position, offset, asks, 1.0)[0] < 1.0)


@inlined
def entry_for(
    state: State, row: int, own: Parameters, offset: Vector, number: Lanes, is_mate: Mask
) -> Lanes:
    """Of a candidate at that offset from each fish of the row. Empty if it is not seen."""
    squared = dot(offset, offset)
    is_seen = is_mate & (squared <= own.cutoff * own.cutoff)
    entry = from_bits((to_bits(squared + 1e-200) & ~NUMBER_BITS) | number)
    if lane_bits((own.widest_cosine >= -1.0) | (own.needs_sight > 0.0)):
        velocity = load_vector(state.fish.velocity, row, offset)
        is_seen = is_seen & is_in_view(offset, velocity, own.widest_cosine)
        if state.world.water.walls.count_ > 0:
            asks = is_seen & (own.needs_sight > 0.0)
            is_seen = is_seen & ~_is_hidden(state, row, offset, entry, asks)
    return where(is_seen, entry, EMPTY)


@inlined
def _enter_by_sector(
    entries: np.ndarray, sectors: np.ndarray, row: int, offset: Vector, entry: Lanes, places: int
) -> None:
    sector = sector_of(sectors, row, offset, places)[0]
    for place in range(places):
        before = load(entries, (row, place))
        store(entries, (row, place), where(sector == place, minimum(entry, before), before))


@inlined
def enter(
    entries: np.ndarray,
    sectors: np.ndarray,
    row: int,
    own: Parameters,
    offset: Vector,
    entry: Lanes,
) -> None:
    """Puts a candidate on the list, if it is nearer than one that is there."""
    places, by_sector = entries.shape[1], where(own.by_sectors > 0.0, entry, EMPTY)
    if places == _USUAL_PLACES and is_used(own.by_sectors):  # the compiler unrolls a known number
        _enter_by_sector(entries, sectors, row, offset, by_sector, _USUAL_PLACES)
    elif is_used(own.by_sectors):
        _enter_by_sector(entries, sectors, row, offset, by_sector, places)
    if is_used(own.by_nearness):
        passed_on = where(own.by_nearness > 0.0, entry, EMPTY)
        for place in range(places):
            keep_rolled()
            before = load(entries, (row, place))
            store(entries, (row, place), minimum(passed_on, before))
            passed_on = maximum(passed_on, before)


@inlined
def _of_neighbours(state: State, row: int, place: int, top: int) -> tuple[Vector, Vector]:
    """The position and the velocity of each lane's neighbour. An empty place gives fish 0's."""
    fish = state.fish
    position = velocity = splat(vector(state.axes, state.axes))
    for lane in range(WIDTH):
        number = to_bits(fish.neighbours[row, place, lane]) & NUMBER_BITS
        slot = state.behaviours.slots[0, number] if top < 0 else (top + number) * WIDTH + lane
        there = slot >> 3, 0, slot & 7
        position = where(only_lane(lane), read_lane(fish.position, there, state.axes), position)
        velocity = where(only_lane(lane), read_lane(fish.velocity, there, state.axes), velocity)
    return position, velocity


@inlined
def follow_neighbours(state: State, row: int, top: int) -> None:
    """Adds their forces at the old velocities, and notes each one's damping for the solve.

    If the row is one fish of eight trials, their schools start at the row `top`. Else that is -1.
    """
    fish, own = state.fish, own_parameters(state, row)
    position = load_vector(fish.position, row, state.axes)
    velocity, force_time = load_vector(fish.velocity, row, position), load(fish.force_time, row)
    pull = matching = where(False, position, 0.0)
    stiffness = splat(0.0)
    for place in range(fish.neighbours.shape[1]):
        keep_rolled()
        is_there = is_filled(load(fish.neighbours, (row, place)))
        its_position, its_velocity = _of_neighbours(state, row, place, top)
        offset = position - its_position
        repulsion, damping = total_pair_terms(dot(offset, offset), own, force_time)
        pull = where(is_there, fma(repulsion, offset, pull), pull)
        matching = where(is_there, fma(damping, its_velocity - velocity, matching), matching)
        damping = where(is_there, damping, 0.0)
        store(fish.neighbour_dampings, (row, place), damping)
        stiffness += stiffness_of(damping, own.euler)
    add_to(fish.stiffness, row, stiffness)
    add_vector(fish.new_velocity, row, fma(pull_now(state, row, splat(1.0), pull), pull, matching))
