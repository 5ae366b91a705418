"""What two rows of fish do to each other, lane by lane. Both drivers build on this."""

from ...compiled.arithmetic import fma, minimum, where
from ...compiled.jit import inlined
from ...compiled.lanes import add_to, is_used, load, store
from ...compiled.types import Lanes, Vector
from ...compiled.vectors import add_vector, dot, load_vector
from ..clock import Tick
from ..parameters import force_time_of, pair_parameters
from ..phases import each_pair, total_pair_terms
from ..state import State, plain_or
from .perception import perceive


@inlined
def explicit_part(damping: Lanes) -> Lanes:
    """What a pair takes from the old velocity. Half is second order; over 1/4 overshoots."""
    return minimum(0.5 * damping, 0.25)


@inlined
def stiffness_of(damping: Lanes, is_euler: bool) -> Lanes:
    """Under Euler, a fish oscillates if these add up to 2, and a pair if its damping passes 1."""
    return where(damping > 1.0, 3.0, damping) if is_euler else damping


@inlined
def weigh(state: State, row: int, first: int, last: int, tick: Tick) -> None:
    """The terms of a row's pairs with a range of rows, left with those rows.

    In a short loop of their own, the processor overlaps their roots and divisions.
    """
    fish = state.fish
    position = load_vector(fish.position, row, state.axes)
    for other in range(first, last):
        offset = position - load_vector(fish.position, other, position)
        parameters = pair_parameters(state, row, other)
        are_mates = perceive(state, row, other, offset, parameters.cutoff)
        force_time = force_time_of(state, row, other, tick)
        repulsion, damping = total_pair_terms(dot(offset, offset), parameters, force_time)
        store(fish.repulsion, other, where(are_mates, repulsion, 0.0))
        store(fish.damping, other, where(are_mates, damping, 0.0))


@inlined
def _equal_and_opposite(
    state: State, row: int, other: int, offset: Vector, relative: Vector, tick: Tick, is_split: bool
) -> tuple[Vector, Lanes]:
    fish = state.fish
    damping = load(fish.damping, other)
    explicit = explicit_part(damping) if is_split else damping
    change = fma(load(fish.repulsion, other), offset, -explicit * relative)
    add_vector(fish.new_velocity, other, -change)
    return change, damping


@inlined
def _one_sided(
    state: State, row: int, damping: Lanes, toward_other: Vector, is_split: bool
) -> Vector:
    """Alignment that the other fish does not return. The solve takes it as inertia of this one."""
    add_to(state.fish.one_sided, row, damping)
    own = load_vector(state.fish.velocity, row, state.axes)
    return damping * (toward_other + own if is_split else toward_other)


@inlined
def _by_attention(
    state: State, row: int, other: int, offset: Vector, relative: Vector, tick: Tick, is_split: bool
) -> tuple[Vector, Lanes]:
    fish, zero = state.fish, where(False, offset, 0.0)
    mine, theirs = load(fish.attention, (other, 0)), load(fish.attention, (other, 1))
    repulsion, whole = load(fish.repulsion, other), load(fish.damping, other)
    mutual = minimum(mine, theirs) * whole
    explicit = explicit_part(mutual) if is_split else mutual
    change = fma(mine * repulsion, offset, -explicit * relative)
    their_change = fma(-theirs * repulsion, offset, explicit * relative)
    if is_used(mine - theirs):
        change += _one_sided(state, row, mine * whole - mutual, -relative, is_split)
        their_change += _one_sided(state, other, theirs * whole - mutual, relative, is_split)
    on_me, on_them = each_pair(state, (zero, zero), row, other, offset, relative, tick)
    time = force_time_of(state, row, other, tick)
    their_change = fma(theirs * time, on_them, their_change)
    add_vector(fish.new_velocity, other, where(theirs > 0.0, their_change, 0.0))
    return where(mine > 0.0, fma(mine * time, on_me, change), 0.0), mutual


# After `weigh`, this changes the other row's new velocity. It gives the change for this row, and
# the damping that they have in common. If `is_split`, only the explicit part of that is applied.
interact = plain_or(_equal_and_opposite, _by_attention)
