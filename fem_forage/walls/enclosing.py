"""Whether points lie within the rim of a region: a ray along x then crosses it an odd number of
times.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import where
from ..compiled.jit import inlined
from ..compiled.lanes import lane_bits, splat
from ..compiled.types import Lanes, Mask, Vector
from ..compiled.vectors import read
from ..mesh.box_tree import LEAF_SIZE, node_after
from .nearest import Pieces, to_box


class Rims(NamedTuple):
    pieces: Pieces
    owners: np.ndarray  # the region of each piece

    @classmethod
    def of(cls, rims: list[np.ndarray], dimension: int) -> "Rims":
        pieces = Pieces.of(np.concatenate(rims)) if rims else Pieces.none(dimension)
        return cls(pieces, np.repeat(np.arange(len(rims)), [len(rim) for rim in rims]))


@inlined
def _cross(a: Vector, b: Vector) -> Lanes:
    """Seen along x."""
    return a[1] * b[-1] - a[-1] * b[1]


@inlined
def _passes(a: Vector, b: Vector, axis: int) -> Mask:
    """Whether the edge from a to b passes y = 0 on the positive side of an axis.

    Both pieces at an edge or a corner decide alike, so a ray through it is counted once.
    """
    side = a[axis] * b[1] - a[1] * b[axis]
    return ((a[1] > 0.0) ^ (b[1] > 0.0)) & where(b[1] > 0.0, side > 0.0, side < 0.0)


@inlined
def _is_crossed(corners: np.ndarray, piece: int, points: Vector) -> Mask:
    a, b = read(corners, (piece, 0), points) - points, read(corners, (piece, 1), points) - points
    if len(points) == 2:
        return _passes(a, b, 0)
    c = read(corners, (piece, 2), points) - points
    is_around = _passes(a, b, 2) ^ _passes(b, c, 2) ^ _passes(c, a, 2)
    of_a, of_b, of_c = _cross(b, c), _cross(c, a), _cross(a, b)
    return is_around & ((of_a * a[0] + of_b * b[0] + of_c * c[0]) * (of_a + of_b + of_c) > 0.0)


@inlined
def encloses(rims: Rims, region: int, points: Vector) -> Mask:
    pieces, is_inside, node, last = rims.pieces, splat(False), 1, -1
    while node > 0:
        gap = to_box(pieces.boxes, node, points)
        is_in_line = (gap[1] == 0.0) & (gap[-1] == 0.0) & (points[0] <= pieces.boxes[node, 1, 0])
        if lane_bits(is_in_line) and node < len(pieces.leaves):
            node *= 2
            continue
        for place in range(LEAF_SIZE if lane_bits(is_in_line) else 0):
            piece = pieces.leaves[node - len(pieces.leaves), place]
            if piece != last and rims.owners[piece] == region:  # leaves are filled with repeats
                is_inside = is_inside ^ _is_crossed(pieces.corners, piece, points)
            last = piece
        node = node_after(node)
    return is_inside
