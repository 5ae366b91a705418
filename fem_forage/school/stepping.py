"""One tick for a row of fish, in phases that every driver shares: feel, meet, avoid, move.

Both schemes are first order. Euler takes all forces at the old state and moves with the old
velocity. The stable scheme sums the forces, lets its driver solve for the alignment of all pairs
together, applies the wall and the speed cap, and moves with the new velocity.

The wall and the cap hold fish back, and their neighbours must feel that in the same solve. So what
they did in the last tick goes in as a force, and is taken out again before they act anew
(Douglas and Rachford's splitting).
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, sqrt, where
from ..compiled.jit import inlined
from ..compiled.lanes import first_lane, lane_bits, load, splat, store
from ..compiled.machine import address_of, call_address, prefetch
from ..compiled.types import WIDTH, Lanes, Vector
from ..compiled.vectors import component_sum, dot, load_vector, read_lane, write
from ..mesh.rays import cast_lanes
from .arrival import watch_for_arrival
from .clock import Ticks
from .forces import (
    approach_left,
    dragged,
    early_part,
    field_vector,
    pair_terms,
    wall_ahead,
    wall_share,
)
from .randomness import brownian
from .reflection import follow_step, leaves_cell
from .state import UNSTABLE, Log, Rules, Shoal, World

# An optional `Extras`. Numba drops the branches for None when it compiles for None.
MaybeExtras = Any
_PRESSED = 0.1  # the sum of a fish's shares


class Tick(NamedTuple):
    number: int
    time: float  # at its start
    length: float
    undragged: float  # see forces.dragged
    span: float


@inlined
def tick_at(rules: Rules, ticks: Ticks, number: int) -> Tick:
    length = rules.step / (1 << ticks.levels[number])
    undragged, span = dragged(rules, length)
    return Tick(number, ticks.indices[number] * length, length, undragged, span)


@inlined
def add(array: np.ndarray, row: int, change: Vector) -> None:
    store(array, row, load_vector(array, row, change) + change)


@inlined
def _call_users(extras: Any, calls: np.ndarray, first: Vector, second: Vector, time: float) -> None:
    """Leaves the summed results in rows 2 and 3 of the buffer."""
    store(extras.buffer, 0, first)
    store(extras.buffer, 1, second)
    for result in (2, 3):
        store(extras.buffer, result, where(False, first, 0.0))
    for call in range(len(calls)):
        parameters = address_of(extras.parameters, calls[call, 1])
        call_address(calls[call, 0], address_of(extras.buffer, 0), parameters, time)


@inlined
def feel(
    world: World, rules: Rules, shoal: Shoal, extras: MaybeExtras, row: int, tick: Tick
) -> None:
    """Scent, drag and users' forces."""
    position = load_vector(shoal.position, row, world.walls.like)
    velocity = load_vector(shoal.velocity, row, position)
    store(shoal.stiffness, row, splat(rules.drag * tick.span * rules.euler))
    if rules.euler:
        push = (1.0 - rules.drag * tick.span) * velocity
    else:
        push = fma(tick.undragged, velocity, load_vector(shoal.held, row, position))
        store(shoal.velocity, row, tick.undragged * velocity)
    if len(world.frames):
        offset = position - load_vector(shoal.frame, (row, 0), position)
        gradient = field_vector(shoal.field, row, 0, offset)
        push = fma(tick.span, rules.sensitivity * gradient, push)
    if extras is not None and len(extras.forces):
        _call_users(extras, extras.forces, position, velocity, tick.time)
        push = fma(tick.span, load_vector(extras.buffer, 2, position), push)
    store(shoal.push, row, push)


@inlined
def weigh(
    world: World, rules: Rules, shoal: Shoal, row: int, others: tuple[int, int], tick: Tick
) -> None:
    """The terms of a row's pairs with a range of rows, left in those rows' `scratch`.

    In a short loop of their own, the processor overlaps their roots and divisions.
    """
    position = load_vector(shoal.position, row, world.walls.like)
    for other in range(others[0], others[1]):
        offset = position - load_vector(shoal.position, other, position)
        distance_squared = dot(offset, offset)
        repulsion, share = pair_terms(distance_squared, rules, tick.span)
        in_range = distance_squared <= rules.cutoff_squared
        store(shoal.scratch, (other, 0), where(in_range, repulsion, 0.0))
        store(shoal.scratch, (other, 1), where(in_range, share, 0.0))


