"""The diameter and the groups of a school at one instant, at a cost linear in its size."""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import floor, maximum, minimum, truncate
from ..compiled.jit import inlined
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read, vector, write

_MARGIN = 0.25  # of the group distance: the most slack that a count of groups looks for
_FEW = 64  # up to here, testing all pairs beats sorting the fish into cells


class Scratch(NamedTuple):
    group: np.ndarray  # after `count_groups`, the lowest member of each fish's group
    core: np.ndarray
    listed: np.ndarray
    buckets: np.ndarray
    radius: np.ndarray
    living: np.ndarray  # positions, after `gather_living`
    numbers: np.ndarray  # of the living


def scratch_for(size: int, dimension: int) -> Scratch:
    group, core, listed, numbers = np.empty((4, size), np.int64)
    buckets = np.empty(1 if size <= _FEW else 2 << size.bit_length(), np.int64)
    radius, living = np.empty(size), np.empty((size, dimension))
    return Scratch(group, core, listed, buckets, radius, living, numbers)


@inlined
def gather_living(school: np.ndarray, axes: Vector, scratch: Scratch) -> int:
    """Puts the fish that have not been caught into the scratch, and gives their number."""
    count = 0
    for fish in range(len(school)):
        write(scratch.living, count, read(school, fish, axes))
        scratch.numbers[count] = fish
        count += school[fish, 0] == school[fish, 0]
    return count


@inlined
def diameter(position: np.ndarray, axes: Vector, scratch: Scratch) -> float:
    """Only fish far from the centre can be its ends."""
    size, first = len(position), read(position, 0, axes)
    shift, outermost, count = 0.0 * first, 0, 0
    for fish in range(size):
        shift += read(position, fish, axes) - first
    centre, radius, rim = first + shift / size, scratch.radius, scratch.listed
    for fish in range(size):
        radius[fish] = norm(read(position, fish, axes) - centre)
        outermost = fish if radius[fish] > radius[outermost] else outermost
    end, widest = read(position, outermost, axes), 0.0
    for fish in range(size):
        offset = read(position, fish, axes) - end
        widest = max(widest, dot(offset, offset))
    least_radius = np.sqrt(widest) - radius[outermost]
    for fish in range(size):
        rim[count] = fish
        count += radius[fish] > least_radius
    for place in range(count):
        end = read(position, rim[place], axes)
        for other in range(place):
            offset = read(position, rim[other], axes) - end
            widest = max(widest, dot(offset, offset))
    return np.sqrt(widest)


@inlined
def _root(group: np.ndarray, fish: int) -> int:
    while group[fish] != fish:
        group[fish] = group[group[fish]]
        fish = group[fish]
    return fish


@inlined
def _bucket(cell: Vector, neighbour: int, buckets: np.ndarray) -> int:
    """Of one of the 3^d cells around a cell, 13 being itself."""
    shift = vector((neighbour % 3 - 1.0, neighbour // 3 % 3 - 1.0, neighbour // 9 - 1.0), cell)
    place, mixed = minimum(maximum(cell + shift, -1e15), 1e15), 0
    for axis in range(len(cell)):
        mixed = (mixed + truncate(place[axis])) * 0x2545F4914F6CDD1D
    return (mixed >> 32) & (len(buckets) - 1)


@inlined
def _join(
    position: np.ndarray, reach: float, seen: float, axes: Vector, scratch: Scratch
) -> tuple[int, float]:
    """Joins the groups of fish within `reach` whose cores differ, looking as far as `seen`.

    Gives the number of joins, and how close any such distance comes to `reach`.
    """
    group, buckets, joins, slack = scratch.group, scratch.buckets, 0, np.inf
    for bucket in range(len(buckets)):
        buckets[bucket] = -1
    for fish in range(len(position)):
        here = read(position, fish, axes)
        cell, root = floor(here / seen), _root(group, fish)
        for neighbour in range(3 ** len(axes) if len(buckets) > 1 else 1):
            other = buckets[_bucket(cell, neighbour, buckets)]
            while other >= 0:
                if scratch.core[other] != scratch.core[fish]:
                    distance = norm(here - read(position, other, axes))
                    slack = min(slack, abs(distance - reach))
                    if group[other] != root and distance <= reach:
                        joined = _root(group, other)
                        joins += joined != root
                        group[max(root, joined)] = root = min(root, joined)
                other = scratch.listed[other]
        bucket = _bucket(cell, 13, buckets)
        scratch.listed[fish], buckets[bucket] = buckets[bucket], fish
    for fish in range(len(position)):
        group[fish] = scratch.core[fish] = _root(group, fish)
    return joins, slack


@inlined
def count_groups(
    position: np.ndarray, reach: float, axes: Vector, scratch: Scratch
) -> tuple[int, float]:
    """The number of groups, and how much every distance can change without changing it.

    Cores are linked well within `reach`, so only the distances between cores can matter soon.
    """
    count, margin, slack = len(position), _MARGIN * reach, np.inf
    first = read(position, 0, axes)
    for fish in range(len(position)):  # a head start, which is all that a compact school needs
        is_close = fish > 0 and norm(read(position, fish, axes) - first) <= reach - margin
        scratch.group[fish] = scratch.core[fish] = 0 if is_close else fish
        count -= is_close
    for linked, seen in ((reach - margin, reach - margin), (reach, reach + margin)):
        slack = np.inf
        if count > 1:
            joins, slack = _join(position, linked, seen, axes, scratch)
            count -= joins
    return count, min(slack, margin)
