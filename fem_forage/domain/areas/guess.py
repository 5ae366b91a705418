"""Which areas of a drawing or a map are water, if the user does not say.

The main piece of the water is the largest, unless that turns out to be a page, a sheet's border or
the thickness of a wall. `readings` has the rest follow from it.
"""

import numpy as np
import shapely

from ..geometry.outlines import filled, thickness
from .cutting import UNPAINTED, Area, Partition, size_of, union_of
from .pieces import Piece
from .readings import Doubt, Guess, doubts_about, largest_within, looks_like_paper, reading
from .selection import Role

# A3 and the like in mm, and the American sizes in inches and mm.
_SHEETS: list[tuple[float, float]] = [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841)]
_SHEETS += [(a * k, b * k) for a, b in ((11, 8.5), (17, 11), (22, 17), (34, 22)) for k in (1, 25.4)]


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


def _named(candidates: list[Piece]) -> Piece | None:
    """Something small, such as a "tank heater", is only named after the tank."""
    least = 0 if candidates[0].role is Role.FRAME else 0.03 * candidates[0].polygon.area
    for role in (Role.WATER, Role.TANK):
        if named := [p for p in candidates if p.role is role and p.polygon.area > least]:
            return named[0]
    return None


def _main_piece(partition: Partition, candidates: list[Piece], doubts: list[Doubt]) -> Piece:
    """By names, borders and colour."""
    main = candidates[0]
    if named := _named(candidates):
        outer = [p for p in named.ancestors() if p.role is not Role.WALL and p in candidates]
        if outer:
            doubts.append(Doubt("the outline round it is the tank", reading(partition, outer[0])))
        return named
    while True:
        children = [p for p in candidates if p.parent is main and p.role is not Role.WALL]
        is_named = main.role in (Role.FRAME, Role.NOTE) and not main.is_filled
        if not children or not (is_named or _is_sheet(main, children)):
            break
        doubts.append(Doubt("the outer rectangle is no sheet border", reading(partition, main)))
        main = children[0]
    blue = next((p for p in candidates if p.is_filled and p.paint.is_blue), main)
    least = 0 if looks_like_paper(main) else 0.15 * main.polygon.area
    if blue is main or blue.polygon.area <= least:
        return main
    around = reading(partition, main)
    is_wall = main.paint.is_dark and size_of(around) < 0.5 * blue.polygon.area
    if not is_wall and main.paint is not UNPAINTED:
        doubts.append(Doubt("the blue shape is no water", around))
    return blue


def _on_page(partition: Partition, found: Guess, main: Piece) -> Guess:
    """A painted page is no water, unless it looks like a tank with obstacles on it."""
    page = partition.background
    assert page is not None
    is_sparse = size_of(partition.outside) > 0.65 * size_of(partition.areas)
    if main.paint is UNPAINTED or main.paint.is_blue or main.role in (Role.WATER, Role.TANK):
        return found
    if page.is_white:
        is_plain = main.paint.is_dark and not any(p.parent for p in partition.pieces)
        is_doubtful, is_water = is_sparse and is_plain, len(found.water) > 1
    else:
        is_doubtful = page.is_blue or is_sparse or not main.paint.is_white
        is_water = page.is_blue or (is_sparse and not main.paint.is_white)
    if not is_doubtful:
        return found
    if not is_water:
        return Guess(found.water, [*found.doubts, Doubt("the page is the tank", partition.outside)])
    is_sure = page.is_blue and is_sparse
    return Guess(partition.outside, [] if is_sure else [Doubt("the page is no water", found.water)])


def guess_drawing(partition: Partition) -> Guess:
    candidates = [each for each in partition.pieces if partition.owned[each] and not each.is_solid]
    closed = [piece for piece in candidates if not partition.owned[piece][0].room]
    # Walls that are lines have entrances. A filled shape may simply be bent.
    candidates = candidates if partition.has_walls else closed or candidates
    if not candidates:
        strokes = [area for area in partition.areas if area.owner and area.owner.paint.is_blue]
        return Guess(strokes or (partition.outside if partition.background else []))
    doubts: list[Doubt] = []
    main = _main_piece(partition, candidates, doubts)
    water = reading(partition, main)
    for _ in range(3):  # a double border, and then a double wall
        inner = largest_within(partition, water, main)
        if not (inner and inner.owner and _is_wall(water, main, inner)):
            break
        is_a_line = thickness(union_of(water)) < 0.1 * thickness(inner.polygon)
        if not (main.paint.is_dark and (is_a_line or _is_winding(inner))):
            doubts.append(Doubt("the thin part round it is no wall", water))
        main = inner.owner
        water = reading(partition, main)
    found = Guess(water, doubts + doubts_about(partition, water, main))
    return _on_page(partition, found, main) if partition.background else found


def _is_clipped(water: list[Area]) -> bool:
    """Whether a polygon with a natural shore fills the corners of its frame, as land does."""
    area = union_of(water)
    frame = area.envelope.exterior
    on_frame = frame.intersection(area.boundary)
    natural = shapely.get_num_coordinates(area) - shapely.get_num_coordinates(on_frame)
    return bool(on_frame.length > 0.5 * frame.length and natural >= 30)


def guess_map(partition: Partition, is_geographic: bool) -> Guess:
    mapped = [area for area in partition.areas if area.owner and area.owner.is_filled]
    water = [area for area in mapped if area.owner and not area.owner.is_solid]
    unmapped = [area for area in partition.areas if not (area.owner and area.owner.is_filled)]
    if not water:
        return Guess(mapped, [Doubt("it is land, as its attributes say", unmapped)])
    if len(water) < len(mapped):
        return Guess(water, [Doubt("the features that are marked as land are water", mapped)])
    doubts = []
    if len(water) > 1:
        shores = [filled(area.polygon) for area in water]
        points = shapely.point_on_surface([area.polygon for area in water])
        outer, inner = shapely.STRtree(points).query(shores, "contains").tolist()
        within = {
            water[one]
            for other, one in zip(outer, inner, strict=True)
            if one != other and water[one].polygon.intersects(water[other].polygon)
        }
        if within:
            rest = [area for area in water if area not in within]
            doubts.append(Doubt("the features within others are islands", rest))
    if is_geographic and size_of(unmapped) > 0.02 * size_of(water) and _is_clipped(water):
        doubts.append(Doubt("its polygons are land", unmapped))
    return Guess(water, doubts)
