"""Closed shapes, and which lies within or across which."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..files.reader import Mark, Paint
from ..geometry.flat import polygons_of
from ..geometry.outlines import GAP_TOLERANCE, thickness
from .selection import Role, role_of


@dataclass(eq=False)
class Piece:
    """A fill, the inside of a ring, or a space that others leave between them."""

    polygon: BaseGeometry
    paint: Paint
    role: Role = Role.NONE
    order: int = -1  # of painting
    is_filled: bool = False
    is_edged: bool = True  # by a line, so it stands out even from its own paint
    is_solid: bool = False  # never water, unless the user points at it
    stroke_width: float = 0.0
    parent: "Piece | None" = None  # the smallest that holds it
    crossed: "Piece | None" = None  # the largest beside it in that parent, if it crosses its edge

    def ancestors(self) -> list["Piece"]:
        return [self.parent, *self.parent.ancestors()] if self.parent else []

    def share_outside(self, other: "Piece") -> float:
        return float(1 - self.polygon.intersection(other.polygon).area / self.polygon.area)


def _joined_walls(marks: Sequence[Mark]) -> list[Mark]:
    """A maze has thousands of strokes. Those that follow each other in one paint become one."""
    joined = []
    for (is_solid, paint), run in groupby(marks, lambda mark: (mark.is_solid, mark.paint)):
        if is_solid:
            ink = shapely.union_all([mark.geometry for mark in run])
            joined.append(Mark(ink, paint, is_solid=True))
        else:
            joined += run
    return joined


def _pieces_of(mark: Mark, order: int, is_map: bool) -> list[Piece]:
    role = Role.NONE if is_map else role_of(mark.layers)
    if mark.is_line:
        width = thickness(mark.ink) if mark.ink else 0.0
        return [Piece(shapely.Polygon(mark.geometry), mark.paint, role, order, stroke_width=width)]
    is_solid = mark.is_solid or role is Role.WALL
    return [
        Piece(polygon, mark.paint, role, order, is_filled=True, is_edged=False, is_solid=is_solid)
        for polygon in polygons_of(mark.geometry)
    ]


def _without_doubles(pieces: list[Piece], rounding: float) -> list[Piece]:
    """A ring that runs along an edge of a fill, or along an earlier ring, is that edge."""
    rings, owners = shapely.get_rings([piece.polygon for piece in pieces], return_index=True)
    insides, tree, doubles = shapely.polygons(rings), cKDTree(shapely.bounds(rings)), set()
    for number, ring in enumerate(pieces):
        slack = 0.51 * ring.stroke_width + rounding
        near = [] if ring.is_filled else tree.query_ball_point(ring.polygon.bounds, slack, p=np.inf)
        for edge in near:
            other, twin = owners[edge], pieces[owners[edge]]
            is_own_ink = twin.is_solid and twin.role is not Role.WALL
            if is_own_ink or other in doubles or not (twin.is_filled or other < number):
                continue
            if ring.polygon.symmetric_difference(insides[edge]).area <= slack * ring.polygon.length:
                doubles.add(number)
                twin.is_edged |= ring.paint != twin.paint or not twin.paint.is_opaque
                twin.role = ring.role if twin.role is Role.NONE else twin.role
    return [piece for number, piece in enumerate(pieces) if number not in doubles]


def _snap_together(pieces: list[Piece], rounding: float) -> None:
    """Edges that were meant to meet would otherwise leave a crack, which is a wall."""
    edges = shapely.boundary([piece.polygon for piece in pieces])
    counts = shapely.get_num_coordinates(edges)
    for one, other in shapely.STRtree(edges).query(edges, "dwithin", rounding).T.tolist():
        if one != other and int(counts[one]) * int(counts[other]) < 1e6:
            snapped = shapely.snap(pieces[one].polygon, pieces[other].polygon, rounding)
            if snapped.is_valid:
                pieces[one].polygon = snapped


def pieces_of(marks: Sequence[Mark], width: float, is_map: bool) -> list[Piece]:
    """From fills and rings."""
    joined = enumerate(_joined_walls(marks))
    pieces = [piece for order, mark in joined for piece in _pieces_of(mark, order, is_map)]
    if is_map or not pieces:
        return pieces
    pieces = _without_doubles(pieces, 10 * GAP_TOLERANCE * width)
    _snap_together(pieces, GAP_TOLERANCE * width)
    return pieces


def relate(pieces: list[Piece]) -> None:
    """Sorts them, the largest first, and sets `parent` and `crossed`."""
    pieces.sort(key=lambda piece: -piece.polygon.area)
    polygons = np.array([piece.polygon for piece in pieces])
    tree = shapely.STRtree(polygons)
    within = set(map(tuple, tree.query(polygons, "contains").T.tolist()))
    crossings = []
    for larger, smaller in sorted(tree.query(polygons, "intersects").T.tolist()):
        if larger >= smaller or pieces[larger].is_solid:
            continue
        piece, other = pieces[smaller], pieces[larger]
        outside = 0.0 if (larger, smaller) in within else piece.share_outside(other)
        if outside < 1e-3:
            piece.parent = other
        elif outside < 1 - 1e-3:
            crossings.append((piece, other))
    for piece, other in reversed(crossings):
        if other.parent is piece.parent:
            piece.crossed = other
