"""Whether a region is within reach of a point, along a clear line through water.

The region's rim is cut into small segments or triangles, and each is tried at its nearest point.
So food that is half hidden by a wall can be reached by the half that shows.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..compiled.arithmetic import fma, maximum
from ..compiled.jit import inlined, kernel
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read
from ..domain import simplices
from ..mesh.box_tree import LEAF_SIZE, box_tree, node_after
from .index import Walls
from .rays import cast

_DETAIL = 1 / 32  # of the reach: how finely the edge of a wall's shadow is found
_MOST_PIECES = 50_000  # past this, pieces are not cut further


class Target(NamedTuple):
    pieces: np.ndarray  # (piece, corner, axis)
    boxes: np.ndarray
    leaves: np.ndarray
    reach: float
    tolerance: float  # part of `reach`; a path is followed in strides of at least this


def no_target(dimension: int) -> Target:
    boxes, leaves = np.zeros((0, 2, dimension)), np.zeros((0, LEAF_SIZE), np.int64)
    return Target(np.zeros((0, dimension, dimension)), boxes, leaves, 0.0, 0.0)


def index_target(rims: list[np.ndarray], reach: float, rounding: float) -> Target:
    pieces, smallest = np.concatenate(rims), min(np.ptp(rim, axis=(0, 1)).max() for rim in rims)
    tolerance = max(1e-7 * max(reach, float(smallest)), 4 * rounding)
    while reach and len(pieces) < _MOST_PIECES:
        is_large = simplices.longest_edges(pieces) > _DETAIL * reach
        if not is_large.any():
            break
        pieces = np.concatenate([pieces[~is_large], simplices.halved(pieces[is_large])])
    boxes, leaves = box_tree(pieces, cKDTree(pieces.mean(axis=1)).indices, 0.0)
    return Target(np.ascontiguousarray(pieces), boxes, leaves, reach + tolerance, tolerance)


@inlined
def _to_segment(start: Vector, end: Vector) -> Vector:
    """The point nearest the origin."""
    along = end - start
    share = -dot(start, along) / max(dot(along, along), 1e-300)
    return fma(min(max(share, 0.0), 1.0), along, start)


@inlined
def _to_piece(pieces: np.ndarray, piece: int, point: Vector) -> Vector:
    """The shortest way from a point to a segment or a triangle."""
    count = len(point)
    first, last = (
        read(pieces, (piece, 0), point) - point,
        read(pieces, (piece, count - 1), point) - point,
    )
    best = _to_segment(first, last)
    if count < 3:
        return best
    middle = read(pieces, (piece, 1), point) - point
    u, v = middle - first, last - first
    uu, uv, vv, pu, pv = dot(u, u), dot(u, v), dot(v, v), dot(first, u), dot(first, v)
    area = uu * vv - uv * uv
    s, t = (uv * pv - vv * pu) / area, (uv * pu - uu * pv) / area
    if s >= 0.0 and t >= 0.0 and s + t <= 1.0:
        return first + s * u + t * v
    for way in (_to_segment(first, middle), _to_segment(middle, last)):
        best = way if dot(way, way) < dot(best, best) else best
    return best


@inlined
def _clearance(target: Target, walls: Walls, point: Vector) -> float:
    """How far a point can move before it may be in reach: 0 if only walls hide it, -1 if it is."""
    least, node, blocked = np.inf, 1, point + np.inf
    while node > 0:
        low, high = read(target.boxes, (node, 0), point), read(target.boxes, (node, 1), point)
        gap = norm(maximum(maximum(low - point, point - high), 0.0)) - target.reach
        if gap >= least or gap > 0.5 * norm(high - low):
            least = min(least, gap)
        elif node < len(target.leaves):
            node *= 2
            continue
        else:
            for place in range(LEAF_SIZE):
                way = _to_piece(
                    target.pieces, target.leaves[node - len(target.leaves), place], point
                )
                least = min(least, max(norm(way) - target.reach, 0.0))
                if norm(way) <= target.reach and norm(way - blocked) >= _DETAIL * target.reach:
                    # A rim that lies on a wall belongs to the water on its other side, if any.
                    if (
                        not cast(walls, point, way, 2.0)[0] * norm(way)
                        <= norm(way) + walls.rounding
                    ):
                        return -1.0
                    blocked = way
        node = node_after(node)
    return least


@inlined
def clearance_along(target: Target, walls: Walls, start: Vector, end: Vector) -> float:
    """The clearance at the end of a straight leg, or -1 if any point of the leg is in reach."""
    length, done = norm(end - start), 0.0
    while True:
        point = fma(done / length, end - start, start) if done < length else end
        clearance = _clearance(target, walls, point)
        if clearance < 0.0 or done >= length:
            return clearance
        done += max(clearance or _DETAIL * target.reach, target.tolerance)


@kernel
def _sees_rim(target: Target, walls: Walls, points: np.ndarray, found: np.ndarray) -> None:
    for number in range(len(points)):
        found[number] = _clearance(target, walls, read(points, number, walls.like)) < 0.0


def sees_rim(target: Target, walls: Walls, points: np.ndarray) -> np.ndarray:
    """Which points of the water, of shape (..., d), have the rim in reach."""
    found = np.empty(points.shape[:-1], bool)
    flat = np.ascontiguousarray(points).reshape(-1, points.shape[-1])
    _sees_rim(target, walls, flat, found.reshape(-1))
    return found
