"""Readings of a drawing: the water, given one main piece of it, and others that are plausible.

Pieces that are like it and beside it are water too, those within water are obstacles, and those
within obstacles may be ponds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from ..geometry.outlines import filled
from .cutting import UNPAINTED, Area, Partition, size_of, union_of
from .pieces import Piece
from .selection import Role


@dataclass(frozen=True)
class Doubt:
    reason: str  # ends a sentence that begins "If"
    water: list[Area]


@dataclass
class Guess:
    water: list[Area]
    doubts: list[Doubt] = field(default_factory=list)


def _is_alike(piece: Piece, main: Piece) -> bool:
    if piece.role in (Role.NOTE, Role.WALL) and main.role is not piece.role:
        return False
    border = None if piece.is_filled else piece.parent
    if border and piece.polygon.exterior.intersects(border.polygon.exterior):
        return False  # a title block in the corner of a border
    if piece.paint == main.paint or (piece.role is main.role and main.role is Role.WATER):
        return True
    are_coloured = all(p.is_filled and p.paint.colour for p in (piece, main))
    kinds = [(p.paint.is_blue, p.paint.is_dark) for p in (piece, main)]
    return are_coloured and kinds[0] == kinds[1]


def extends(piece: Piece, other: Piece) -> bool:
    """Whether a piece that crosses the water's edge adds to it, as the arms of a maze do."""
    if piece.paint != other.paint or piece.is_filled != other.is_filled:
        return False
    if not piece.is_edged:
        return True
    return piece.share_outside(other) > (0.2 if piece.is_filled else 0.8)


def _is_pond(piece: Piece, island: Piece, main: Piece) -> bool:
    if piece.is_filled or island.is_filled:
        return piece.paint == main.paint and piece.is_filled
    return piece.paint in (main.paint, island.paint) and piece.paint is not UNPAINTED


def reading(partition: Partition, main: Piece, turned: Piece | None = None) -> list[Area]:
    """`turned` is a piece across the water's edge that is read the other way."""
    frames, wet = main.ancestors(), dict[Piece | None, bool]()
    for piece in partition.pieces:
        parent, crossed = piece.parent, piece.crossed
        if piece is main or piece.is_solid or piece in frames:
            wet[piece] = piece is main
        elif crossed and wet[crossed]:
            wet[piece] = extends(piece, crossed) != (piece is turned)
        elif parent is None or parent in frames:
            wet[piece] = _is_alike(piece, main)
        elif wet[parent]:
            wet[piece] = piece.paint == parent.paint and not piece.is_edged
        else:
            wet[piece] = _is_pond(piece, parent, main)
    water = [area for area in partition.areas if wet.get(area.owner)]
    if water and (partition.has_walls or main.paint is UNPAINTED):
        # Walls shut off pockets, such as the inside of a pillar. Chambers are of like size.
        return [area for area in water if area.polygon.area > 0.2 * water[0].polygon.area]
    return water


def largest_within(partition: Partition, water: list[Area], main: Piece) -> Area | None:
    """Of the areas that are dry, and could be the water instead."""
    hull, frames = union_of(water).convex_hull, main.ancestors()
    wet = set(water)
    for area in partition.areas:
        if not area.owner or area.owner.is_solid or area.owner in frames or area in wet:
            continue
        is_mere_bay = area.room and area.room.is_wide_open and not main.paint.is_dark
        if not is_mere_bay and hull.contains(area.polygon.point_on_surface()):
            return area
    return None


def looks_like_paper(piece: Piece) -> bool:
    """A plain white rectangle, whatever its size."""
    is_rectangle = piece.polygon.area > 0.999 * piece.polygon.envelope.area
    return bool(piece.paint.is_white and not piece.is_edged and is_rectangle)


def _doubts_within(partition: Partition, water: list[Area], main: Piece) -> Iterator[Doubt]:
    """A large obstacle may be the tank."""
    inner = largest_within(partition, water, main)
    if not (inner and inner.owner) or main.paint.is_blue or (inner.room and not main.is_filled):
        return
    owner = inner.owner
    is_on_paper = looks_like_paper(main) and owner.parent is main
    is_ink = owner.is_filled and owner.paint.is_dark
    if owner.role is Role.WALL or (is_ink and not is_on_paper):
        return
    holds_more = any(piece.parent is owner for piece in partition.pieces)
    if is_on_paper or (holds_more and not main.is_filled):
        least = 0.05
    else:
        least = 0.7 if main.is_filled and not main.paint.is_white else 0.25
    if filled(inner.polygon).area > least * size_of(water):
        yield Doubt("the outer shape is a wall, a page or land", reading(partition, owner))
        if holds_more and not main.is_filled:
            within = [
                a for a in partition.areas if a.owner and main in [a.owner, *a.owner.ancestors()]
            ]
            yield Doubt("the inner lines are depth contours", within)


def _doubts_across(partition: Partition, main: Piece) -> Iterator[Doubt]:
    for piece in partition.pieces:
        is_ambiguous = piece.crossed is main and piece.is_edged and piece.paint == main.paint
        if is_ambiguous and piece.share_outside(main) > 0.1:
            what = "an obstacle" if extends(piece, main) else "more water"
            yield Doubt(f"the shape across its edge is {what}", reading(partition, main, piece))


def _doubts_beside(partition: Partition, water: list[Area], main: Piece) -> Iterator[Doubt]:
    def could_be_water(piece: Piece | None) -> bool:
        if piece is None or piece.is_solid or piece.parent or piece.crossed:
            return False
        is_ink = piece.is_filled and piece.paint.is_dark
        return not (is_ink or piece.paint is UNPAINTED or piece in main.ancestors())

    wet, least = set(water), 0.2 * size_of(water)
    large = [area for area in partition.areas if area not in wet and area.polygon.area > least]
    if main.paint is not UNPAINTED and (beside := [a for a in large if could_be_water(a.owner)]):
        yield Doubt("the shapes beside it are water too", water + beside)
    if partition.has_walls and water[0].room and water[0].room.is_wide_open:
        yield Doubt("its walls stand in a larger tank", water + partition.outside)
    if len({area.owner.paint for area in water if area.owner and area.owner.is_filled}) > 1:
        alike = [area for area in water if area.owner and area.owner.paint == main.paint]
        yield Doubt("only one of its colours is water", alike)


def doubts_about(partition: Partition, water: list[Area], main: Piece) -> list[Doubt]:
    within, beside = _doubts_within(partition, water, main), _doubts_beside(partition, water, main)
    return [*within, *islice(_doubts_across(partition, main), 2), *beside]
