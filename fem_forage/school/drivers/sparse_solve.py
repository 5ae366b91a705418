"""(M + L) x = b for masses M and the Laplacian L of some links, by conjugate gradients.

Dampings span many powers of ten, so the preconditioner is an elimination as in `elimination`. To
keep it sparse, an eliminated fish's links pass to its strongest partner alone, in the manner of
Kyng and Sachdeva's approximate Cholesky factors. It keeps the masses, and with them momentum.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import fma
from ...compiled.jit import inlined
from ...compiled.types import Vector
from ...compiled.vectors import dot, read, vector, write

_TOLERANCE, _MOST_ROUNDS = 0.25, 100


class Links(NamedTuple):
    ends: np.ndarray  # (link, 2)
    dampings: np.ndarray


class Workspace(NamedTuple):
    mass: np.ndarray  # set by the caller
    pending: Links  # as elimination moves them: (lower fish, next link in the higher one's list)
    lists: np.ndarray  # each fish's first pending link. Links count from 1, so 0 ends a list
    factor: Links  # (eliminated fish, partner), and the part of its value that passes on
    place: np.ndarray  # of each partner in `factor`
    gathered: np.ndarray  # the mass with what was inherited; once eliminated, 1 / pivot
    residual: np.ndarray
    correction: np.ndarray
    direction: np.ndarray
    image: np.ndarray  # of the direction, under M + L


def empty_links(count: int) -> Links:
    return Links(np.empty((count, 2), np.uint32), np.empty(count))


def workspace(size: int, links: int, dimension: int) -> Workspace:
    pending, factor = empty_links(links + 1), empty_links(2 * links + size + 1)
    (lists, place), (mass, gathered) = np.empty((2, size), np.int64), np.empty((2, size))
    return Workspace(mass, pending, lists, factor, place, gathered, *np.empty((4, size, dimension)))


@inlined
def _enlist(work: Workspace, link: int, first: int, second: int, damping: float) -> None:
    lower, higher = min(first, second), max(first, second)
    work.pending.ends[link, 0], work.pending.ends[link, 1] = lower, work.lists[higher]
    work.pending.dampings[link], work.lists[higher] = damping, link


@inlined
def _gather(work: Workspace, fish: int, start: int) -> tuple[int, float]:
    """A fish's pending links as entries of the factor, one to a partner. Gives their end and sum.

    Until `_pass_on`, an entry's first end holds a pending link that is free to be reused.
    """
    factor, end, link, total = work.factor, start, work.lists[fish], 0.0
    while link:
        partner, damping = work.pending.ends[link, 0], work.pending.dampings[link]
        has_room = end == start or end + fish + 1 < len(factor.dampings)
        if work.place[partner] < start and has_room:
            factor.ends[end, 0], factor.ends[end, 1] = link, partner
            factor.dampings[end], work.place[partner] = 0.0, end
            end += 1
        factor.dampings[max(work.place[partner], start)] += damping
        link, total = work.pending.ends[link, 1], total + damping
    return end, total


@inlined
def _pass_on(work: Workspace, fish: int, start: int, end: int, total: float) -> None:
    factor, mass, strongest = work.factor, work.gathered[fish], start
    work.gathered[fish] = inverse = 1.0 / (mass + total)
    for entry in range(start, end):
        strongest = entry if factor.dampings[entry] > factor.dampings[strongest] else strongest
    most, chief = factor.dampings[strongest], factor.ends[strongest, 1]
    for entry in range(start, end):
        partner, damping = factor.ends[entry, 1], factor.dampings[entry]
        if entry != strongest:
            # Exact for two partners; among more, each bears half of the links that are lost.
            linked = damping * inverse * 0.5 * (total - damping + most)
            _enlist(work, factor.ends[entry, 0], partner, chief, linked)
        work.gathered[partner] += damping * inverse * mass
        factor.ends[entry, 0], factor.dampings[entry] = fish, damping * inverse


@inlined
def _factorise(links: Links, count: int, work: Workspace) -> int:
    """Gives the number of entries in the factor."""
    size, filled = len(work.mass), 0
    for fish in range(size):
        work.lists[fish], work.place[fish], work.gathered[fish] = 0, -1, work.mass[fish]
    for link in range(count):
        _enlist(work, link + 1, links.ends[link, 0], links.ends[link, 1], links.dampings[link])
    for fish in range(size - 1, -1, -1):
        end, total = _gather(work, fish, filled)
        _pass_on(work, fish, filled, end, total)
        filled = end
    return filled


@inlined
def _add(vectors: np.ndarray, fish: int, factor: float, change: Vector) -> None:
    write(vectors, fish, fma(factor, change, read(vectors, fish, change)))


@inlined
def _precondition(work: Workspace, filled: int, axes: Vector) -> tuple[float, float]:
    """The correction from the residual. Gives their product, and the correction's square."""
    (ends, parts), correction, product, square = work.factor, work.correction, 0.0, 0.0
    for fish in range(len(correction)):
        write(correction, fish, read(work.residual, fish, axes))
    for entry in range(filled):
        _add(correction, ends[entry, 1], parts[entry], read(correction, ends[entry, 0], axes))
    for fish in range(len(correction)):
        write(correction, fish, work.gathered[fish] * read(correction, fish, axes))
    for entry in range(filled - 1, -1, -1):
        _add(correction, ends[entry, 0], parts[entry], read(correction, ends[entry, 1], axes))
    for fish in range(len(correction)):
        own = read(correction, fish, axes)
        product += dot(own, read(work.residual, fish, axes))
        square += dot(own, own)
    return product, square


@inlined
def _turn(links: Links, count: int, work: Workspace, kept: float, axes: Vector) -> float:
    """The next direction, which keeps some of the last, and its image. Gives their product."""
    energy = 0.0
    for fish in range(len(work.mass)):
        direction = fma(kept, read(work.direction, fish, axes), read(work.correction, fish, axes))
        write(work.direction, fish, direction)
        write(work.image, fish, work.mass[fish] * direction)
        energy += work.mass[fish] * dot(direction, direction)
    for link in range(count):
        first, second, damping = links.ends[link, 0], links.ends[link, 1], links.dampings[link]
        difference = read(work.direction, first, axes) - read(work.direction, second, axes)
        _add(work.image, first, damping, difference)
        _add(work.image, second, -damping, difference)
        energy += damping * dot(difference, difference)
    return energy


@inlined
def solve_sparse(
    links: Links, count: int, values: np.ndarray, work: Workspace, axes: Vector
) -> None:
    """Replaces b by x, roughly: what one tick leaves undone, the next one's b holds again."""
    filled, zero = _factorise(links, count, work), vector(axes, axes)
    for fish in range(len(values)):
        write(work.residual, fish, read(values, fish, axes))
        write(work.direction, fish, zero)
        write(values, fish, zero)
    product, square = _precondition(work, filled, axes)
    enough, before = _TOLERANCE**2 * square, product
    for _ in range(_MOST_ROUNDS):
        if not square > enough:
            break
        stride, before = product / _turn(links, count, work, product / before, axes), product
        for fish in range(len(values)):
            _add(values, fish, stride, read(work.direction, fish, axes))
            _add(work.residual, fish, -stride, read(work.image, fish, axes))
        product, square = _precondition(work, filled, axes)
    for fish in range(len(values)):  # a last whole correction leaves each group its momentum
        _add(values, fish, 1.0, read(work.correction, fish, axes))
