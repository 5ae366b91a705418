"""The pairs of a large school: all are summed, and each fish notes its eight stiffest partners.

Fish are known by their seat, 8 * row + lane.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import maximum, where
from ..compiled.jit import inlined
from ..compiled.lanes import (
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
from ..compiled.types import WIDTH
from ..compiled.vectors import dot, load_vector
from ..walls.packets import nearest
from .clock import Tick
from .pairs import pair_pushes, stiffness_of, weigh
from .rules import Rules
from .state import MaybeExtras, Shoal, World

_LEAST_SHARE = 0.1  # a weaker pair is never kept


class Partners(NamedTuple):
    seats: np.ndarray  # (seat, 8); -1 where there is none
    shares: np.ndarray
    least: np.ndarray  # (row, lane): of each fish's eight shares
    moment: np.ndarray  # (row, lane): the sum of share times distance squared, over all pairs


def no_partners(rows: int) -> Partners:
    listed, lanes = (rows * WIDTH, WIDTH), (rows, WIDTH)
    return Partners(aligned(listed, -1, np.int64), aligned(listed), aligned(lanes), aligned(lanes))


@inlined
def forget_partners(partners: Partners, row: int) -> None:
    store(partners.least, row, splat(_LEAST_SHARE))
    store(partners.moment, row, splat(0.0))
    for seat in range(row * WIDTH, (row + 1) * WIDTH):
        store(partners.seats, seat, splat(-1))
        store(partners.shares, seat, splat(_LEAST_SHARE))


@inlined
def _offer(partners: Partners, seat: int, other: int, share: float) -> None:
    shares = load(partners.shares, seat)
    place = nearest(shares)[1]
    partners.shares[seat, place], partners.seats[seat, place] = share, other
    partners.least[seat >> 3, seat & 7] = nearest(where(only_lane(place), share, shares))[0]


@inlined
def meet(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
    others: tuple[int, int],
    tick: Tick,
    partners: Partners,
    swap: int,
    is_copy: bool,
) -> None:
    """A row, its lanes exchanged by `swap`, with a range of rows or with a copy of itself."""
    position = load_vector(shoal.position, row, world.walls.like)
    velocity = load_vector(shoal.velocity, row, position)
    total = load_vector(shoal.push, row, position)
    own_swap, stiffness, moment = 0 if is_copy else swap, splat(0.0), splat(0.0)
    least = exchange(load(partners.least, row), own_swap)
    weigh(world, rules, shoal, extras, row, others, tick)
    for other in range(others[0], others[1]):
        # An unused lane has no share, and must not pass on its NaN.
        offset = maximum(position - load_vector(shoal.position, other, position), -1e150)
        relative = maximum(velocity - load_vector(shoal.velocity, other, position), -1e150)
        push, share, _ = pair_pushes(
            world, rules, shoal, extras, row, other, position, offset, relative, tick, False
        )
        total, stiffness = total + push, stiffness + stiffness_of(share, rules)
        store(shoal.stiffness, other, load(shoal.stiffness, other) + stiffness_of(share, rules))
        if rules.euler:
            continue
        stretch = share * dot(offset, offset)
        moment += stretch
        store(partners.moment, other, load(partners.moment, other) + stretch)
        mine = lane_bits(share > least)
        theirs = 0 if is_copy else lane_bits(share > load(partners.least, other))
        remaining = mine | theirs
        while remaining:
            lane = first_lane(remaining)
            remaining &= remaining - 1
            seat = row * WIDTH + (lane ^ own_swap)
            other_seat = row * WIDTH + (lane ^ swap) if is_copy else other * WIDTH + lane
            if mine >> lane & 1:
                _offer(partners, seat, other_seat, lane_of(share, lane))
                least = exchange(load(partners.least, row), own_swap)
            if theirs >> lane & 1:
                _offer(partners, other_seat, seat, lane_of(share, lane))
    store(shoal.push, row, total)
    store(shoal.stiffness, row, load(shoal.stiffness, row) + stiffness)
    store(partners.moment, row, load(partners.moment, row) + exchange(moment, own_swap))
