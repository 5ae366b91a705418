"""One tick for a row of fish, in phases that every driver shares: feel, meet, avoid, move.

`pairs` has the second and `moving` the last.

Both schemes are first order. Euler takes all forces at the old state and moves with the old
velocity. The stable scheme sums the forces, lets its driver solve for the alignment of all pairs
together, applies the wall and the speed cap, and moves with the new velocity.

The wall and the cap hold fish back, and their neighbours must feel that in the same solve. So what
they did in the last tick goes in as a force, and is taken out again before they act anew
(Douglas and Rachford's splitting).
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, where
from ..compiled.jit import inlined
from ..compiled.lanes import load, splat, store
from ..compiled.vectors import dot, load_vector
from .clock import Ticks
from .forces.drag import dragged
from .forces.senses import sense
from .forces.wall import approach_left, wall_ahead, wall_share
from .own_forces import call_own_forces
from .rules import Rules
from .state import MaybeExtras, Shoal, World
from .total_force import total_acceleration

_PRESSED = 0.1  # the sum of a fish's shares


class Tick(NamedTuple):
    number: int
    time: float  # at its start
    length: float
    undragged: float  # see forces/drag.py
    span: float


@inlined
def tick_at(rules: Rules, ticks: Ticks, number: int) -> Tick:
    length = rules.step / (1 << ticks.levels[number])
    undragged, span = dragged(rules, length)
    return Tick(number, ticks.indices[number] * length, length, undragged, span)


@inlined
def feel(
    world: World, rules: Rules, shoal: Shoal, extras: MaybeExtras, row: int, tick: Tick
) -> None:
    """The forces on each fish by itself."""
    fish = sense(world, shoal, row, tick.time)
    store(shoal.stiffness, row, splat(rules.drag * tick.span * rules.euler))
    if rules.euler:
        push = (1.0 - rules.drag * tick.span) * fish.velocity
    else:
        push = fma(tick.undragged, fish.velocity, load_vector(shoal.held, row, fish.position))
        store(shoal.velocity, row, tick.undragged * fish.velocity)
    push = fma(tick.span, total_acceleration(fish, rules), push)
    if extras is not None and len(extras.forces):
        call_own_forces(extras, extras.forces, fish.position, fish.velocity, tick.time)
        push = fma(tick.span, load_vector(extras.buffer, 2, fish.position), push)
    store(shoal.push, row, push)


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
