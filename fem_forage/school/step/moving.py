"""The last phase of a tick: the speed cap, the displacement, hard walls, and the log."""

import numpy as np

from ...compiled.arithmetic import fma, minimum, sqrt, where
from ...compiled.jit import inlined
from ...compiled.lanes import add_to, first_lane, lane_bits, load, splat, store
from ...compiled.machine import prefetch
from ...compiled.types import WIDTH, Mask, Vector
from ...compiled.vectors import (
    component_sum,
    dot,
    load_vector,
    norm,
    read_lane,
    vector,
    write,
    write_lane,
)
from ...walls.line_of_sight import Target, clearance_along
from ...walls.packets import NORMAL, wall_vector
from ...walls.rays import Walls, cast
from ...walls.reflection import CROSSING_LIMIT, mirrored, reflected
from ..cells import current_change, current_since, remember_cell
from ..clock import Tick
from ..parameters import own_parameters
from ..phases import before_move
from ..randomness import brownian
from ..state import STOPPED_SHORT, UNSTABLE, Fish, State


@inlined
def _clearance_after(food: Target, walls: Walls, start: Vector, end: Vector) -> float:
    """Follows the step leg by leg between its bounces. Negative if it reaches the food."""
    unmoved = vector(walls.axes, start)
    for _ in range(CROSSING_LIMIT):
        share, wall = cast(walls, start, end - start, 1.0)
        turn = fma(min(share, 1.0), end - start, start)
        clearance = clearance_along(food, walls, start, turn, unmoved, unmoved)
        if clearance < 0.0 or not share <= 1.0:
            return clearance
        normal = wall_vector(walls.packets, wall, NORMAL, start)
        start, end = turn, mirrored(turn, end, end, normal, walls.rounding)[0]
    return 0.0


@inlined
def watch_for_arrival(state: State, row: int, lane: int, steps: float) -> None:
    """For a fish that has used up its clearance, before its step is reflected."""
    fish, log, place = state.fish, state.log, (row, 0, lane)
    trial = fish.trial[row, lane]
    column = log.arrival_columns[fish.entry[row, lane] - trial * len(log.arrival_columns)]
    start = read_lane(fish.old_position, place, state.axes)
    end, clearance = read_lane(fish.position, place, start), np.inf
    if log.arrival[trial, column] == np.inf and norm(end - start) < np.inf:
        clearance = _clearance_after(state.world.food, state.world.water.walls, start, end)
        if clearance < 0.0:
            log.arrival[trial, column] = steps  # threads that meet here are in the same tick
    fish.clearance[row, lane] = clearance


@inlined
def _capped(velocity: Vector, max_speed: float) -> Vector:
    speed_squared = dot(velocity, velocity)
    too_fast = speed_squared > max_speed * max_speed
    if lane_bits(too_fast):
        return where(too_fast, velocity * (max_speed / sqrt(speed_squared)), velocity)
    return velocity


@inlined
def _carried(
    fish: Fish, row: int, start: Vector, velocity: Vector, drift: float, tick: Tick
) -> Vector:
    """The mean velocity over the ground in a tick, by a Runge-Kutta method of fourth order.

    Euler's would widen every orbit in an eddy. The current is taken to go on as in the fish's cell,
    and each stage is cut to the one before, since the tiny cells at a corner hold steep slopes.
    """
    term = mean = velocity + drift * current_since(fish, row, start, tick.since_frame)
    for stage in range(2, 5):
        change = current_change(fish, row, term * (drift * tick.length / stage), tick.since_frame)
        before, after = 0.25 * dot(term, term), dot(change, change)
        if lane_bits(after > before):
            change = where(after > before, change * sqrt(before / after), change)
        term, mean = change, mean + change
    return mean


