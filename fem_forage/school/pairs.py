"""What two rows of fish do to each other, lane by lane. Both drivers build on this."""

from ..compiled.arithmetic import fma, minimum, where
from ..compiled.jit import inlined
from ..compiled.lanes import load, store
from ..compiled.types import Lanes, Vector
from ..compiled.vectors import dot, load_vector
from ..walls.rays import cast_lanes
from .clock import Tick
from .own_forces import call_own_forces
from .rules import Rules
from .state import MaybeExtras, Shoal, World
from .total_force import total_pair_terms
from .traits import pair_rules, school_together, span_of


@inlined
def early_part(share: Lanes) -> Lanes:
    """What a pair takes from the old velocity. Half is second order; over 1/4 overshoots."""
    return minimum(0.5 * share, 0.25)


@inlined
def stiffness_of(share: Lanes, rules: Rules) -> Lanes:
    """Under Euler, a fish oscillates if these add up to 2, as does a pair with a share above 1."""
    return where(share > 1.0, 3.0, share) if rules.euler else share


@inlined
def weigh(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
    others: tuple[int, int],
    tick: Tick,
) -> None:
    """The terms of a row's pairs with a range of rows, left in those rows' `scratch`.

    In a short loop of their own, the processor overlaps their roots and divisions.
    """
    position = load_vector(shoal.position, row, world.walls.like)
    for other in range(others[0], others[1]):
        offset = position - load_vector(shoal.position, other, position)
        distance_squared = dot(offset, offset)
        pair = pair_rules(extras, rules, shoal, row, other)
        span = span_of(extras, shoal, row, other, tick.span)
        repulsion, share = total_pair_terms(distance_squared, pair, span)
        in_range = distance_squared <= pair.cutoff * pair.cutoff
        if extras is not None:
            in_range &= school_together(shoal, row, other)
        store(shoal.scratch, (other, 0), where(in_range, repulsion, 0.0))
        store(shoal.scratch, (other, 1), where(in_range, share, 0.0))


@inlined
def pair_pushes(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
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
        pair = pair_rules(extras, rules, shoal, row, other)
        senses = dot(offset, offset) <= pair.cutoff * pair.cutoff
        if extras.walls_hide:
            is_blind = senses & (pair.is_blind > 0.0)
            senses &= cast_lanes(world.walls, position, -offset, is_blind, 1.0)[0] >= 1.0
        if len(extras.pair_forces):
            call_own_forces(
                extras, extras.pair_forces, shoal, row, other, offset, relative, tick.time
            )
            span = span_of(extras, shoal, row, other, tick.span)
            push = fma(span, load_vector(extras.buffer, 2, offset), push)
            recoil = fma(-span, load_vector(extras.buffer, 3, offset), recoil)
        push, recoil = where(senses, push, 0.0), where(senses, recoil, 0.0)
        share, taken = where(senses, share, 0.0), where(senses, taken, 0.0)
    store(shoal.push, other, load_vector(shoal.push, other, position) - recoil)
    return push, share, share - taken
