"""What two rows of fish do to each other, lane by lane. Both drivers build on this."""

from ...compiled.arithmetic import fma, minimum, where
from ...compiled.jit import inlined
from ...compiled.lanes import add_to, is_used, lane_bits, load, store
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import add_vector, dot, load_vector, vector
from ..clock import Tick
from ..parameters import force_time_of, own_parameters, pair_parameters
from ..phases import each_pair, total_pair_terms
from ..state import ALIKE, AVERAGED, DIRECTED, WEIGHTED, State, plain_or
from ..variables import school_together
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
def _weigh_alike(state: State, row: int, first: int, last: int, tick: Tick) -> None:
    fish, shared = state.fish, state.parameters
    position = load_vector(fish.position, row, state.axes)
    for other in range(first, last):
        offset = position - load_vector(fish.position, other, position)
        is_near = dot(offset, offset) <= shared.cutoff * shared.cutoff
        repulsion, damping = total_pair_terms(dot(offset, offset), shared, tick.force_time)
        store(fish.repulsion, other, where(is_near, repulsion, 0.0))
        store(fish.damping, other, where(is_near, damping, 0.0))


@inlined
def _terms(
    state: State, one: int, other: int, squared: Lanes, are_mates: Mask, tick: Tick
) -> Vector:
    """With the mean of two rows' numbers. For one row's own, give it twice."""
    parameters, force_time = (
        pair_parameters(state, one, other),
        force_time_of(state, one, other, tick),
    )
    terms = total_pair_terms(squared, parameters, force_time)
    return where(are_mates, vector(terms, (0.0, 0.0)), 0.0)


@inlined
def _weigh_averaged(state: State, row: int, first: int, last: int, tick: Tick) -> None:
    fish = state.fish
    position = load_vector(fish.position, row, state.axes)
    for other in range(first, last):
        offset = position - load_vector(fish.position, other, position)
        squared, cutoff = dot(offset, offset), pair_parameters(state, row, other).cutoff
        are_mates = (squared <= cutoff * cutoff) & school_together(state, row, other)
        terms = _terms(state, row, other, squared, are_mates, tick)
        store(fish.repulsion, other, terms[0])
        store(fish.damping, other, terms[1])


@inlined
def _sums_pairs(state: State, row: int) -> Mask:
    """Otherwise it schools with the neighbours that it has picked."""
    own = own_parameters(state, row)
    return own.by_sectors + own.by_nearness == 0.0


@inlined
def _weigh_by_attention(state: State, row: int, first: int, last: int, tick: Tick) -> None:
    fish, is_directed = state.fish, state.behaviours.pairs == DIRECTED
    position = load_vector(fish.position, row, state.axes)
    for other in range(first, last):
        offset = position - load_vector(fish.position, other, position)
        squared, are_mates = dot(offset, offset), perceive(state, row, other, offset)
        counts = are_mates & _sums_pairs(state, row)
        terms = _terms(state, row, row if is_directed else other, squared, counts, tick)
        store(fish.repulsion, other, terms[0])
        store(fish.damping, other, terms[1])
        if is_directed:
            terms = _terms(
                state, other, other, squared, are_mates & _sums_pairs(state, other), tick
            )
        store(fish.their_terms, other, terms)


@inlined
def _weigh_individuals(state: State, row: int, first: int, last: int, tick: Tick) -> None:
    if state.behaviours.pairs == ALIKE:
        _weigh_alike(state, row, first, last, tick)
    elif state.behaviours.pairs == AVERAGED:
        _weigh_averaged(state, row, first, last, tick)
    else:
        _weigh_by_attention(state, row, first, last, tick)


# The terms of a row's pairs with a range of rows, left with those rows. In a short loop of their
# own, the processor overlaps their roots and divisions.
weigh = plain_or(_weigh_alike, _weigh_individuals)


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
def pull_now(state: State, row: int, repulsion: Lanes, offset: Vector) -> Lanes:
    """What is left of a repulsion once a fish that darts has saved it up for its next kick."""
    darts = (own_parameters(state, row).kick_interval > 0.0) & (abs(repulsion) > 0.0)
    if lane_bits(darts):
        add_vector(state.fish.saved_up, row, where(darts, repulsion * offset, 0.0))
    return where(darts, 0.0, repulsion)


@inlined
def dampings_of(state: State, other: int) -> tuple[Lanes, Lanes]:
    """After `weigh`: a row's toward the other, and the other's toward it."""
    fish = state.fish
    mine = load(fish.attention, (other, 0)) * load(fish.damping, other)
    return mine, load(fish.attention, (other, 1)) * load(fish.their_terms, (other, 1))


@inlined
def _by_attention(
    state: State, row: int, other: int, offset: Vector, relative: Vector, tick: Tick, is_split: bool
) -> tuple[Vector, Lanes]:
    if state.behaviours.pairs < WEIGHTED:
        return _equal_and_opposite(state, row, other, offset, relative, tick, is_split)
    fish, zero = state.fish, where(False, offset, 0.0)
    mine, theirs = load(fish.attention, (other, 0)), load(fish.attention, (other, 1))
    my_damping, their_damping = dampings_of(state, other)
    mutual = minimum(my_damping, their_damping)
    explicit = explicit_part(mutual) if is_split else mutual
    my_push = pull_now(state, row, mine * load(fish.repulsion, other), offset)
    their_push = pull_now(state, other, -theirs * load(fish.their_terms, (other, 0)), offset)
    change = fma(my_push, offset, -explicit * relative)
    their_change = fma(their_push, offset, explicit * relative)
    if is_used(my_damping - their_damping):
        add_to(fish.one_sided, row, my_damping - mutual)
        add_to(fish.one_sided, other, their_damping - mutual)
        change -= (my_damping - mutual) * relative
        their_change += (their_damping - mutual) * relative
    on_me, on_them = each_pair(state, (zero, zero), row, other, offset, relative, tick)
    time = force_time_of(state, row, other, tick)
    their_change = fma(theirs * time, on_them, their_change)
    add_vector(fish.new_velocity, other, where(theirs > 0.0, their_change, 0.0))
    return where(mine > 0.0, fma(mine * time, on_me, change), 0.0), mutual


# After `weigh`, this changes the other row's new velocity. It gives the change for this row, and
# the damping that they have in common. If `is_split`, only the explicit part of that is applied.
# Damping that is not returned is applied in full, and noted as `one_sided`.
interact = plain_or(_equal_and_opposite, _by_attention)
