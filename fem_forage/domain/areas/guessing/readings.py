"""The areas that are water, given one main piece that is.

Pieces that are like it and beside it are water too, those within water are obstacles, and those
within obstacles may be ponds.
"""

from ..cutting import UNPAINTED, Area, Partition, union_of
from ..names import Role
from ..pieces import Piece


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