@inlined
def pair_pushes(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    other: int,
    position: Vector,
    offset: Vector,
    relative: Vector,
    tick: Tick,
    halved: bool,
) -> tuple[Vector, Lanes, Lanes]:
    """After `weigh`, a pair pushes the `other` fish. If `halved`, only the early part aligns them.

    Gives the push on this fish, the alignment's share, and what is left of that.
    """
    share = load(shoal.scratch, (other, 1))
    taken = early_part(share) if halved else share
    push = recoil = fma(load(shoal.scratch, (other, 0)), offset, -taken * relative)
    if extras is not None:
        senses = dot(offset, offset) <= rules.cutoff_squared
        if extras.walls_hide:
            senses &= cast_lanes(world.walls, position, -offset, senses, 1.0)[0] >= 1.0
        if len(extras.pair_forces):
            _call_users(extras, extras.pair_forces, offset, relative, tick.time)
            push = fma(tick.span, load_vector(extras.buffer, 2, offset), push)
            recoil = fma(-tick.span, load_vector(extras.buffer, 3, offset), recoil)
        push, recoil = where(senses, push, 0.0), where(senses, recoil, 0.0)
        share, taken = where(senses, share, 0.0), where(senses, taken, 0.0)
    store(shoal.push, other, load_vector(shoal.push, other, position) - recoil)
    return push, share, share - taken


@inlined
def _capped(velocity: Vector, max_speed: float) -> Vector:
    speed_squared = dot(velocity, velocity)
    too_fast = speed_squared > max_speed * max_speed
    if lane_bits(too_fast):
        return where(too_fast, velocity * (max_speed / sqrt(speed_squared)), velocity)
    return velocity


@inlined
def avoid_walls(
    world: World, rules: Rules, shoal: Shoal, first: int, last: int, tick: Tick
) -> None:
    """Last of the forces, so that the ray follows the velocity the fish will move with."""
    like = world.walls.like
    for row in range(first, last):
        free = load_vector(shoal.push, row, like)
        store(shoal.push, row, free if rules.euler else free - load_vector(shoal.held, row, like))
        if not world.walls.count_:
            store(shoal.held, row, where(False, free, 0.0))
    if not world.walls.count_:
        return
    for row in range(first, last):
        heading = load_vector(shoal.velocity if rules.euler else shoal.push, row, like)
        # Neighbours that align within a step press a fish back to the wall as soon as it bounces.
        is_pressed = (load(shoal.stiffness, row) > _PRESSED) & (not rules.euler)
        brakes = is_pressed | (rules.wall_avoidance > 0.0)
        time, normal = wall_ahead(
            world.walls, load_vector(shoal.position, row, like), heading, brakes
        )
        store(shoal.scratch, row, normal)
        store(shoal.scratch, (row, len(like)), time)
    # Two short loops let the processor overlap the rows' divisions; one long loop does not.
    for row in range(first, last):
        normal, time = load_vector(shoal.scratch, row, like), load(shoal.scratch, (row, len(like)))
        old, free = load_vector(shoal.velocity, row, like), load_vector(shoal.push, row, like)
        if rules.euler:
            share = wall_share(time * time * dot(old, old), rules, tick.span)
            loss = share * dot(old, normal)
            store(shoal.stiffness, row, maximum(load(shoal.stiffness, row), share))
        else:
            held, approach = load_vector(shoal.held, row, like), dot(free, normal)
            left = approach
            if rules.wall_avoidance > 0.0:
                left = approach_left(time, normal, free, old, held, rules, tick.span)
            short_of_wall = approach * minimum(time * (0.9 / tick.length), 1.0)
            loss = where(time < np.inf, approach - minimum(left, short_of_wall), 0.0)
        store(shoal.held, row, -loss * normal)


@inlined
def _displace(world: World, rules: Rules, shoal: Shoal, ticks: Ticks, row: int, tick: Tick) -> None:
    """Speed cap, and displacement by velocity, current and noise. Keeps the start in `scratch`."""
    start = load_vector(shoal.position, row, world.walls.like)
    free = load_vector(shoal.push, row, start)
    new = _capped(free + load_vector(shoal.held, row, start), rules.max_speed)
    velocity = load_vector(shoal.velocity, row, start) if rules.euler else new
    store(shoal.velocity, row, new)
    store(shoal.held, row, new - free)
    if rules.drift > 0.0:
        offset = start - load_vector(shoal.frame, (row, 0), start)
        velocity += rules.drift * field_vector(shoal.field, row, len(start) + 1, offset)
    level, index = ticks.levels[tick.number], ticks.indices[tick.number]
    normals = brownian(load(shoal.key, row), ticks.salts, tick.number, level, index, start)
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
    ticks: Ticks,
    log: Log,
    first: int,
    last: int,
    tick: Tick,
) -> None:
    for row in range(first, last):
        _displace(world, rules, shoal, ticks, row, tick)
    if world.walls.count_:
        steps = (ticks.indices[tick.number] + 1) / (1 << ticks.levels[tick.number])
        _reflect(world, shoal, log, first, last, steps)
    _record(world, shoal, shoal.position, first, last, log.position, log.position_rows[tick.number])
    _record(world, shoal, shoal.velocity, first, last, log.velocity, log.velocity_rows[tick.number])
