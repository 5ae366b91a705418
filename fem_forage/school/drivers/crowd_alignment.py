"""The alignment of a large school, solved over each fish's stiffest partners.

Forces and alignment are summed over all pairs at the old velocities. The solve only decides how
fast velocities answer to that sum, so every balance is exact whichever pairs it keeps. To be stable
it must resist stretching about as much as all pairs do, so the others are spread over the kept.

That fails if a gap that no kept pair crosses lies between two dense shoals. Changes of velocity
then alternate and grow. When they do, each fish is given the inertia of the dampings that were not
kept, which is stable for any school. That caution fades again over some ticks. It makes the school
sluggish, so a trial that keeps needing it is flagged.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import inlined
from ...compiled.lanes import first_lane, lane_bits, load
from ...compiled.types import WIDTH, Vector
from ...compiled.vectors import dot, read, read_lane, vector, write, write_lane
from ..state import TOO_TIGHT, Fish
from ..step.pairs import explicit_part
from .directed import EXPLICIT
from .partners import Partners
from .sparse_solve import Links, Workspace, empty_links, solve_sparse, workspace

_FADING = 0.9
_MOST_ALARMS = 5
_MOST_INERTIA = 1.1  # on average; more would make the school noticeably sluggish


class Alignment(NamedTuple):
    """Fish are in the order of their numbers."""

    links: Links
    other_dampings: np.ndarray  # the sum over the pairs that are not kept
    other_moment: np.ndarray  # likewise of damping times distance squared
    squares: np.ndarray  # the sum of distance squared over the pairs that are
    position: np.ndarray
    inertia: np.ndarray  # 1, and the one-sided damping that is too much for an explicit step
    explicit: np.ndarray  # the change of the velocity by the explicit step
    change: np.ndarray  # of the velocity
    last_change: np.ndarray
    caution: np.ndarray  # one number, from 0 to 1
    alarms: np.ndarray  # one number: how often it was raised
    work: Workspace


def new_alignment(size: int, dimension: int) -> Alignment:
    links, work = empty_links(WIDTH * size + 1), workspace(size, WIDTH * size, dimension)
    dampings, moment, squares, inertia = np.zeros((4, size))
    position, explicit, change, last = np.zeros((4, size, dimension))
    guard = np.ones(1), np.zeros(1, np.int64)
    of_fish = dampings, moment, squares, position, inertia, explicit, change, last
    return Alignment(links, *of_fish, *guard, work)


@inlined
def _list_links(variables: Fish, partners: Partners, slots: int, links: Links) -> int:
    """Each kept pair once. Gives how many there are."""
    count = 0
    for slot in range(slots):
        remaining = lane_bits(load(partners.slots, slot) >= 0)
        while remaining:
            place = first_lane(remaining)
            remaining &= remaining - 1
            other = partners.slots[slot, place]
            links.ends[count, 0] = variables.entry[slot >> 3, slot & 7]
            links.ends[count, 1] = variables.entry[other >> 3, other & 7]
            links.dampings[count] = partners.dampings[slot, place]
            is_mutual = lane_bits(load(partners.slots, other) == slot) != 0
            count += (other < slot) | (not is_mutual)
    return count


@inlined
def _spread_others(solver: Alignment, count: int, axes: Vector) -> None:
    """Turns the links' dampings into what the solve takes from the new velocities."""
    links, extra = solver.links, solver.other_moment
    for link in range(count):
        first, second, damping = links.ends[link, 0], links.ends[link, 1], links.dampings[link]
        offset = read(solver.position, first, axes) - read(solver.position, second, axes)
        for fish in (first, second):
            solver.other_dampings[fish] -= damping
            solver.other_moment[fish] -= damping * dot(offset, offset)
            solver.squares[fish] += dot(offset, offset)
    for fish in range(len(extra)):
        needed = 1.0 - EXPLICIT / max(solver.other_dampings[fish], EXPLICIT)
        extra[fish] = needed * max(solver.other_moment[fish], 0.0) / (solver.squares[fish] + 1e-100)
    for link in range(count):
        added = 0.5 * (extra[links.ends[link, 0]] + extra[links.ends[link, 1]])
        links.dampings[link] += added - explicit_part(links.dampings[link])


