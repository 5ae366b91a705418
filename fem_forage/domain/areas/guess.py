"""Which areas of a drawing are water, if the user does not say; and what else they may have meant.

A reading follows from one main piece, which is water. Pieces that are like it and beside it are
water too, those within water are obstacles, and those within obstacles may be ponds. The main piece
is the largest, unless that turns out to be a page, a sheet's border or the thickness of a wall.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import shapely

from ..outlines import filled, thickness
from .cutting import UNPAINTED, Area, Plan, size_of, union_of
from .names import Role
from .pieces import Piece

# A3 and the like in mm, and the American sizes in inches and mm.
_SHEETS: list[tuple[float, float]] = [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841)]
_SHEETS += [(a * k, b * k) for a, b in ((11, 8.5), (17, 11), (22, 17), (34, 22)) for k in (1, 25.4)]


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


def _extends(piece: Piece, other: Piece) -> bool:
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


def reading(plan: Plan, main: Piece, turned: Piece | None = None) -> list[Area]:
    """`turned` is a piece across the water's edge that is read the other way."""
    frames, wet = main.ancestors(), dict[Piece | None, bool]()
    for piece in plan.pieces:
        parent, crossed = piece.parent, piece.crossed
        if piece is main or piece.is_solid or piece in frames:
            wet[piece] = piece is main
        elif crossed and wet[crossed]:
            wet[piece] = _extends(piece, crossed) != (piece is turned)
        elif parent is None or parent in frames:
            wet[piece] = _is_alike(piece, main)
        elif wet[parent]:
            wet[piece] = piece.paint == parent.paint and not piece.is_edged
        else:
            wet[piece] = _is_pond(piece, parent, main)
    water = [area for area in plan.areas if wet.get(area.owner)]
    if water and (plan.has_walls or main.paint is UNPAINTED):
        # Walls shut off pockets, such as the inside of a pillar. Chambers are of like size.
        return [area for area in water if area.polygon.area > 0.2 * water[0].polygon.area]
    return water


def _is_sheet(piece: Piece, children: list[Piece]) -> bool:
    """Whether a ring is as large as a sheet of paper, or nearly so and with a title block."""
    box = piece.polygon.envelope
    if piece.is_filled or not children or piece.polygon.area < 0.999 * box.area:
        return False
    sides = np.sort(np.ptp(np.reshape(box.bounds, (2, 2)), axis=0))[::-1]
    shortfall = 1 - sides / np.array(_SHEETS)
    corners = shapely.MultiPoint(box.exterior.coords)
    has_title = len(children) > 1 and any(c.polygon.intersects(corners) for c in children)
    return bool(((shortfall > -1e-3) & (shortfall < (0.12 if has_title else 1e-3))).all(1).any())


def _is_winding(area: Area) -> bool:
    return bool(area.polygon.length**2 > 150 * area.polygon.area)


def _is_wall(water: list[Area], main: Piece, inner: Area) -> bool:
    """Whether what was taken for water is too thin for that, or is the walls of a maze."""
    if main.paint.is_blue or main.paint.is_white:
        return False
    space, across = inner.polygon, thickness(union_of(water))
    if across < 0.07 * 2 * shapely.maximum_inscribed_circle(space).length:
        return True
    is_maze = _is_winding(inner) and space.area > 0.7 * size_of(water)
    return bool(is_maze and (main.paint.is_dark or across < 0.5 * thickness(space)))


def _largest_within(plan: Plan, water: list[Area], main: Piece) -> Area | None:
    """Of the areas that are dry, and could be the water instead."""
    hull, frames = union_of(water).convex_hull, main.ancestors()
    wet = set(water)
    for area in plan.areas:
        if not area.owner or area.owner.is_solid or area.owner in frames or area in wet:
            continue
        is_mere_bay = area.room and area.room.is_wide_open and not main.paint.is_dark
        if not is_mere_bay and hull.contains(area.polygon.point_on_surface()):
            return area
    return None


def _named(candidates: list[Piece]) -> Piece | None:
    """Something small, such as a "tank heater", is only named after the tank."""
    least = 0 if candidates[0].role is Role.FRAME else 0.03 * candidates[0].polygon.area
    for role in (Role.WATER, Role.TANK):
        if named := [p for p in candidates if p.role is role and p.polygon.area > least]:
            return named[0]
    return None


def _main_piece(plan: Plan, candidates: list[Piece], doubts: list[Doubt]) -> Piece:
    """By names, borders and colour."""
    main = candidates[0]
    if named := _named(candidates):
        outer = [p for p in named.ancestors() if p.role is not Role.WALL and p in candidates]
        if outer:
            doubts.append(Doubt("the outline round it is the tank", reading(plan, outer[0])))
        return named
    while True:
        children = [p for p in candidates if p.parent is main and p.role is not Role.WALL]
        is_named = main.role in (Role.FRAME, Role.NOTE) and not main.is_filled
        if not children or not (is_named or _is_sheet(main, children)):
            break
        doubts.append(Doubt("the outer rectangle is no sheet border", reading(plan, main)))
        main = children[0]
    blue = next((p for p in candidates if p.is_filled and p.paint.is_blue), main)
    if blue is not main and blue.polygon.area > 0.15 * main.polygon.area:
        if not main.paint.is_dark and main.paint is not UNPAINTED:
            doubts.append(Doubt("the blue shape is no water", reading(plan, main)))
        return blue
    return main


