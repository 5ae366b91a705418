"""The alignment of fish whose attention is directed: (I + L) change = the explicit change.

L is not symmetric, but its rows add up to 0, so the step is stable at any length. It holds only
what of a fish's dampings is too much for an explicit step. Mostly that is nothing, and so is the
solve. A small school is eliminated as in `elimination`, with both triangles, and a large one by
SuperLU.
"""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from ...compiled.arithmetic import fma, maximum, to_bits
from ...compiled.jit import inlined
from ...compiled.lanes import aligned, is_used, load, splat, store
from ...compiled.machine import keep_rolled
from ...compiled.types import WIDTH, Lanes
from ...compiled.vectors import load_vector
from ..sectors import NUMBER_BITS
from ..state import Fish, State

EXPLICIT = 0.5  # a fish's dampings can add up to this much without any solve


@inlined
def implicit_share(dampings: np.ndarray, row: int) -> Lanes:
    total = splat(0.0)
    for place in range(dampings.shape[1]):
        keep_rolled()
        total += load(dampings, (row, place))
    return 1.0 - EXPLICIT / maximum(total, EXPLICIT)


def empty_links(lines: int, size: int) -> np.ndarray:
    """For each fish, its damping toward each other one. Its own place holds its mass or pivot."""
    return aligned((lines, size, WIDTH))


@inlined
def _add_neighbours(fish: Fish, top: int, links: np.ndarray, first: int) -> None:
    for member in range(links.shape[1]):
        for place in range(fish.neighbours.shape[1]):
            for lane in range(WIDTH):
                damping = fish.neighbour_dampings[top + member, place, lane]
                if damping > 0.0:
                    other = to_bits(fish.neighbours[top + member, place, lane]) & NUMBER_BITS
                    links[first + member, other, lane] += damping


@inlined
def _eliminate(state: State, top: int, links: np.ndarray, first: int) -> None:
    """`new_velocity` holds the right side, and then the solution."""
    values, size = state.fish.new_velocity, links.shape[1]
    for gone in range(size - 1, -1, -1):
        mass = pivot = load(links, (first + gone, gone))
        for other in range(gone):
            pivot += load(links, (first + gone, other))
        inverse, value = 1.0 / pivot, load_vector(values, top + gone, state.axes)
        store(links, (first + gone, gone), inverse)
        for member in range(gone):
            part = load(links, (first + member, gone)) * inverse
            if not is_used(part):
                continue
            own_mass = load(links, (first + member, member))
            for other in range(gone):
                keep_rolled()
                link = load(links, (first + member, other))
                store(
                    links,
                    (first + member, other),
                    fma(part, load(links, (first + gone, other)), link),
                )
            store(links, (first + member, member), fma(part, mass, own_mass))
            store(values, top + member, fma(part, value, load_vector(values, top + member, value)))
    for member in range(size):
        total = load_vector(values, top + member, state.axes)
        for other in range(member):
            keep_rolled()
            link = load(links, (first + member, other))
            total = fma(link, load_vector(values, top + other, total), total)
        store(values, top + member, total * load(links, (first + member, member)))


@inlined
def solve_small(state: State, top: int, links: np.ndarray, first: int) -> None:
    """For the school from row `top`, whose links start at `first`. Any pair loop has set those."""
    fish, size, behaviours = state.fish, links.shape[1], state.behaviours
    # Every trial goes through this sum and difference, so none depends on whether others are stiff.
    is_stiff = behaviours.meets_pairs
    for row in range(top, top + size):
        change = load_vector(fish.new_velocity, row, state.axes)
        store(fish.new_velocity, row, change - load_vector(fish.velocity, row, change))
        is_stiff = is_stiff or is_used(implicit_share(fish.neighbour_dampings, row))
    if is_stiff:
        for member in range(size):
            for other in range(size):
                if other == member or not behaviours.meets_pairs:
                    store(links, (first + member, other), splat(0.0))
        if behaviours.picks_neighbours:
            _add_neighbours(fish, top, links, first)
        for line in range(first, first + size):
            share = implicit_share(links, line)
            for other in range(size):
                store(links, (line, other), share * load(links, (line, other)))
            store(links, (line, line - first), splat(1.0))
        _eliminate(state, top, links, first)
    for row in range(top, top + size):
        change = load_vector(fish.new_velocity, row, state.axes)
        store(fish.new_velocity, row, change + load_vector(fish.velocity, row, change))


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