@inlined
def _common_change(solver: Alignment, axes: Vector) -> Vector:
    """Of the school as a whole, which no caution may slow."""
    total, inertia = read(solver.explicit, 0, axes), solver.inertia[0]
    for fish in range(1, len(solver.inertia)):
        total, inertia = total + read(solver.explicit, fish, axes), inertia + solver.inertia[fish]
    return total / inertia


@inlined
def _solve(solver: Alignment, count: int, axes: Vector) -> bool:
    """Fills in `change`. Gives whether it is the last one reversed, and larger."""
    common = _common_change(solver, axes)
    for fish in range(len(solver.explicit)):
        inertia = solver.inertia[fish]
        write(solver.change, fish, read(solver.explicit, fish, axes) - inertia * common)
        solver.work.mass[fish] = inertia + solver.caution[0] * max(solver.other_dampings[fish], 0.0)
    solve_sparse(solver.links, count, solver.change, solver.work, axes)
    momentum, total = vector(axes, axes), 0.0  # which only the solve's own error gives the school
    for fish in range(len(solver.explicit)):
        momentum += solver.inertia[fish] * read(solver.change, fish, axes)
        total += solver.inertia[fish]
    drift, product, square, last_square = momentum / total, 0.0, 0.0, 0.0
    for fish in range(len(solver.explicit)):
        change, last = read(solver.change, fish, axes) - drift, read(solver.last_change, fish, axes)
        write(solver.change, fish, change)
        product += dot(change, last)
        square += dot(change, change)
        last_square += dot(last, last)
    return square > last_square and product < -0.7 * np.sqrt(square * last_square)


@inlined
def align_crowd(
    variables: Fish, partners: Partners, slots: int, solver: Alignment, axes: Vector
) -> None:
    """Replaces the explicit step's new velocities by the stable ones."""
    for slot in range(slots):
        row, lane = slot >> 3, slot & 7
        fish = variables.entry[row, lane]
        if fish >= 0:
            velocity = read_lane(variables.velocity, (row, 0, lane), axes)
            pushed = read_lane(variables.new_velocity, (row, 0, lane), axes)
            write(solver.explicit, fish, pushed - velocity)
            write(solver.position, fish, read_lane(variables.position, (row, 0, lane), axes))
            solver.inertia[fish] = 1.0 + max(variables.one_sided[row, lane] - EXPLICIT, 0.0)
            solver.other_dampings[fish] = variables.stiffness[row, lane]
            solver.other_moment[fish], solver.squares[fish] = partners.moment[row, lane], 0.0
    count = _list_links(variables, partners, slots, solver.links)
    _spread_others(solver, count, axes)
    while _solve(solver, count, axes) and solver.caution[0] < 1.0:
        solver.caution[0] = 1.0
        solver.alarms[0] += 1
    if solver.inertia.sum() > _MOST_INERTIA * len(solver.inertia):
        solver.alarms[0] += 1
    if solver.alarms[0] > _MOST_ALARMS:
        variables.flags[0, 0] |= TOO_TIGHT
    solver.caution[0] = _FADING * solver.caution[0] if solver.caution[0] > 1e-9 else 0.0
    common = _common_change(solver, axes)
    for slot in range(slots):
        fish = variables.entry[slot >> 3, slot & 7]
        if fish >= 0:
            change, place = read(solver.change, fish, axes), (slot >> 3, 0, slot & 7)
            write(solver.last_change, fish, change)
            old_velocity = read_lane(variables.velocity, place, axes)
            write_lane(variables.new_velocity, place, old_velocity + (change + common))
