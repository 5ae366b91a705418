"""One tick for a row of fish, in phases that every driver shares: feel, meet, avoid, move.

Both schemes are first order. Euler takes all forces at the old state and moves with the old
velocity. The stable scheme applies them one after another and moves with the new one.
"""

from typing import Any

import numpy as np

from ..compiled.arithmetic import fma, maximum, sqrt, where
from ..compiled.jit import inlined
from ..compiled.lanes import first_lane, lane_bits, load, splat, store
from ..compiled.machine import address_of, call_address
from ..compiled.types import Vector
from ..compiled.vectors import dot, load_vector
from ..mesh.rays import cast_lanes
from .clock import Ticks
from .forces import drag_share, field_vector, pair_kick, wall_ahead, wall_share
from .randomness import brownian
from .reflection import follow_step, leaves_cell
from .state import UNSTABLE, Rules, Shoal, World

# An optional `Extras`. Numba drops the branches for None when it compiles for None.
MaybeExtras = Any


@inlined
def tick_span(rules: Rules, ticks: Ticks, tick: int) -> tuple[float, float]:
    """When a tick starts, and its length."""
    step = rules.step / (1 << ticks.levels[tick])
    return ticks.indices[tick] * step, step


@inlined
def _add(array: np.ndarray, row: int, change: Vector) -> None:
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
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
    time: float,
    step: float,
) -> None:
    """Scent, drag and users' forces."""
    position = load_vector(shoal.position, row, world.walls.like)
    velocity = old = load_vector(shoal.velocity, row, position)
    if rules.drag > 0.0:
        velocity -= drag_share(rules, step) * old
    if len(world.frames):
        offset = position - load_vector(shoal.frame, (row, 0), position)
        gradient = field_vector(shoal.field, row, 0, offset)
        velocity = fma(rules.sensitivity * step, gradient, velocity)
    if extras is not None and len(extras.forces):
        _call_users(extras, extras.forces, position, old, time)
        velocity = fma(step, load_vector(extras.buffer, 2, position), velocity)
    if rules.euler:
        store(shoal.felt, row, old)
        store(shoal.stiffness, row, splat(rules.drag * step))
    store(shoal.velocity, row, velocity)


@inlined
def meet(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
    others: tuple[int, int],
    time: float,
    step: float,
) -> None:
    """A row with each of a range of rows, lane by lane, in equal and opposite kicks."""
    position = load_vector(shoal.position, row, world.walls.like)
    for other in range(others[0], others[1]):
        offset = position - load_vector(shoal.position, other, position)
        relative = load_vector(shoal.felt, row, offset) - load_vector(shoal.felt, other, offset)
        kick, share = pair_kick(offset, relative, rules, step)
        recoil = -kick
        if extras is not None:
            senses = dot(offset, offset) <= rules.cutoff_squared
            if extras.walls_hide:
                senses &= cast_lanes(world.walls, position, -offset, senses, 1.0)[0] >= 1.0
            if len(extras.pair_forces):
                _call_users(extras, extras.pair_forces, offset, relative, time)
                kick = fma(step, load_vector(extras.buffer, 2, offset), kick)
                recoil = fma(step, load_vector(extras.buffer, 3, offset), recoil)
            kick, recoil = where(senses, kick, 0.0), where(senses, recoil, 0.0)
            share = where(senses, share, 0.0)
        _add(shoal.velocity, row, kick)
        _add(shoal.velocity, other, recoil)
        if rules.euler:
            # A pair with a share above 2, or a fish whose halves add up to that, oscillates.
            share = where(share > 2.0, 3.0, 0.5 * share)
            store(shoal.stiffness, row, load(shoal.stiffness, row) + share)
            store(shoal.stiffness, other, load(shoal.stiffness, other) + share)


@inlined
def _capped(velocity: Vector, max_speed: float) -> Vector:
    speed_squared = dot(velocity, velocity)
    too_fast = speed_squared > max_speed * max_speed
    if lane_bits(too_fast):
        return where(too_fast, velocity * (max_speed / sqrt(speed_squared)), velocity)
    return velocity


@inlined
def avoid_walls(
    world: World, rules: Rules, shoal: Shoal, first: int, last: int, step: float
) -> None:
    """Last of the forces, so that the ray follows the velocity the fish will move with."""
    like = world.walls.like
    if not (world.walls.count_ and rules.wall_avoidance > 0.0):
        return
    # Two short loops let the processor overlap the rows' divisions; one long loop does not.
    for row in range(first, last):
        position, felt = load_vector(shoal.position, row, like), load_vector(shoal.felt, row, like)
        distance_squared, normal = wall_ahead(world.walls, position, felt)
        store(shoal.scratch, row, dot(felt, normal) * normal)
        store(shoal.scratch, (row, len(like)), distance_squared)
    for row in range(first, last):
        share = wall_share(load(shoal.scratch, (row, len(like))), rules, step)
        _add(shoal.velocity, row, -share * load_vector(shoal.scratch, row, like))
        if rules.euler:
            store(shoal.stiffness, row, maximum(load(shoal.stiffness, row), share))


@inlined
def _displace(
    world: World, rules: Rules, shoal: Shoal, ticks: Ticks, row: int, tick: int, step: float
) -> None:
    """Speed cap, and displacement by velocity, current and noise. Keeps the start in `scratch`."""
    start = load_vector(shoal.position, row, world.walls.like)
    store(shoal.velocity, row, _capped(load_vector(shoal.velocity, row, start), rules.max_speed))
    velocity = load_vector(shoal.felt, row, start)
    if rules.drift > 0.0:
        offset = start - load_vector(shoal.frame, (row, 0), start)
        velocity += rules.drift * field_vector(shoal.field, row, len(start) + 1, offset)
    level, index = ticks.levels[tick], ticks.indices[tick]
    normals = brownian(load(shoal.key, row), ticks.salts, tick, level, index, start)
    store(shoal.scratch, row, start)
    store(
        shoal.position,
        row,
        start + fma(load(shoal.noise, row) * sqrt(step), normals, step * velocity),
    )
    if rules.euler:
        unstable = where(load(shoal.stiffness, row) > 2.0, UNSTABLE, 0)
        store(shoal.flags, row, load(shoal.flags, row) | unstable)


@inlined
def move(
    world: World,
    rules: Rules,
    shoal: Shoal,
    ticks: Ticks,
    first: int,
    last: int,
    tick: int,
    step: float,
) -> None:
    for row in range(first, last):
        _displace(world, rules, shoal, ticks, row, tick, step)
    if not world.walls.count_:
        return
    # The few fish that may have met a wall are gathered eight rows at a time, one bit each.
    for group in range(first, last, 8):
        remaining = 0
        for row in range(group, min(group + 8, last)):
            end = load_vector(shoal.position, row, world.walls.like)
            unsure = leaves_cell(shoal, row, end) if len(world.frames) else end[0] == end[0]
            remaining |= lane_bits(unsure) << (8 * (row - group))
        while remaining:
            row, lane = group + (first_lane(remaining) >> 3), first_lane(remaining) & 7
            remaining &= remaining - 1
            follow_step(world, shoal, row, lane)


@inlined
def record(world: World, shoal: Shoal, film: np.ndarray, frame: int, row: int) -> None:
    store(film, (frame, 0, row), load_vector(shoal.position, row, world.walls.like))
    store(film, (frame, 1, row), load_vector(shoal.velocity, row, world.walls.like))
