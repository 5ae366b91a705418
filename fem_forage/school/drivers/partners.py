"""The pairs of a large school: all are summed, and each fish notes its eight stiffest partners.

Fish are known by their slot, 8 * row + lane.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import maximum, where
from ...compiled.jit import inlined
from ...compiled.lanes import (
    add_to,
    aligned,
    exchange,
    first_lane,
    lane_bits,
    lane_of,
    load,
    only_lane,
    splat,
    store,
)
from ...compiled.types import WIDTH
from ...compiled.vectors import dot, load_vector
from ...walls.packets import nearest
from ..clock import Tick
from ..state import State
from ..step.pairs import interact, stiffness_of, weigh

_LEAST_DAMPING = 0.1  # a weaker pair is never kept


class Partners(NamedTuple):
    slots: np.ndarray  # (slot, 8); -1 where there is none
    dampings: np.ndarray
    least: np.ndarray  # (row, lane): of each fish's eight dampings
    moment: np.ndarray  # (row, lane): the sum of damping times distance squared, over all pairs


def no_partners(rows: int) -> Partners:
    listed, lanes = (rows * WIDTH, WIDTH), (rows, WIDTH)
    return Partners(aligned(listed, -1, np.int64), aligned(listed), aligned(lanes), aligned(lanes))


@inlined
def forget_partners(partners: Partners, row: int) -> None:
    store(partners.least, row, splat(_LEAST_DAMPING))
    store(partners.moment, row, splat(0.0))
    for slot in range(row * WIDTH, (row + 1) * WIDTH):
        store(partners.slots, slot, splat(-1))
        store(partners.dampings, slot, splat(_LEAST_DAMPING))


@inlined
def _offer(partners: Partners, slot: int, other: int, damping: float) -> None:
    dampings = load(partners.dampings, slot)
    place = nearest(dampings)[1]
    partners.dampings[slot, place], partners.slots[slot, place] = damping, other
    partners.least[slot >> 3, slot & 7] = nearest(where(only_lane(place), damping, dampings))[0]


@inlined
def meet(
    state: State,
    partners: Partners,
    row: int,
    first: int,
    last: int,
    tick: Tick,
    swap: int,
    is_copy: bool,
) -> None:
    """A row, its lanes exchanged by `swap`, with a range of rows or with a copy of itself."""
    fish, is_euler = state.fish, state.parameters.euler
    position = load_vector(fish.position, row, state.axes)
    velocity = load_vector(fish.velocity, row, position)
    total = load_vector(fish.new_velocity, row, position)
    own_swap, stiffness, moment = 0 if is_copy else swap, splat(0.0), splat(0.0)
    least = exchange(load(partners.least, row), own_swap)
    weigh(state, row, first, last, tick)
    for other in range(first, last):
        # An unused lane has no damping, and must not pass on its NaN.
        offset = maximum(position - load_vector(fish.position, other, position), -1e150)
        relative = maximum(velocity - load_vector(fish.velocity, other, position), -1e150)
        change, damping = interact(state, row, other, offset, relative, tick, False)
        total, stiffness = total + change, stiffness + stiffness_of(damping, is_euler)
        add_to(fish.stiffness, other, stiffness_of(damping, is_euler))
        if is_euler:
            continue
        stretch = damping * dot(offset, offset)
        moment += stretch
        add_to(partners.moment, other, stretch)
        mine = lane_bits(damping > least)
        theirs = 0 if is_copy else lane_bits(damping > load(partners.least, other))
        remaining = mine | theirs
        while remaining:
            lane = first_lane(remaining)
            remaining &= remaining - 1
            slot = row * WIDTH + (lane ^ own_swap)
            other_slot = row * WIDTH + (lane ^ swap) if is_copy else other * WIDTH + lane
            if mine >> lane & 1:
                _offer(partners, slot, other_slot, lane_of(damping, lane))
                least = exchange(load(partners.least, row), own_swap)
            if theirs >> lane & 1:
                _offer(partners, other_slot, slot, lane_of(damping, lane))
    store(fish.new_velocity, row, total)
    add_to(fish.stiffness, row, stiffness)
    add_to(partners.moment, row, exchange(moment, own_swap))
