"""The alignment of a large school, solved over each fish's stiffest partners.

Forces and alignment are summed over all pairs at the old velocities. The solve only decides how
fast velocities answer to that sum, so every balance is exact whichever pairs it keeps. To be stable
it must resist stretching about as much as all pairs do, so the others are spread over the kept.

That fails if a gap that no kept pair crosses lies between two dense shoals. Changes of velocity
then alternate and grow. When they do, each fish is given the inertia of the shares that were not
kept, which is stable for any school. That caution fades again over some ticks. It makes the school
sluggish, so a trial that keeps needing it is flagged.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inlined
from ..compiled.lanes import first_lane, lane_bits, load
from ..compiled.types import WIDTH, Vector
from ..compiled.vectors import dot, read, read_lane, write, write_lane
from .pairs import early_part
from .partners import Partners
from .sparse_solve import Links, Workspace, empty_links, solve_sparse, workspace
from .state import TOO_TIGHT, Shoal

_EXPLICIT = 0.5  # a fish's shares can add up to this much without any solve
_FADING = 0.9
_MOST_ALARMS = 5


class Alignment(NamedTuple):
    """Fish are in the order of their numbers."""

    links: Links
    other_shares: np.ndarray  # the sum over the pairs that are not kept
    other_moment: np.ndarray  # likewise of share times distance squared
    squares: np.ndarray  # the sum of distance squared over the pairs that are
    position: np.ndarray
    push: np.ndarray
    change: np.ndarray  # of the velocity
    last_change: np.ndarray
    caution: np.ndarray  # one number, from 0 to 1
    alarms: np.ndarray  # one number: how often it was raised
    work: Workspace


def new_alignment(size: int, dimension: int) -> Alignment:
    links, work = empty_links(WIDTH * size + 1), workspace(size, WIDTH * size, dimension)
    shares, moment, squares = np.zeros((3, size))
    position, push, change, last = np.zeros((4, size, dimension))
    caution, alarms = np.ones(1), np.zeros(1, np.int64)
    return Alignment(
        links, shares, moment, squares, position, push, change, last, caution, alarms, work
    )


@inlined
def _list_links(shoal: Shoal, partners: Partners, seats: int, links: Links) -> int:
    """Each kept pair once. Gives how many there are."""
    count = 0
    for seat in range(seats):
        remaining = lane_bits(load(partners.seats, seat) >= 0)
        while remaining:
            place = first_lane(remaining)
            remaining &= remaining - 1
            other = partners.seats[seat, place]
            links.ends[count, 0] = shoal.number[seat >> 3, seat & 7]
            links.ends[count, 1] = shoal.number[other >> 3, other & 7]
            links.shares[count] = partners.shares[seat, place]
            is_mutual = lane_bits(load(partners.seats, other) == seat) != 0
            count += (other < seat) | (not is_mutual)
    return count


@inlined
def _spread_others(state: Alignment, count: int, like: Vector) -> None:
    """Turns the links' shares into what the solve takes from the new velocities."""
    links, extra = state.links, state.other_moment
    for link in range(count):
        first, second, share = links.ends[link, 0], links.ends[link, 1], links.shares[link]
        offset = read(state.position, first, like) - read(state.position, second, like)
        for fish in (first, second):
            state.other_shares[fish] -= share
            state.other_moment[fish] -= share * dot(offset, offset)
            state.squares[fish] += dot(offset, offset)
    for fish in range(len(extra)):
        needed = 1.0 - _EXPLICIT / max(state.other_shares[fish], _EXPLICIT)
        extra[fish] = needed * max(state.other_moment[fish], 0.0) / (state.squares[fish] + 1e-100)
    for link in range(count):
        added = 0.5 * (extra[links.ends[link, 0]] + extra[links.ends[link, 1]])
        links.shares[link] += added - early_part(links.shares[link])


@inlined
def _mean(vectors: np.ndarray, like: Vector) -> Vector:
    total = read(vectors, 0, like)
    for fish in range(1, len(vectors)):
        total += read(vectors, fish, like)
    return total / len(vectors)


@inlined
def _solve(state: Alignment, count: int, like: Vector) -> bool:
    """Fills in `change`. Gives whether it is the last one reversed, and larger."""
    drive = _mean(state.push, like)  # of the school as a whole, which no caution may slow
    for fish in range(len(state.push)):
        write(state.change, fish, read(state.push, fish, like) - drive)
        state.work.mass[fish] = 1.0 + state.caution[0] * max(state.other_shares[fish], 0.0)
    solve_sparse(state.links, count, state.change, state.work, like)
    drift, product, square, last_square = _mean(state.change, like), 0.0, 0.0, 0.0
    for fish in range(len(state.push)):
        change, last = read(state.change, fish, like) - drift, read(state.last_change, fish, like)
        write(state.change, fish, change)
        product += dot(change, last)
        square += dot(change, change)
        last_square += dot(last, last)
    return square > last_square and product < -0.7 * np.sqrt(square * last_square)


@inlined
def align_crowd(
    shoal: Shoal, partners: Partners, seats: int, state: Alignment, like: Vector
) -> None:
    """Replaces the explicit step's velocities in `push` by the stable ones."""
    for seat in range(seats):
        row, lane = seat >> 3, seat & 7
        fish = shoal.number[row, lane]
        if fish >= 0:
            velocity = read_lane(shoal.velocity, (row, 0, lane), like)
            write(state.push, fish, read_lane(shoal.push, (row, 0, lane), like) - velocity)
            write(state.position, fish, read_lane(shoal.position, (row, 0, lane), like))
            state.other_shares[fish] = shoal.stiffness[row, lane]
            state.other_moment[fish], state.squares[fish] = partners.moment[row, lane], 0.0
    count = _list_links(shoal, partners, seats, state.links)
    _spread_others(state, count, like)
    while _solve(state, count, like) and state.caution[0] < 1.0:
        state.caution[0] = 1.0
        state.alarms[0] += 1
    if state.alarms[0] > _MOST_ALARMS:
        shoal.flags[0, 0] |= TOO_TIGHT
    state.caution[0] = _FADING * state.caution[0] if state.caution[0] > 1e-9 else 0.0
    drive = _mean(state.push, like)
    for seat in range(seats):
        fish = shoal.number[seat >> 3, seat & 7]
        if fish >= 0:
            change, place = read(state.change, fish, like), (seat >> 3, 0, seat & 7)
            write(state.last_change, fish, change)
            write_lane(shoal.push, place, read_lane(shoal.velocity, place, like) + (change + drive))
