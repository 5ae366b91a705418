"""Whether a region is within reach of a point, along a clear line through water.

The region's rim is cut into small segments or triangles, and each is tried at its nearest point.
So food that is half hidden by a wall can be reached by the half that shows.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import fma
from ..compiled.jit import inlined, kernel
from ..compiled.types import Vector
from ..compiled.vectors import norm, read, write
from ..domain.geometry import simplices
from ..mesh.box_tree import LEAF_SIZE, node_after
from .nearest import Pieces, to_box, to_piece
from .rays import Walls, cast

_DETAIL = 1 / 32  # of the reach: how finely the edge of a wall's shadow is found
_MOST_PIECES = 50_000  # past this, pieces are not cut further


class Target(NamedTuple):
    rim: Pieces
    reach: float
    tolerance: float  # part of `reach`; a path is followed in strides of at least this


def no_target(dimension: int) -> Target:
    return Target(Pieces.none(dimension), 0.0, 0.0)


def index_target(rims: list[np.ndarray], reach: float, rounding: float) -> Target:
    pieces, smallest = np.concatenate(rims), min(np.ptp(rim, axis=(0, 1)).max() for rim in rims)
    tolerance = max(1e-7 * max(reach, float(smallest)), 4 * rounding)
    while reach and len(pieces) < _MOST_PIECES:
        is_large = simplices.longest_edges(pieces) > _DETAIL * reach
        if not is_large.any():
            break
        pieces = np.concatenate([pieces[~is_large], simplices.halved(pieces[is_large])])
    return Target(Pieces.of(pieces), reach + tolerance, tolerance)


@inlined
def _clearance(target: Target, walls: Walls, point: Vector, shift: Vector) -> float:
    """How far a point can move before it may be in reach: 0 if only walls hide it, -1 if it is.

    The target has moved by `shift`.
    """
    rim, relative, least, node, blocked = target.rim, point - shift, np.inf, 1, point + np.inf
    while node > 0:
        low, high = read(rim.boxes, (node, 0), point), read(rim.boxes, (node, 1), point)
        gap = norm(to_box(rim.boxes, node, relative)) - target.reach
        if gap >= least or gap > 0.5 * norm(high - low):
            least = min(least, gap)
        elif node < len(rim.leaves):
            node *= 2
            continue
        else:
            for place in range(LEAF_SIZE):
                way = to_piece(rim.corners, rim.leaves[node - len(rim.leaves), place], relative)
                least = min(least, max(norm(way) - target.reach, 0.0))
                if norm(way) <= target.reach and norm(way - blocked) >= _DETAIL * target.reach:
                    # A rim that lies on a wall belongs to the water on its other side, if any.
                    free = cast(walls, point, way, 2.0)[0] * norm(way)
                    if not free <= norm(way) + walls.rounding:
                        return -1.0
                    blocked = way
        node = node_after(node)
    return least


@inlined
def clearance_along(
    target: Target, walls: Walls, start: Vector, end: Vector, before: Vector, after: Vector
) -> float:
    """The clearance at the end of a straight leg, or -1 if any point of the leg is in reach.

    Meanwhile the target's shift goes from `before` to `after`.
    """
    length, done = norm(end - start - (after - before)), 0.0
    while True:
        point = fma(done / length, end - start, start) if done < length else end
        shift = fma(done / length, after - before, before) if done < length else after
        clearance = _clearance(target, walls, point, shift)
        if clearance < 0.0 or done >= length:
            return clearance
        done += max(clearance or _DETAIL * target.reach, target.tolerance)


class Watch(NamedTuple):
    """Follows some fish through their steps, and looks only at those that may be in reach."""

    target: Target
    walls: Walls
    whole_steps: bool  # otherwise only the steps' ends count
    last: np.ndarray  # (fish, axis), and then a row for the target's shift
    clearance: np.ndarray

    @classmethod
    def of(cls, target: Target, walls: Walls, count: int, *, whole_steps: bool) -> "Watch":
        last = np.full((count + 1, len(walls.axes)), np.nan)
        return cls(target, walls, whole_steps, last, np.zeros(count))

    def follow(self, position: np.ndarray, shifts: np.ndarray | None = None) -> np.ndarray:
        """In which steps each fish has the rim in reach. `position` is (step, ..., axis)."""
        found, dimension = np.zeros(position.shape[:-1], bool), position.shape[-1]
        flat = np.ascontiguousarray(position).reshape(-1, len(self.clearance), dimension)
        shifts = np.zeros((len(flat), dimension)) if shifts is None else shifts
        _follow(self, flat, np.ascontiguousarray(shifts), found.reshape(flat.shape[:2]))
        return found


@kernel
def _follow(watch: Watch, position: np.ndarray, shifts: np.ndarray, found: np.ndarray) -> None:
    axes, count = watch.walls.axes, len(watch.clearance)
    for step in range(len(position)):
        before, after = read(watch.last, count, axes), read(shifts, step, axes)
        write(watch.last, count, after)
        for fish in range(count):
            start, end = read(watch.last, fish, axes), read(position, (step, fish), axes)
            write(watch.last, fish, end)
            moved = norm(end - start - (after - before))  # NaN at first, and for a caught fish
            watch.clearance[fish] -= moved
            if not watch.clearance[fish] > 0.0 and end[0] == end[0]:
                is_leg = watch.whole_steps and moved == moved
                start, since = (start, before) if is_leg else (end, after)
                left = clearance_along(watch.target, watch.walls, start, end, since, after)
                watch.clearance[fish] = left
                found[step, fish] = watch.clearance[fish] < 0.0