@inlined
def _displace(state: State, row: int, tick: Tick) -> None:
    """By velocity, current and noise, without regard to walls."""
    fish, own = state.fish, own_parameters(state, row)
    start = load_vector(fish.position, row, state.axes)
    free = load_vector(fish.new_velocity, row, start)
    new = _capped(free + load_vector(fish.correction, row, start), own.max_speed)
    velocity = load_vector(fish.velocity, row, start) if own.euler else new
    store(fish.velocity, row, new)
    store(fish.correction, row, new - free)
    if own.drift > 0.0:
        velocity = _carried(fish, row, start, velocity, own.drift, tick)
    jitter = load_vector(fish.jitter, row, start)
    shift = fma(load(fish.noise, row) * sqrt(tick.length), jitter, tick.length * velocity)
    store(fish.old_position, row, start)
    store(fish.position, row, start + shift)
    add_to(fish.clearance, row, -component_sum(abs(shift)))
    if own.euler:
        is_unstable = load(fish.stiffness, row) + load(fish.one_sided, row) > 2.0
        store(fish.flags, row, load(fish.flags, row) | where(is_unstable, UNSTABLE, 0))


@inlined
def _may_have_met_a_wall(state: State, row: int) -> Mask:
    """Cells are convex, so a step that ends in its own cell has not."""
    frame, end = state.fish.cell_frame, load_vector(state.fish.position, row, state.axes)
    if not len(state.world.water.frames):
        return end[0] == end[0]
    offset = end - load_vector(frame, (row, 0), end)
    lowest = dot(load_vector(frame, (row, 1), end), offset) + splat(1.0)
    for corner in range(1, len(end) + 1):
        lowest = minimum(dot(load_vector(frame, (row, corner + 1), end), offset), lowest)
    return lowest < 0.0


@inlined
def _bounce(state: State, row: int, lane: int, tick: Tick) -> None:
    fish, place = state.fish, (row, 0, lane)
    start = read_lane(fish.old_position, place, state.axes)
    end, velocity = read_lane(fish.position, place, start), read_lane(fish.velocity, place, start)
    cell, end, velocity = reflected(state.world.water, fish.cell[row, lane], start, end, velocity)
    if cell < 0:
        fish.flags[row, lane] |= STOPPED_SHORT
        end = start
    elif cell != fish.cell[row, lane]:
        fish.cell[row, lane] = cell
        remember_cell(state.world, fish, row, lane, tick.frame)
    write_lane(fish.position, place, end)
    write_lane(fish.velocity, place, velocity)


@inlined
def _follow_steps(state: State, first: int, last: int, tick: Tick) -> None:
    """The few fish that may have met a wall or the food are gathered by eight rows, a bit each."""
    steps = (tick.index_ + 1) / (1 << tick.level)
    for group in range(first, last, 8):
        remaining = 0
        for row in range(group, min(group + 8, last)):
            unsure = _may_have_met_a_wall(state, row) | (load(state.fish.clearance, row) < 0.0)
            remaining |= lane_bits(unsure) << (8 * (row - group))
        while remaining:
            row, lane = group + (first_lane(remaining) >> 3), first_lane(remaining) & 7
            remaining &= remaining - 1
            if state.fish.clearance[row, lane] < 0.0:
                watch_for_arrival(state, row, lane, steps)
            _bounce(state, row, lane, tick)


@inlined
def _record(
    state: State, variable: np.ndarray, first: int, last: int, log: np.ndarray, frame: int
) -> None:
    for row in range(first, last if frame >= 0 else first):
        for lane in range(WIDTH):
            entry = state.fish.entry[row, lane]
            if entry >= 0:
                prefetch(log, (frame + 1, entry))
                write(log, (frame, entry), read_lane(variable, (row, 0, lane), state.axes))


@inlined
def move(state: State, first: int, last: int, tick: Tick) -> None:
    fish, log, salts = state.fish, state.log, state.ticks.salts
    before_move(state, first, last, tick)
    for row in range(first, last):  # in a loop of their own, the processor overlaps the draws
        key = load(fish.key, row)
        jitter = brownian(key, salts, tick.number, tick.level, tick.index_, state.axes)
        store(fish.jitter, row, jitter)
    for row in range(first, last):
        _displace(state, row, tick)
    if state.world.water.walls.count_:
        _follow_steps(state, first, last, tick)
    _record(state, fish.position, first, last, log.position, log.position_rows[tick.number])
    _record(state, fish.velocity, first, last, log.velocity, log.velocity_rows[tick.number])
