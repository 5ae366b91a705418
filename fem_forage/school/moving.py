"""The last phase of a tick: the speed cap, the displacement, hard walls, and the log."""

import numpy as np

from ..compiled.arithmetic import fma, sqrt, where
from ..compiled.jit import inlined
from ..compiled.lanes import first_lane, lane_bits, load, store
from ..compiled.machine import prefetch
from ..compiled.types import WIDTH, Vector
from ..compiled.vectors import component_sum, dot, load_vector, read_lane, write
from .arrival import watch_for_arrival
from .cells import current_at
from .clock import Tick, Ticks
from .randomness import brownian
from .reflection import follow_step, leaves_cell
from .rules import Rules
from .state import UNSTABLE, Log, MaybeExtras, Shoal, World
from .traits import own_rules


@inlined
def _capped(velocity: Vector, max_speed: float) -> Vector:
    speed_squared = dot(velocity, velocity)
    too_fast = speed_squared > max_speed * max_speed
    if lane_bits(too_fast):
        return where(too_fast, velocity * (max_speed / sqrt(speed_squared)), velocity)
    return velocity


@inlined
def _displace(world: World, rules: Rules, shoal: Shoal, row: int, tick: Tick) -> None:
    """Speed cap, and displacement by velocity, current and noise.

    `scratch` gives the noise's normal numbers, and takes the start.
    """
    start = load_vector(shoal.position, row, world.walls.like)
    free = load_vector(shoal.push, row, start)
    new = _capped(free + load_vector(shoal.held, row, start), rules.max_speed)
    velocity = load_vector(shoal.velocity, row, start) if rules.euler else new
    store(shoal.velocity, row, new)
    store(shoal.held, row, new - free)
    if rules.drift > 0.0:
        velocity += rules.drift * current_at(shoal, row, start)
    normals = load_vector(shoal.scratch, row, start)
    shift = fma(load(shoal.noise, row) * sqrt(tick.length), normals, tick.length * velocity)
    store(shoal.scratch, row, start)
    store(shoal.position, row, start + shift)
    store(shoal.clearance, row, load(shoal.clearance, row) - component_sum(abs(shift)))
    if rules.euler:
        unstable = where(load(shoal.stiffness, row) > 2.0, UNSTABLE, 0)
        store(shoal.flags, row, load(shoal.flags, row) | unstable)


@inlined
def _reflect(world: World, shoal: Shoal, log: Log, first: int, last: int, steps: float) -> None:
    """The few fish that may have met a wall or the food are gathered by eight rows, a bit each."""
    for group in range(first, last, 8):
        remaining = 0
        for row in range(group, min(group + 8, last)):
            end = load_vector(shoal.position, row, world.walls.like)
            unsure = leaves_cell(shoal, row, end) if len(world.frames) else end[0] == end[0]
            unsure |= load(shoal.clearance, row) < 0.0
            remaining |= lane_bits(unsure) << (8 * (row - group))
        while remaining:
            row, lane = group + (first_lane(remaining) >> 3), first_lane(remaining) & 7
            remaining &= remaining - 1
            if shoal.clearance[row, lane] < 0.0:
                watch_for_arrival(world, shoal, log, row, lane, steps)
            follow_step(world, shoal, row, lane)


@inlined
def _record(
    world: World, shoal: Shoal, source: np.ndarray, first: int, last: int, film: np.ndarray, at: int
) -> None:
    for row in range(first, last if at >= 0 else first):
        for lane in range(WIDTH):
            number = shoal.number[row, lane]
            if number >= 0:
                prefetch(film, (at + 1, number))
                write(film, (at, number), read_lane(source, (row, 0, lane), world.walls.like))


@inlined
def move(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    ticks: Ticks,
    log: Log,
    first: int,
    last: int,
    tick: Tick,
) -> None:
    for row in range(first, last):  # in a loop of their own, the processor overlaps the draws
        key = load(shoal.key, row)
        store(
            shoal.scratch,
            row,
            brownian(key, ticks.salts, tick.number, tick.level, tick.index_, world.walls.like),
        )
    for row in range(first, last):
        _displace(world, own_rules(extras, rules, shoal, row), shoal, row, tick)
    if world.walls.count_:
        _reflect(world, shoal, log, first, last, (tick.index_ + 1) / (1 << tick.level))
    _record(world, shoal, shoal.position, first, last, log.position, log.position_rows[tick.number])
    _record(world, shoal, shoal.velocity, first, last, log.velocity, log.velocity_rows[tick.number])
