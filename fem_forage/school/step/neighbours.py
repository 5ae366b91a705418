"""Fish that heed only a few neighbours. A driver offers each its candidates."""

import numpy as np

from ...compiled.arithmetic import fma, from_bits, maximum, minimum, sqrt, to_bits, where
from ...compiled.jit import inlined
from ...compiled.lanes import add_to, gather, is_used, lane_bits, lane_numbers, load, splat, store
from ...compiled.machine import keep_rolled
from ...compiled.types import WIDTH, Lanes, Mask, Vector
from ...compiled.vectors import add_vector, dot, load_vector, norm, vector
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
def farthest_along(sectors: np.ndarray, row: int, offset: Vector, places: int) -> Lanes:
    """How far an offset reaches along the axis of the sector that it lies in."""
    farthest = splat(-np.inf)
    for place in range(places):
        farthest = maximum(dot(offset, load_vector(sectors, (row, place), offset)), farthest)
    return farthest


@inlined
def _unless_hidden(state: State, row: int, own: Parameters, offset: Vector, entry: Lanes) -> Lanes:
    """By a wall. No ray is cast for a fish that is too far to get on the list."""
    fish, worst = state.fish, splat(CLOSED)
    for place in range(fish.neighbours.shape[1]):
        worst = maximum(load(fish.neighbours, (row, place)), worst)
    asks = (own.needs_sight > 0.0) & (entry < worst)
    if not lane_bits(asks):
        return entry
    position = load_vector(fish.position, row, offset)
    to_wall = cast_lanes(state.world.water.walls, position, offset, asks, 1.0)[0]
    return where(asks & (to_wall < 1.0), EMPTY, entry)


@inlined
def entry_for(
    state: State, row: int, own: Parameters, offset: Vector, number: Lanes, is_mate: Mask
) -> Lanes:
    """Of a candidate at that offset from each fish of the row. Empty if it is not seen."""
    squared = dot(offset, offset)
    entry = from_bits((to_bits(squared + 1e-200) & ~NUMBER_BITS) | number)
    # Masks are used up at once: to carry one past a branch is slow on most processors.
    entry = where(is_mate, where(squared <= own.cutoff * own.cutoff, entry, EMPTY), EMPTY)
    if lane_bits((own.widest_cosine >= -1.0) | (own.needs_sight > 0.0)):
        velocity = load_vector(state.fish.velocity, row, offset)
        entry = where(is_in_view(offset, velocity, own.widest_cosine), entry, EMPTY)
        if state.world.water.walls.count_ > 0:
            entry = _unless_hidden(state, row, own, offset, entry)
    return entry


@inlined
def _enter_by_sector(
    entries: np.ndarray, sectors: np.ndarray, row: int, offset: Vector, entry: Lanes, places: int
) -> None:
    farthest = farthest_along(sectors, row, offset, places)
    for place in range(places):
        is_here = dot(offset, load_vector(sectors, (row, place), offset)) == farthest
        before = load(entries, (row, place))
        store(entries, (row, place), where(is_here, minimum(entry, before), before))
        entry = where(is_here, EMPTY, entry)  # on a border, it is in the first sector only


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
    places = entries.shape[1]
    by_sector = maximum(entry, where(own.by_sectors > 0.0, 0.0, splat(EMPTY)))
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
def _in_slots(variable: np.ndarray, slots: Lanes, like: Vector) -> Vector:
    """The vectors of a fish for each lane, as (row, axis, lane) holds them."""
    axes, lanes = len(like), slots & (WIDTH - 1)
    x = (slots - lanes) * axes + lanes
    y, z = x + WIDTH * min(1, axes - 1), x + WIDTH * (axes - 1)
    return vector((gather(variable, x), gather(variable, y), gather(variable, z)), like)


@inlined
def _slots_of(state: State, entries: Lanes, top: int) -> Lanes:
    """Of the fish on a list. An empty place gives fish 0's."""
    numbers = to_bits(entries) & NUMBER_BITS
    if top < 0:
        return gather(state.behaviours.slots, numbers)
    return (numbers + top) * WIDTH + lane_numbers()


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
        entries = load(fish.neighbours, (row, place))
        is_there, slots = is_filled(entries), _slots_of(state, entries, top)
        offset = position - _in_slots(fish.position, slots, position)
        its_velocity = _in_slots(fish.velocity, slots, position)
        repulsion, damping = total_pair_terms(dot(offset, offset), own, force_time)
        pull = where(is_there, fma(repulsion, offset, pull), pull)
        matching = where(is_there, fma(damping, its_velocity - velocity, matching), matching)
        damping = where(is_there, damping, 0.0)
        store(fish.neighbour_dampings, (row, place), damping)
        stiffness += stiffness_of(damping, own.euler)
    add_to(fish.stiffness, row, stiffness)
    add_vector(fish.new_velocity, row, fma(pull_now(state, row, splat(1.0), pull), pull, matching))
