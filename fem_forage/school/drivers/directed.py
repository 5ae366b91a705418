"""The alignment of fish whose attention is directed: (I + L) change = the explicit change.

L is not symmetric, but its rows add up to 0, so the step is stable at any length. It holds only
what of a fish's dampings is too much for an explicit step. Mostly that is nothing, and so is the
solve. A small school is solved by `elimination`, and a large one by SuperLU.
"""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from ...compiled.arithmetic import maximum, to_bits
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, lane_of, load, splat, store
from ...compiled.machine import keep_rolled
from ...compiled.types import WIDTH, Lanes
from ..sectors import NUMBER_BITS
from ..state import Fish, State
from .elimination import link_column

EXPLICIT = 0.5  # a fish's dampings can add up to this much without any solve


@inlined
def _total(dampings: np.ndarray, row: int, first: int, last: int) -> Lanes:
    total = splat(0.0)
    for place in range(first, last):
        keep_rolled()
        total += load(dampings, (row, place))
    return total


@inlined
def _implicit_share(total: Lanes) -> Lanes:
    return 1.0 - EXPLICIT / maximum(total, EXPLICIT)


@inlined
def _of_neighbours(state: State, row: int) -> Lanes:
    dampings = state.fish.neighbour_dampings
    return _total(dampings, row, 0, dampings.shape[1] if state.behaviours.picks_neighbours else 0)


@inlined
def is_stiff(state: State, row: int) -> bool:
    """Whether any of its fish needs the solve, for the neighbours that it has picked."""
    return is_used(_implicit_share(_of_neighbours(state, row)))


@inlined
def _set_line(
    state: State, row: int, system: np.ndarray, line: int, member: int, size: int
) -> None:
    fish, first = state.fish, link_column(0, state.axes)
    total = _of_neighbours(state, row)
    if state.behaviours.meets_pairs:  # then the line holds their dampings
        store(system, (line, first + member), splat(0.0))
        total += _total(system, line, first, first + size)
    share = _implicit_share(total)
    for column in range(first, first + size):
        keep_rolled()
        link = share * load(system, (line, column))
        store(system, (line, column), link if state.behaviours.meets_pairs else splat(0.0))
    for place in range(fish.neighbours.shape[1] if state.behaviours.picks_neighbours else 0):
        keep_rolled()
        links = share * load(fish.neighbour_dampings, (row, place))
        for lane in range(WIDTH):  # an empty place adds nothing to the link with fish 0
            other = to_bits(fish.neighbours[row, place, lane]) & NUMBER_BITS
            system[line, first + other, lane] += lane_of(links, lane)


@inlined
def set_links(state: State, first: int, last: int, size: int, system: np.ndarray) -> bool:
    """For the small schools in some rows. Gives whether any needs the solve."""
    needs_solve = state.behaviours.meets_pairs
    for row in range(first, last):
        needs_solve = needs_solve or is_stiff(state, row)
    for row in range(first, last if needs_solve else first):
        _set_line(state, row, system, row - first, (row - first) % size, size)
    return needs_solve


def solve_large(fish: Fish, slots: np.ndarray) -> None:
    """For the fish whose neighbours' dampings are stiff. `slots` has each fish's, by number."""
    rows, lanes = np.divmod(slots, WIDTH)
    totals = fish.neighbour_dampings.sum(axis=1)[rows, lanes]
    stiff = np.flatnonzero((totals > EXPLICIT) & (totals < np.inf))
    own = rows[stiff], slice(None), lanes[stiff]
    links = fish.neighbour_dampings[own] * (1 - EXPLICIT / totals[stiff, None])
    others = np.where(links > 0, fish.neighbours[own].view(np.int64) & NUMBER_BITS, 0)
    starts = np.arange(len(stiff) + 1) * links.shape[1]
    shape = len(stiff), len(slots)
    # A copy, because eliminating the zeros moves the entries.
    heeded = scipy.sparse.csr_matrix((links.ravel(), others.ravel(), starts), shape, copy=True)
    heeded.eliminate_zeros()
    known = (fish.new_velocity - fish.velocity)[rows, :, lanes]
    explicit, known[stiff] = known[stiff], 0
    matrix = scipy.sparse.diags(1 + links.sum(axis=1)) - heeded[:, stiff]
    change = splu(matrix.tocsc()).solve(explicit + heeded @ known)
    fish.new_velocity[own] = fish.velocity[own] + change