def _doubts_within(plan: Plan, water: list[Area], main: Piece) -> Iterator[Doubt]:
    """A large obstacle may be the tank."""
    inner = _largest_within(plan, water, main)
    if not (inner and inner.owner) or main.paint.is_blue or (inner.room and not main.is_filled):
        return
    owner = inner.owner
    if owner.role is Role.WALL or (owner.is_filled and (owner.paint.is_dark or not main.is_filled)):
        return
    holds_more = any(piece.parent is owner for piece in plan.pieces)
    least = 0.7 if main.is_filled else 0.05 if holds_more else 0.25
    if filled(inner.polygon).area > least * size_of(water):
        yield Doubt("the outer shape is a wall, a border or land", reading(plan, owner))
        if holds_more and not main.is_filled:
            within = [a for a in plan.areas if a.owner and main in [a.owner, *a.owner.ancestors()]]
            yield Doubt("the inner lines are depth contours", within)


def _doubts_across(plan: Plan, main: Piece) -> Iterator[Doubt]:
    for piece in plan.pieces:
        is_ambiguous = piece.crossed is main and piece.is_edged and piece.paint == main.paint
        if is_ambiguous and piece.share_outside(main) > 0.1:
            what = "an obstacle" if _extends(piece, main) else "more water"
            yield Doubt(f"the shape across its edge is {what}", reading(plan, main, piece))


def _doubts_beside(plan: Plan, water: list[Area], main: Piece) -> Iterator[Doubt]:
    def could_be_water(piece: Piece | None) -> bool:
        if piece is None or piece.is_solid or piece.parent or piece.crossed:
            return False
        is_ink = piece.is_filled and piece.paint.is_dark
        return not (is_ink or piece.paint is UNPAINTED or piece in main.ancestors())

    wet, least = set(water), 0.2 * size_of(water)
    large = [area for area in plan.areas if area not in wet and area.polygon.area > least]
    if main.paint is not UNPAINTED and (beside := [a for a in large if could_be_water(a.owner)]):
        yield Doubt("the shapes beside it are water too", water + beside)
    if plan.has_walls and water[0].room and water[0].room.is_wide_open:
        yield Doubt("its walls stand in a larger tank", water + plan.outside)
    if len({area.owner.paint for area in water if area.owner and area.owner.is_filled}) > 1:
        alike = [area for area in water if area.owner and area.owner.paint == main.paint]
        yield Doubt("only one of its colours is water", alike)


def _on_page(plan: Plan, found: Guess, main: Piece) -> Guess:
    """A painted page is no water, unless it looks like a tank with obstacles on it."""
    page = plan.background
    assert page is not None
    is_sparse = size_of(plan.outside) > 0.65 * size_of(plan.areas)
    if main.paint is UNPAINTED or main.paint.is_blue or main.role in (Role.WATER, Role.TANK):
        return found
    if page.is_white:
        is_plain = main.paint.is_dark and not any(p.parent for p in plan.pieces)
        is_doubtful, is_water = is_sparse and is_plain, len(found.water) > 1
    else:
        is_doubtful = page.is_blue or is_sparse or not main.paint.is_white
        is_water = page.is_blue or (is_sparse and not main.paint.is_white)
    if not is_doubtful:
        return found
    if not is_water:
        return Guess(found.water, [*found.doubts, Doubt("the page is the tank", plan.outside)])
    is_sure = page.is_blue and is_sparse
    return Guess(plan.outside, [] if is_sure else [Doubt("the page is no water", found.water)])


def guess_drawing(plan: Plan) -> Guess:
    candidates = [piece for piece in plan.pieces if plan.owned[piece] and not piece.is_solid]
    closed = [piece for piece in candidates if not plan.owned[piece][0].room]
    # Walls that are lines have entrances. A filled shape may simply be bent.
    candidates = candidates if plan.has_walls else closed or candidates
    if not candidates:
        strokes = [area for area in plan.areas if area.owner and area.owner.paint.is_blue]
        return Guess(strokes or (plan.outside if plan.background else []))
    doubts: list[Doubt] = []
    main = _main_piece(plan, candidates, doubts)
    water = reading(plan, main)
    for _ in range(3):  # a double border, and then a double wall
        inner = _largest_within(plan, water, main)
        if not (inner and inner.owner and _is_wall(water, main, inner)):
            break
        is_a_line = thickness(union_of(water)) < 0.1 * thickness(inner.polygon)
        if not (main.paint.is_dark and (is_a_line or _is_winding(inner))):
            doubts.append(Doubt("the thin part round it is no wall", water))
        main = inner.owner
        water = reading(plan, main)
    doubts += [*_doubts_within(plan, water, main), *islice(_doubts_across(plan, main), 2)]
    found = Guess(water, [*doubts, *_doubts_beside(plan, water, main)])
    return _on_page(plan, found, main) if plan.background else found
