"""One tick for a row of fish, in phases that every driver shares: feel, meet, avoid, move.

`pairs` has the second and `moving` the last.

Both schemes are first order. Euler takes all forces at the old state and moves with the old
velocity. The stable scheme sums the forces, lets its driver solve for the alignment of all pairs
together, applies the wall and the speed cap, and moves with the new velocity.

The wall and the cap hold fish back, and their neighbours must feel that in the same solve. So what
they did in the last tick goes in as a force, and is taken out again before they act anew
(Douglas and Rachford's splitting).
"""

import numpy as np

from ..compiled.arithmetic import fma, maximum, minimum, where
from ..compiled.jit import inlined
from ..compiled.lanes import is_used, load, store
from ..compiled.vectors import dot, load_vector
from .asking import note_senses
from .clock import Tick, Ticks
from .forces.drag import dragged
from .forces.senses import sense
from .forces.wall import approach_left, wall_ahead, wall_share
from .own_forces import call_own_forces
from .rules import Rules
from .state import MaybeExtras, Shoal, World
from .total_force import total_acceleration
from .traits import SPAN, own_rules, span_of

_PRESSED = 0.1  # the sum of a fish's shares


@inlined
def tick_at(rules: Rules, ticks: Ticks, number: int) -> Tick:
    level, index = ticks.levels[number], ticks.indices[number]
    length = rules.step / (1 << level)
    undragged, span = dragged(rules, length)
    return Tick(number, level, index, index * length, length, undragged, span)


@inlined
def feel(
    world: World,
    common: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
    ticks: Ticks,
    tick: Tick,
) -> None:
    """The forces on each fish by itself."""
    rules, undragged, span = own_rules(extras, common, shoal, row), tick.undragged, tick.span
    if extras is not None:
        undragged, span = dragged(rules, tick.length)
        store(shoal.traits, (row, SPAN), span)
    fish = sense(world, rules, shoal, row, ticks.salts, tick)
    store(shoal.stiffness, row, rules.drag * span * rules.euler)
    if rules.euler:
        push = (1.0 - rules.drag * span) * fish.velocity
    else:
        push = fma(undragged, fish.velocity, load_vector(shoal.held, row, fish.position))
        store(shoal.velocity, row, undragged * fish.velocity)
    push = fma(span, total_acceleration(fish, rules), push)
    if extras is not None:
        if extras.forces_ask:
            note_senses(shoal, row, fish, ticks.salts, tick)
        if len(extras.forces):
            call_own_forces(
                extras, extras.forces, shoal, row, row, fish.position, fish.velocity, tick.time
            )
            push = fma(span, load_vector(extras.buffer, 2, fish.position), push)
        push = where(fish.position[0] == fish.position[0], push, 0.0)  # or it would spoil the solve
    store(shoal.push, row, push)


@inlined
def avoid_walls(
    world: World, rules: Rules, shoal: Shoal, extras: MaybeExtras, first: int, last: int, tick: Tick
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
        brakes = is_pressed | (own_rules(extras, rules, shoal, row).wall_avoidance > 0.0)
        time, normal = wall_ahead(
            world.walls, load_vector(shoal.position, row, like), heading, brakes
        )
        store(shoal.scratch, row, normal)
        store(shoal.scratch, (row, len(like)), time)
    # Two short loops let the processor overlap the rows' divisions; one long loop does not.
    for row in range(first, last):
        normal, time = load_vector(shoal.scratch, row, like), load(shoal.scratch, (row, len(like)))
        old, free = load_vector(shoal.velocity, row, like), load_vector(shoal.push, row, like)
        own = own_rules(extras, rules, shoal, row)
        span = span_of(extras, shoal, row, row, tick.span)
        if rules.euler:
            share = wall_share(time * time * dot(old, old), own, span)
            loss = share * dot(old, normal)
            store(shoal.stiffness, row, maximum(load(shoal.stiffness, row), share))
        else:
            held, approach = load_vector(shoal.held, row, like), dot(free, normal)
            left = approach
            if is_used(own.wall_avoidance):
                braked = approach_left(time, normal, free, old, held, own, span)
                left = where(own.wall_avoidance > 0.0, braked, approach)
            short_of_wall = approach * minimum(time * (0.9 / tick.length), 1.0)
            loss = where(time < np.inf, approach - minimum(left, short_of_wall), 0.0)
        store(shoal.held, row, -loss * normal)
