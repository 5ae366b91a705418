"""The nearest point of some segments or triangles, such as the walls."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..compiled.arithmetic import fma, maximum, minimum, where
from ..compiled.jit import inlined, kernel
from ..compiled.lanes import lane_bits, lane_of, splat
from ..compiled.types import Lanes, Vector
from ..compiled.vectors import dot, norm, read
from ..mesh.box_tree import LEAF_SIZE, box_tree, node_after


class Pieces(NamedTuple):
    corners: np.ndarray  # (piece, corner, axis)
    boxes: np.ndarray
    leaves: np.ndarray

    @classmethod
    def of(cls, corners: np.ndarray) -> "Pieces":
        tree = box_tree(corners, cKDTree(corners.mean(axis=1)).indices, 0.0)
        return cls(np.ascontiguousarray(corners), *tree)

    @classmethod
    def none(cls, dimension: int) -> "Pieces":
        boxes, leaves = np.zeros((0, 2, dimension)), np.zeros((0, LEAF_SIZE), np.int64)
        return cls(np.zeros((0, dimension, dimension)), boxes, leaves)


@inlined
def _to_segment(start: Vector, end: Vector) -> Vector:
    """The point nearest the origin."""
    along = end - start
    share = -dot(start, along) / maximum(dot(along, along), 1e-300)
    return fma(minimum(maximum(share, 0.0), 1.0), along, start)


@inlined
def to_piece(corners: np.ndarray, piece: int, point: Vector) -> Vector:
    """The shortest way from a point, or from eight, to a segment or a triangle."""
    first = read(corners, (piece, 0), point) - point
    last = read(corners, (piece, len(point) - 1), point) - point
    best = _to_segment(first, last)
    if len(point) < 3:
        return best
    middle = read(corners, (piece, 1), point) - point
    for way in (_to_segment(first, middle), _to_segment(middle, last)):
        best = where(dot(way, way) < dot(best, best), way, best)
    u, v = middle - first, last - first
    uu, uv, vv, pu, pv = dot(u, u), dot(u, v), dot(v, v), dot(first, u), dot(first, v)
    area = uu * vv - uv * uv
    s, t = (uv * pv - vv * pu) / area, (uv * pu - uu * pv) / area
    return where((s >= 0.0) & (t >= 0.0) & (s + t <= 1.0), first + s * u + t * v, best)


@inlined
def to_box(boxes: np.ndarray, node: int, point: Vector) -> Vector:
    low, high = read(boxes, (node, 0), point), read(boxes, (node, 1), point)
    return maximum(maximum(low - point, point - high), 0.0)


@inlined
def to_nearest(pieces: Pieces, points: Vector, bound: Lanes) -> Vector:
    """The shortest ways from eight points. A `bound` above their lengths only saves time."""
    best, least, node = where(False, points, np.inf), bound * bound, 1
    while node > 0:
        gap = to_box(pieces.boxes, node, points)
        is_wanted = (dot(gap, gap) < least) & (points[0] == points[0])
        if lane_bits(is_wanted) and node < len(pieces.leaves):
            node *= 2
            continue
        for place in range(LEAF_SIZE if lane_bits(is_wanted) else 0):
            way = to_piece(pieces.corners, pieces.leaves[node - len(pieces.leaves), place], points)
            is_nearer = is_wanted & (dot(way, way) < least)
            best, least = where(is_nearer, way, best), where(is_nearer, dot(way, way), least)
        node = node_after(node)
    return best


@kernel
def _distances(pieces: Pieces, points: np.ndarray, axes: Vector, found: np.ndarray) -> None:
    for number in range(len(points)):
        point = splat(read(points, number, axes))
        found[number] = lane_of(norm(to_nearest(pieces, point, splat(np.inf))), 0)


def distances_to(pieces: Pieces, points: np.ndarray) -> np.ndarray:
    """From points of shape (..., d); NaN for a point that is not finite."""
    found, dimension = np.empty(points.shape[:-1]), points.shape[-1]
    _distances(pieces, points.reshape(-1, dimension), (0.0,) * dimension, found.reshape(-1))
    return np.where(np.isfinite(points).all(axis=-1), found, np.nan)
